import { InMemorySessionStorage } from 'turnflow';
import { storageCases } from 'turnflow/testing';
import { openStore } from '../support/stores.js';

describe.each(Object.keys(openStore))('the %s store', (kind) => {
  let storage;
  beforeAll(async () => {
    storage = await openStore[kind]();
  });
  afterAll(() => storage.close());

  for (const { name, run } of storageCases) test(name, () => run(storage));
});

describe('the suite', () => {
  async function failuresOf(storage) {
    const ends = await Promise.allSettled(storageCases.map(({ run }) => run(storage)));
    await storage.close();
    return ends.flatMap((end, index) =>
      end.status === 'rejected' ? [`${storageCases[index].name}: ${end.reason}`] : [],
    );
  }

  test('can run all its cases at once on one store', async () => {
    expect(await failuresOf(await openStore.postgres())).toEqual([]);
  });

  const faults = {
    commit: (real) => async (commit) => (await real(commit)) || true,
    claim: (real) => (claim) => real({ ...claim, idempotency: undefined }),
    renew: () => async (leases) => leases.map((lease) => lease.token),
    release: () => async () => {},
    list: (real) => (query) => real({ ...query, readableBy: undefined }),
    saveEffect: (real) => (id, effect) => real(id, effect).then(() => effect),
  };
  test.each(Object.keys(faults))('fails a store whose %s is faulty', async (method) => {
    const storage = new InMemorySessionStorage();
    storage[method] = faults[method](storage[method].bind(storage));
    expect(await failuresOf(storage)).not.toEqual([]);
  });
});
