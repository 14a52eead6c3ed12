import { jest } from '@jest/globals';
import pg from 'pg';
import { PostgresSessionStorage } from 'turnflow';
import { aCommit, startTurn } from '../../src/testing/storage-cases/sample-turns.js';
import { aStep } from '../../src/testing/storage-cases/samples.js';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { createDatabase } from '../support/stores.js';

const times = (length, make) => Promise.all(Array.from({ length }, make));
const commitOf = (turn, steps = [aStep(1)]) => aCommit(turn, { records: { steps } });

/** The most batches that were under way on one connection. */
let deepest;
beforeEach(() => {
  deepest = 0;
  const { query } = pg.Client.prototype;
  const depths = new Map();
  jest.spyOn(pg.Client.prototype, 'query').mockImplementation(function (config, ...rest) {
    const result = query.call(this, config, ...rest);
    if (!config.text?.includes('run_batch')) return result;
    depths.set(this, (depths.get(this) ?? 0) + 1);
    deepest = Math.max(deepest, depths.get(this));
    return result.finally(() => depths.set(this, depths.get(this) - 1));
  });
  // A connection that seems silent for long is not shared, which a busy machine would cause.
  jest.spyOn(performance, 'now').mockReturnValue(performance.now());
});
afterEach(() => jest.restoreAllMocks());

async function takeTurns(storage) {
  const trigger = { kind: 'message', input: 'x'.repeat(2000) };
  await times(40, async () => {
    for (let count = 0; count < 5; count++) {
      expect(await storage.commit(commitOf(await startTurn(storage, { trigger })))).toBe(true);
    }
  });
}

test('on a direct connection a batch follows the last before that is answered', async () => {
  const storage = await PostgresSessionStorage.connect(await createDatabase());
  await takeTurns(storage).finally(() => storage.close());
  expect(deepest).toBeGreaterThan(1);
});

test('a batch that fails does not fail the one behind it', async () => {
  const storage = await PostgresSessionStorage.connect(await createDatabase(), { poolSize: 1 });
  const turns = await times(40, () => startTurn(storage));
  deepest = 0;
  const ends = await Promise.allSettled(
    turns.map((turn, index) =>
      storage.commit(commitOf(turn, index ? undefined : [aStep(1), aStep(1)])),
    ),
  );
  await storage.close();
  expect(deepest).toBe(2);
  expect(ends.map((end) => end.value ?? end.status)).toEqual(['rejected', ...Array(39).fill(true)]);
});

test('batches that never pause leave a pool of one to other statements too', async () => {
  const storage = await PostgresSessionStorage.connect(await createDatabase(), { poolSize: 1 });
  const turns = await times(40, () => startTurn(storage));
  let isAnswered = false;
  const load = turns.map(async (turn) => {
    while (!isAnswered) await storage.commit(aCommit(turn, { head: { status: 'Running' } }));
  });
  for (let count = 0; count < 20; count++) await storage.ping();
  isAnswered = true;
  await Promise.all(load).finally(() => storage.close());
  expect(deepest).toBeGreaterThan(1);
});

(hasPgBouncer('pipelining') ? test : test.skip)(
  'through PgBouncer no batch is pipelined',
  async () => {
    const pooler = await startPgBouncer(await createDatabase());
    const storage = await PostgresSessionStorage.connect(pooler.url);
    await takeTurns(storage).finally(() => storage.close().then(pooler.stop));
    expect(deepest).toBe(1);
  },
);
