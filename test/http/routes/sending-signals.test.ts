import { InMemorySessionStorage, NextAction, TurnflowError } from 'turnflow';
import order from '../../../examples/signal.js';
import { overriding } from '../../runner/harness.js';
import { gate, until } from '../../support/until.js';
import { graphOf, outcome, SECRET, serve } from '../api.js';

const afterSignal = (then) =>
  graphOf('hook', (ctx) =>
    ctx.resumed ? then(ctx) : { next: NextAction.WaitForSignal({ any: ['paid', 'a/b c'] }) },
  );

const review = afterSignal((ctx) => ({
  response: JSON.stringify(ctx.signals),
  statusMessage: 'In review',
  next: NextAction.WaitForApproval({ role: 'manager', summary: 'Large' }),
}));

async function waiting(graph = review, options = {}) {
  const api = await serve({ graphs: [graph], ...options });
  const id = (await api.ann.execute({ content: 'a lamp' })).body.session_id;
  const signal = (token, body?, name = 'paid') =>
    api.as(token).post(`/session/${id}/signal/${encodeURIComponent(name)}`, body);
  return { ...api, id, signal };
}

test('the example ships an order once it is paid and packed', async () => {
  const { signal } = await waiting(order);
  for (const parcel of ['P1', 'P2'])
    await signal('depot:signal', { payload: { parcel } }, 'packed');
  const { body } = await signal('olga:ops');
  expect(body).toMatchObject({ status: 'Completed', response: 'On its way as parcel P2.' });
  expect(outcome(await signal('bank:signal'))).toBe('409 session_finished');
});

test('only ops and role signal may send one', async () => {
  const { as, id, signal, storage } = await waiting();
  expect(outcome(await signal(undefined))).toBe('401 unauthenticated');
  expect(outcome(await signal('ann'))).toBe('403 forbidden');
  expect(outcome(await signal('bob:manager'))).toBe('404 session_not_found');
  expect((await storage.get(id)).replyCount).toBe(1);
  const bank = as('bank:signal');
  expect(outcome(await bank.post('/session/none/signal/paid'))).toBe('404 session_not_found');
  expect(outcome(await bank.get(`/session/${id}`))).toBe('404 session_not_found');
});

test('a reader gets the turn, with the name and a falsy payload intact', async () => {
  const { signal } = await waiting();
  expect((await signal('olga:ops', { payload: false }, 'a/b c')).body).toMatchObject({
    response: '{"a/b c":false}',
    status_message: 'In review',
    approvals: [{ role: 'manager' }],
  });
});

test('role signal gets the status alone, in a repeat and when it asks for a stream', async () => {
  const { id, signal, storage } = await waiting();
  for (const accept of ['text/event-stream', 'application/json']) {
    const { body } = await signal('bank:signal').set({ accept, 'Idempotency-Key': 'event-1' });
    expect(body).toEqual({ session_id: id, status: 'WaitingForInput' });
  }
  expect((await storage.get(id)).signals).toEqual([]);
  const other = await signal('bank:signal', {}, 'other').set('Idempotency-Key', 'event-1');
  expect(outcome(other)).toBe('422 idempotency_key_reused');
});

test('respond-async gives 202, and a Location only to a reader', async () => {
  const { id, signal, storage } = await waiting();
  const bank = await signal('bank:signal').set('Prefer', 'respond-async').expect(202);
  expect(bank.body).toEqual({ session_id: id, status: 'Running' });
  expect(bank.headers.location).toBeUndefined();
  await until(async () => (await storage.get(id)).waitingFor === 'approval');
  const ops = await signal('olga:ops').set('Prefer', 'respond-async').expect(202);
  expect(ops.headers.location).toBe(`/session/${id}`);
});

test('a signal that is not stored gets an error that names the cause', async () => {
  const { signal } = await waiting(review, { runnerOptions: { maxBufferedSignals: 0 } });
  expect(outcome(await signal('bank:signal', {}, 'other'))).toBe('409 signal_buffer_full');
  expect(outcome(await signal('bank:signal', { sum: 5 }))).toBe('400 invalid_request');
  expect(outcome(await signal('bank:signal', {}, 'x'.repeat(201)))).toBe('400 invalid_argument');
});

describe('a stored signal is a success', () => {
  test('when its task fails, or the session had failed before', async () => {
    const failing = afterSignal(() => Promise.reject(new Error(SECRET)));
    const { id, signal, lines } = await waiting(failing);
    const { body } = await signal('bank:signal').expect(200);
    expect(body).toEqual({ session_id: id, status: 'Error' });
    expect(lines.at(-1)).toMatchObject({ level: 'error', status: 200, code: 'task_failed' });
    expect((await signal('olga:ops').expect(200)).text).not.toContain(SECRET);
  });

  test('when the server shuts down in its turn', async () => {
    const started = gate();
    const endless = afterSignal(() => new Promise(() => started.open()));
    const { runner, signal } = await waiting(endless);
    const reply = signal('bank:signal').then(outcome);
    await started.opened;
    await runner.close({ graceMs: 0 });
    expect(await reply).toBe('202');
    expect(outcome(await signal('bank:signal'))).toBe('503 runner_closed');
  });

  test('when the database goes away before the commit', async () => {
    const memory = new InMemorySessionStorage();
    let isAway = false;
    const commit = (change) =>
      isAway
        ? Promise.reject(new TurnflowError('storage_unavailable', 'Away.'))
        : memory.commit(change);
    const { id, signal } = await waiting(review, {
      storage: overriding(memory, { commit }),
      runnerOptions: { leaseMs: 200, sweepMs: 20 },
    });
    isAway = true;
    await signal('bank:signal').expect(202);
    isAway = false;
    await until(async () => (await memory.get(id)).waitingFor === 'approval');
  });
});

test('a repeat whose reply cannot be read is asked to come again, and not told that it still runs', async () => {
  const memory = new InMemorySessionStorage();
  let isAway = false;
  const listReplies = (...range) =>
    isAway
      ? Promise.reject(new TurnflowError('storage_unavailable', 'Away.'))
      : memory.listReplies(...range);
  const { signal } = await waiting(review, { storage: overriding(memory, { listReplies }) });
  const send = () => signal('bank:signal').set('Idempotency-Key', 'payment-1');
  const first = await send().expect(200);
  isAway = true;
  expect((await send().expect(503)).headers).toHaveProperty('retry-after');
  isAway = false;
  expect((await send().expect(200)).body).toEqual(first.body);
});
