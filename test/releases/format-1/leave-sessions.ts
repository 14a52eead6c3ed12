import express from 'express';
import request from 'supertest';
import { createRouter, FlowRunner } from '../../../src/index.js';
import { scriptedModel } from '../../../src/testing/index.js';
import { gate } from '../../support/until.js';
import { CENTURY_MS, createGraphs } from './graphs.js';

// This runs with the clock set years back, so each deadline is long past or far away in any test.
const HOUR_MS = 60 * 60 * 1000;

/** Sends the one request that has an Idempotency-Key. */
export function sendKeyedRequest(runner) {
  const authenticate = () => ({ subject: 'web', roles: [] });
  return request(express().use(createRouter({ runner, authenticate })))
    .post('/execute')
    .set('Idempotency-Key', 'first-message')
    .send({ workflow: 'address', content: 'Hello' });
}

/** Leaves a session in each kind of wait. It closes the store under a running turn, as a crash. */
export async function leaveSessions(storage) {
  const midTurn = gate();
  let charges = 0;
  const graphs = await createGraphs({
    charge: () => `old receipt ${++charges}`,
    notify(sessionId) {
      if (sessionId === 'failed') throw new Error('The mail server is away.');
      midTurn.open();
      return new Promise(() => {});
    },
    model: scriptedModel([
      { toolCalls: [{ name: 'look_up' }] },
      { toolCalls: [{ name: 'refund', arguments: { amount: 120 } }] },
    ]),
  });
  // With no background work, a queued turn stays queued.
  const runner = new FlowRunner(graphs, storage, { backgroundConcurrency: 0 });

  async function talk(id, workflow, inputs, state = {}) {
    await runner.start({ id, workflow, state, owner: 'web' });
    for (const input of inputs) await runner.run(id, { input });
  }

  await talk('user', 'address', ['Hello', 'Märkt 1 🏠']);
  await talk('approval', 'review', ['Hello']);
  await talk('approval-far', 'review', ['Hello'], { deadline: { expiresInMs: CENTURY_MS } });
  await talk('approval-past', 'review', ['Hello'], { deadline: { expiresInMs: HOUR_MS } });
  await talk('signal', 'delivery', ['Hello']);
  await runner.signal('signal', 'paid', { payload: { amount: 12.5 } });
  await talk('signal-early', 'delivery', []);
  await runner.signal('signal-early', 'packed', { payload: { parcel: 'P-2' } });
  await talk('timer-past', 'reminder', ['Hello'], { ms: HOUR_MS });
  await talk('timer-far', 'reminder', ['Hello'], { ms: CENTURY_MS });
  await talk('paused', 'wizard', ['small', 'red']);
  await talk('failed', 'payment', ['Rent']);
  await talk('nested', 'order', ['Hello', '2']);
  await talk('tool-approval', 'support', ['Refund my order']);
  await talk('yaml', 'expense', ['Hello']);
  await talk('claim', 'insurance_claims', ['Hail dented my car. The repair is $2,400.', 'yes']);
  await talk('finished', 'address', ['Hello', 'Quay 3', 'Cork']);
  await runner.fork('finished', { id: 'fork', step: 2 });
  await talk('cancelled', 'review', ['Hello']);
  await runner.cancel('cancelled');
  await talk('keyed', 'address', ['Hello']);
  await runner.run('keyed', { input: 'Lane 4', idempotency: { key: 'street' } });
  await sendKeyedRequest(runner).expect(200);
  await talk('queued', 'address', ['Hello', 'Road 5']);
  await runner.run('queued', { input: 'Oslo', background: true });

  const abandoned = talk('abandoned', 'payment', ['Gas']).catch(() => {});
  await midTurn.opened;
  await storage.close();
  await runner.close({ graceMs: 0 });
  await abandoned;
}
