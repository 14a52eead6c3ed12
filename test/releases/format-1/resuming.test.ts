import { FlowRunner } from 'turnflow';
import { scriptedModel } from 'turnflow/testing';
import { until } from '../../support/until.js';
import { restore } from '../restore.js';
import { createGraphs } from './graphs.js';
import { sendKeyedRequest } from './leave-sessions.js';

const completed = (response) => ({ status: 'Completed', response });

describe.each(Object.keys(restore))('sessions of format 1, in %s', (form) => {
  const charged = [];
  const model = scriptedModel(['It is refunded.']);
  let storage, runner;

  beforeAll(async () => {
    storage = await restore[form](new URL('./', import.meta.url));
    const charge = (sessionId) => {
      charged.push(sessionId);
      return 'new receipt';
    };
    const graphs = await createGraphs({ charge, notify() {}, model });
    runner = new FlowRunner(graphs, storage, { sweepMs: 20 });
  });
  afterAll(async () => {
    await runner?.close();
    await storage?.close();
  });

  const say = (id, input) => runner.run(id, { input });
  const approvalOf = async (sessionId) => (await storage.listApprovals({ sessionId })).items[0];
  const approve = async (id) =>
    runner.decide((await approvalOf(id)).id, { decision: 'approve', by: 'desk' });
  const contentsOf = async (id) => (await storage.listMessages(id)).map(({ content }) => content);

  /** The result of a turn that the runner takes up by itself. */
  async function sweptUp(id) {
    await until(async () => ['Completed', 'Error'].includes((await storage.get(id)).status));
    return (await storage.listReplies(id)).at(-1).result;
  }

  test("all of them fit today's graphs", async () => {
    expect((await runner.listIncompatible()).items).toEqual([]);
  });

  test('a wait for the user takes its answer, and keeps its owner, state and history', async () => {
    const result = await runner.run('user', { input: 'Bern', owner: 'web' });
    expect(result).toMatchObject(completed('Märkt 1 🏠, Bern'));
    expect(await contentsOf('user')).toEqual([
      ...['Hello', 'Which street?', 'Märkt 1 🏠', 'Which city?'],
      ...['Bern', 'Märkt 1 🏠, Bern'],
    ]);
  });

  test.each([
    ['approval', false],
    ['approval-far', true],
  ])('the pending approval of "%s" can be decided', async (id, hasDeadline) => {
    const approval = await approvalOf(id);
    expect(approval).toMatchObject({ status: 'pending', details: { amount: 120 } });
    expect(Boolean(approval.expiresAt)).toBe(hasDeadline);
    expect(await approve(id)).toMatchObject(completed('approved by desk'));
  });

  test('an approval past its deadline expires', async () => {
    expect(await sweptUp('approval-past')).toMatchObject(completed('expired by nobody'));
    expect((await approvalOf('approval-past')).status).toBe('expired');
  });

  test('a wait for two signals still has the one that came', async () => {
    const result = await runner.signal('signal', 'packed', { payload: { parcel: 'P-1' } });
    expect(result).toMatchObject(completed('Paid 12.5 for parcel P-1'));
  });

  test('a signal that came before its wait is still kept for it', async () => {
    expect((await say('signal-early', 'Hello')).waitingFor).toBe('signal');
    const result = await runner.signal('signal-early', 'paid', { payload: { amount: 3 } });
    expect(result).toMatchObject(completed('Paid 3 for parcel P-2'));
  });

  test('a timer that is due fires, and one that is not sleeps until it is cancelled', async () => {
    expect(await sweptUp('timer-past')).toMatchObject(completed('Time is up'));
    expect((await say('timer-far', 'Now?')).waitingFor).toBe('timer');
    expect((await runner.cancel('timer-far')).status).toBe('Cancelled');
  });

  test('a paused session goes back along the path that it came', async () => {
    expect((await say('paused', 'back')).nextTaskId).toBe('colour');
    expect((await say('paused', 'back')).nextTaskId).toBe('size');
    for (const input of ['large', 'blue', 'paper']) await say('paused', input);
    expect(await storage.get('paused')).toMatchObject({
      status: 'Completed',
      state: { size: 'large', colour: 'blue', wrapping: 'paper' },
    });
  });

  test('a failed turn is retried with its own input, and repeats no effect', async () => {
    const result = await runner.retry('failed');
    expect(result).toMatchObject(completed('Rent: old receipt 1 and old receipt 2'));
    expect(charged).not.toContain('failed');
  });

  test('an abandoned turn is finished from its last step, and repeats no effect', async () => {
    const response = 'Accepted\n\nGas: old receipt 3 and old receipt 4';
    expect(await sweptUp('abandoned')).toMatchObject(completed(response));
    expect(charged).not.toContain('abandoned');
    const steps = await storage.listSteps('abandoned');
    expect(steps.map(({ taskId }) => taskId)).toEqual(['accept', 'pay']);
  });

  test('a background turn that nobody took is run', async () => {
    expect(await sweptUp('queued')).toMatchObject(completed('Road 5, Oslo'));
  });

  test('waits in a loop, in a branch, in a subgraph all go on and join', async () => {
    expect((await say('nested', '1')).response).toBe('How many of jam?');
    expect((await say('nested', '4')).waitingFor).toBe('approval');
    expect(await approve('nested')).toMatchObject(completed('Ordered'));
    expect((await storage.get('nested')).state).toEqual({
      basket: { credit: 'approved', lines: ['2 x tea', '1 x milk', '4 x jam'] },
    });
  });

  test('an agent runs the approved tool once, and its model sees the earlier calls', async () => {
    expect((await approve('tool-approval')).response).toBe('It is refunded.');
    expect(charged.filter((id) => id === 'tool-approval')).toHaveLength(1);
    expect(model.requests[0].messages).toMatchObject([
      { role: 'user', content: 'Refund my order' },
      { role: 'assistant', toolCalls: [{ id: 'call_1_1', name: 'look_up' }] },
      { role: 'tool', toolCallId: 'call_1_1', content: 'The total is 120' },
      { role: 'assistant', toolCalls: [{ id: 'call_2_1', name: 'refund' }] },
      { role: 'tool', toolCallId: 'call_2_1', content: 'Refunded 120: new receipt' },
    ]);
  });

  test("a workflow file's question takes its answer", async () => {
    expect(await say('yaml', '42')).toMatchObject(completed('Recorded 42.'));
  });

  test("a claim gets its adjuster's decision and its summary", async () => {
    expect(await approve('claim')).toMatchObject(completed(expect.stringContaining('$2,400')));
    expect((await storage.get('claim')).state).toMatchObject({
      claim_details: { insurance_type: 'car', estimated_cost: 2400 },
      claim_decision: { approved: true, decided_by: 'desk' },
    });
  });

  test('a call that repeats an idempotency key gets the first reply', async () => {
    const again = await runner.run('keyed', { input: 'Lane 4', idempotency: { key: 'street' } });
    expect(again).toMatchObject({ status: 'WaitingForInput', response: 'Which city?' });
    expect(await say('keyed', 'Riga')).toMatchObject(completed('Lane 4, Riga'));
  });

  test('a request that repeats an Idempotency-Key starts no second session', async () => {
    const known = (await storage.list()).items.map(({ id }) => id);
    const { body } = await sendKeyedRequest(runner).expect(200);
    expect(body.response).toBe('Which street?');
    expect(known).toContain(body.session_id);
    await say(body.session_id, 'Way 6');
    expect(await say(body.session_id, 'Graz')).toMatchObject(completed('Way 6, Graz'));
  });

  test.each(['finished', 'cancelled'])('a %s session takes no more turns', async (id) => {
    await expect(say(id, 'More')).rejects.toMatchObject({ code: 'session_finished' });
  });

  test('a finished session replays its events under the ids that they had', async () => {
    const events = [];
    for await (const { id, type } of await runner.follow('finished')) events.push(`${id} ${type}`);
    expect(events).toEqual([
      ...['1 task_end', '2 waiting', '3 done'],
      ...['4 task_end', '5 task_end', '6 waiting', '7 done'],
      ...['8 task_end', '9 task_end', '11 done'],
    ]);
  });

  test('an old fork goes on, and so does a new fork of an old session', async () => {
    await runner.fork('finished', { id: 'new-fork', step: 2 });
    for (const id of ['fork', 'new-fork']) {
      expect((await say(id, 'Hello')).response).toBe('Which city?');
      expect(await say(id, 'Sligo')).toMatchObject(completed('Quay 3, Sligo'));
    }
  });
});
