import { NextAction } from 'turnflow';
import { graphOf, serve } from '../http/api.js';
import { names, openStream } from '../http/event-reader.js';
import { openStore } from '../support/stores.js';
import { gate } from '../support/until.js';
import { describeWithRedis } from './own-redis.js';

let storage;
beforeAll(async () => (storage = await openStore.postgres()));
afterAll(() => storage.close());

/** Follows a session on one replica, and begins its turn on another. */
async function watchAcross(join) {
  const { open, opened } = gate();
  const graphs = graphOf('across', async (ctx) => {
    ['Hel', 'lo'].forEach((token) => ctx.emitToken(token));
    await opened;
    return { response: 'Hello', next: NextAction.End };
  });
  const replica = async () => serve({ graphs, storage, runnerOptions: { cluster: await join() } });
  const [watching, running] = await Promise.all([replica(), replica()]);
  const { id } = await running.runner.start({ owner: 'ann' });
  const stream = await openStream(watching, `/session/${id}/events`);
  const turn = running.runner.run(id);
  return { stream, finish: () => (open(), turn) };
}

describeWithRedis('streams joined by Redis', ({ join }) => {
  test('one replica shows the tokens of a turn that runs on another', async () => {
    const { stream, finish } = await watchAcross(join);
    await stream.sees('token');
    await finish();
    expect(await stream.ended).toMatchObject([
      { event: 'task_start' },
      { event: 'token', data: { text: 'Hel' } },
      { event: 'token', data: { text: 'lo' } },
      { event: 'task_end', id: 1 },
      { event: 'done', id: 3, data: { response: 'Hello' } },
    ]);
  });
});

test('without Redis, one replica still shows the stored events of another', async () => {
  const { stream, finish } = await watchAcross(() => undefined);
  await finish();
  expect(names(await stream.ended)).toBe('task_end done');
});
