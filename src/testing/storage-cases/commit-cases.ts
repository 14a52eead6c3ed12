import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { aCommit, claimTurn, commitTurn, DUE, load, outcomeOf, startTurn } from './sample-turns.js';
import { aFrame, aMessage, aReply, aStep, FUTURE } from './samples.js';
import { assertHas, assertSame, type Cases } from './storage-case.js';

const RUNNING = { status: 'Running' } as const;

export const commitCases: Cases = {
  async 'a commit replaces the head, and unsets what it leaves out'(storage) {
    const turn = await startTurn(storage);
    const id = turn.sessionId;
    const optional = {
      waitingFor: 'timer',
      statusMessage: 'Resting',
      error: { code: 'task_failed', message: 'No', taskId: 'pay' },
      wakeAt: FUTURE,
    } as const;
    const progress = { root: aFrame('', { taskId: 'pay' }), turn: 1, historyAfter: 3 };
    const position = { graphVersion: 2, graphShape: 'new', currentTaskId: 'pay', progress };
    const head = { ...position, ...optional, status: 'WaitingForInput' } as const;
    await commitTurn(storage, turn, { head });
    assertHas(await storage.get(id), { ...head, version: turn.session.version + 1 });

    await commitTurn(storage, await claimTurn(storage, id, { shapes: ['new'] }));
    const session = await load(storage, id);
    for (const field of Object.keys(optional)) assertHas(session, { [field]: undefined });
  },

  async 'state keys are set whole, removed or left alone'(storage) {
    const state = { kept: 1, set: { old: 1 }, gone: 1, 'a,"b"': 1, ['__proto__']: 1 };
    const turn = await startTurn(storage, {}, { state });
    const set = { set: { new: 2 }, added: null };
    const removed = ['gone', 'a,"b"', '__proto__', 'never there'];
    await commitTurn(storage, turn, { state: { set, removed } });
    assertHas(await storage.get(turn.sessionId), { state: { kept: 1, ...set } });
  },

  async "a store that supports append keeps a step's items, with or without a base"(storage) {
    if (!storage.supportsAppend?.()) return;
    const turn = await startTurn(storage);
    const appended = { log: [1, { text: 'a,"b"' }] };
    const base = { state: { log: [0] }, fromVersion: 1 };
    const steps = [aStep(1, { appended, base }), aStep(2, { appended }), aStep(3)];
    await commitTurn(storage, turn, { records: { steps } });
    assertSame(await storage.listSteps(turn.sessionId), steps);
  },

  async 'rows are appended with all their fields'(storage) {
    const turn = await startTurn(storage);
    const id = turn.sessionId;
    const messages = [
      aMessage(1, { isResponse: false, toolCalls: [{ id: 'call', name: 'f', arguments: '{}' }] }),
      aMessage(2, { role: 'tool', toolCallId: 'call' }),
    ];
    const optional = { path: 'checks/credit', error: 'No', notes: { tokens: 3 }, cameFrom: 1 };
    const steps = [aStep(1), aStep(2, { ...optional, changes: { a: null }, removed: ['b'] })];
    const replies = [aReply(1, id)];
    await commitTurn(storage, turn, { records: { messages, steps, replies } });
    assertSame(await storage.listMessages(id), messages);
    assertSame(await storage.listSteps(id), steps);
    assertSame(await storage.listReplies(id), replies);
    assertHas(await storage.get(id), { messageCount: 2, stepCount: 2, replyCount: 1 });
  },

  async 'child frames are written, replaced and removed one by one'(storage) {
    const turn = await startTurn(storage);
    const frames = ['/2', '/10', '/1/0', '/1'].map((id) => aFrame(id));
    await commitTurn(storage, turn, { frames });
    const next = await claimTurn(storage, turn.sessionId);
    assertSame(next.session.frames, frames.toReversed());

    const changed = aFrame('/1', { status: 'waiting', wait: { for: 'user' } });
    await commitTurn(storage, next, { frames: [changed], removedFrames: ['/1/0', '/2', '/9'] });
    assertHas(await storage.get(turn.sessionId), { frames: [changed, aFrame('/10')] });
  },

  async 'a commit in mid-turn extends the lease, and the last one frees it'(storage) {
    const turn = await startTurn(storage, { leaseMs: 0 });
    await commitTurn(storage, turn, { head: RUNNING });
    assert.equal(await outcomeOf(storage, turn.sessionId, { trigger: DUE }), 'not_due');
    assert.equal(await outcomeOf(storage, turn.sessionId), 'busy');
    await commitTurn(storage, turn, { version: turn.session.version + 1 });
    assert.equal(await outcomeOf(storage, turn.sessionId), 'claimed');
  },

  async 'a repeat changes nothing, even when it arrives after a later commit'(storage) {
    const turn = await startTurn(storage);
    const first = aCommit(turn, { head: RUNNING, records: { steps: [aStep(1)] } });
    assertSame(await Promise.all([storage.commit(first), storage.commit(first)]), [true, true]);
    const state = { set: { a: 2 }, removed: [] };
    const head = { ...RUNNING, stepCount: 1 };
    await commitTurn(storage, turn, { head, state, version: first.version + 1 });
    assert.equal(await storage.commit(first), true);

    const last = aCommit(turn, { head: { stepCount: 1 }, version: first.version + 2 });
    assert.equal(await storage.commit(last), true);
    assert.equal(await storage.commit(last), false);
    assertHas(await storage.get(turn.sessionId), { state: { a: 2 }, version: first.version + 3 });
    assertSame(await storage.listSteps(turn.sessionId), [aStep(1)]);
  },

  async 'a wrong token, or a version yet to come, commits nothing'(storage) {
    const turn = await startTurn(storage);
    for (const wrong of [{ token: randomUUID() }, { version: turn.session.version + 1 }]) {
      const commit = aCommit(turn, { ...wrong, records: { steps: [aStep(1)] } });
      assert.equal(await storage.commit(commit), false);
    }
    assertSame(await storage.get(turn.sessionId), turn.session);
    assertSame(await storage.listSteps(turn.sessionId), []);
  },

  async 'a turn that was taken over or deleted cannot commit'(storage) {
    const first = await startTurn(storage, { leaseMs: 0 });
    const second = await claimTurn(storage, first.sessionId, { trigger: DUE });
    assert.equal(await storage.commit(aCommit(first)), false);
    assert.equal(await storage.commit(aCommit({ ...second, token: first.token })), false);
    assertSame(await storage.get(first.sessionId), second.session);

    await storage.delete(first.sessionId);
    assert.equal(await storage.commit(aCommit(second)), false);
    assert.equal(await storage.get(first.sessionId), undefined);
  },

  async 'turns of many sessions at once each get their own answers'(storage) {
    const takeTurn = async (_: unknown, n: number): Promise<void> => {
      const turn = await startTurn(storage, {}, { state: { n } });
      assertSame(turn.session.state, { n });
      const holds = n % 3 > 0;
      const commit = aCommit(turn, holds ? {} : { token: randomUUID() });
      assert.equal(await storage.commit(commit), holds);
    };
    await Promise.all(Array.from({ length: 30 }, takeTurn));
  },
};
