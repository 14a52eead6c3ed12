import express from 'express';
import request from 'supertest';
import { createRouter, FlowRunner, TurnflowError } from '../../../src/index.js';
import { scriptedModel } from '../../../src/testing/index.js';
import { until } from '../../support/until.js';
import { leaveSessions as leaveOlderKinds } from '../format-1/leave-sessions.js';
import { createGraphs, HOUR_MS } from './graphs.js';
import { leaveCatalogue } from './leave-catalogue.js';

export const PHONE = { conversation: '+15550100', owner: 'web' };
export const REASONING = { signature: 'c2lnbmVk', steps: ['The user wants TF-2.'] };
export const EVERY_BYTE = Uint8Array.from({ length: 256 }, (_, index) => index);

/** Requests by the owner of every session. */
export function asOwner(runner) {
  const authenticate = () => ({ subject: 'web', roles: [] });
  return request(express().use(createRouter({ runner, authenticate })));
}

/** Sends a chat message. With `isEdit`, it takes the place of the earlier one of that id. */
export function chat(runner, id, text, isEdit = false) {
  const messages = [{ id, role: 'user', parts: [{ type: 'text', text }] }];
  const body = { id: 'chat', workflow: 'echo', messages, messageId: isEdit ? id : undefined };
  return asOwner(runner).post('/chat').send(body).expect(200);
}

/** Leaves format 1's kinds of session as format 2 stores them, and then each kind that is new. */
export async function leaveSessions(first, reopen) {
  await leaveOlderKinds(first);
  const storage = await reopen();
  await leaveCatalogue(storage);

  const script = scriptedModel([{ toolCalls: [{ name: 'move', arguments: { flight: 'TF-2' } }] }]);
  const graphs = createGraphs({
    hidden: ['risk'],
    model: { chat: async (asked) => ({ ...(await script.chat(asked)), reasoning: REASONING }) },
    reach(sessionId) {
      if (sessionId === 'retrying') throw new Error('The rate service is away.');
      return new Promise(() => {});
    },
  });
  await leaveEvents(graphs, storage);

  const runner = new FlowRunner(graphs, storage, { backgroundConcurrency: 0 });
  async function begin(id, workflow, { state = {}, inputs = ['Hello'] } = {}) {
    await runner.start({ id, workflow, state, owner: 'web' });
    let result;
    for (const input of inputs) result = await runner.run(id, { input });
    return result;
  }

  await begin('listening', 'leave', { inputs: ['Hello', 'Any news?'] });
  await begin('question-far', 'size');
  await begin('question-past', 'size', { state: { ms: HOUR_MS } });
  await runner.run(null, { ...PHONE, workflow: 'size', input: 'Hello' });

  await begin('files', 'report', { inputs: [] });
  const attachments = [
    { name: 'nöte.txt', mediaType: 'text/plain', content: Buffer.from('Dented') },
    { name: 'scan.bin', content: EVERY_BYTE },
  ];
  await runner.run('files', { input: 'Two files', attachments });
  await runner.fork('files', { id: 'files-fork', step: 1, owner: 'web' });

  await begin('approval-form', 'payout');
  const { approvals } = await begin('quorum', 'payout', { state: { quorum: 2 } });
  const vote = { decision: 'approve', by: 'manager-1', comment: 'Fine', payload: { amount: 90 } };
  await runner.decide(approvals[0].id, vote);
  await begin('hand-over', 'desk');
  await runner.writeToUser('hand-over', { content: 'How can I help?', author: 'agent-1' });

  await begin('retrying', 'rates', { inputs: ['Euros'] });
  await begin('form-half', 'booking', { inputs: ['A table for 4 people'] });
  await begin('form-read-back', 'booking', { inputs: ['A table for 2 people', 'a@example.com'] });
  await begin('confirming', 'airline', { inputs: ['Move my flight'] });
  await begin('hidden', 'scoring');
  await begin('appending', 'packing', { inputs: ['Hello', 'boxed'] });
  await chat(runner, 'm1', 'tea');
  await chat(runner, 'm2', 'mlik');
  await chat(runner, 'm2', 'milk', true);

  // The store closes under this turn, as in a crash.
  const abandoned = begin('pure', 'tally', { inputs: ['Sheep'] }).catch(() => {});
  await until(async () => (await storage.listSteps('pure')).length === 2);
  await storage.close();
  await runner.close({ graceMs: 0 });
  await abandoned;
}

/** Each session has two events. One's first is to be tried again, and the other's are given up. */
async function leaveEvents(graphs, storage) {
  const runner = new FlowRunner(graphs, storage, {
    backgroundConcurrency: 0,
    deliveryConcurrency: 2,
    deliver({ data }) {
      const retryable = data.session_id === 'events-pending';
      throw new TurnflowError('invalid_argument', 'The receiver refused it.', { retryable });
    },
  });
  for (const id of ['events-pending', 'events-given-up']) {
    await runner.run(id, { create: true, workflow: 'notices', input: 'Hello' });
  }
  await until(async () => {
    const { items } = await storage.outbox().list();
    return items.filter(({ lastError }) => lastError).length === 3;
  });
  await runner.close();
}
