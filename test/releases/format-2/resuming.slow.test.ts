import { FlowRunner } from 'turnflow';
import { scriptedModel } from 'turnflow/testing';
import { Catalogue } from '../../../src/services/recommendation/catalogue/catalogue.js';
import { until } from '../../support/until.js';
import { createGraphs as createOlderGraphs } from '../format-1/graphs.js';
import { sendKeyedRequest } from '../format-1/leave-sessions.js';
import { migrationsOf, restore, restoreWithPgvector } from '../restore.js';
import { createGraphs } from './graphs.js';
import { embeddingModel, ITEMS } from './leave-catalogue.js';
import { asOwner, chat, EVERY_BYTE, PHONE, REASONING } from './leave-sessions.js';

const FORMAT = new URL('./', import.meta.url);
const forms = { ...restore, 'a database with pgvector': restoreWithPgvector };
const ended = (response) => ({ status: 'Completed', response });

describe.each(Object.keys(forms))('format 2, in %s', (form) => {
  const hasVectors = form !== 'Postgres';
  const model = scriptedModel(['You are on TF-2.']);
  const [reached, delivered] = [[], []];
  let storage, runner, before;

  const rowsOf = async (text) => (await storage.query(text)).rows;
  const say = (id, input) => runner.run(id, { input });
  const pending = async (sessionId) =>
    (await storage.listApprovals({ sessionId, status: 'pending' })).items[0];
  const approve = async (id, more = {}) =>
    runner.decide((await pending(id)).id, { decision: 'approve', by: 'desk', ...more });
  const eventsOf = (id) => delivered.filter(({ data }) => data.session_id === id);
  const storedEventsOf = (id) => before.outbox.filter((row) => row.session_id === id);

  /** The last reply of a session that the runner finishes by itself. */
  async function lastReply(id) {
    await until(async () => /Completed|Error/.test((await storage.get(id)).status));
    return (await storage.listReplies(id)).at(-1).result;
  }

  /** The tables that the frozen migrations make. A later release may have more. */
  async function countRows() {
    const folders = ['', 'recommendation/', ...(hasVectors ? ['recommendation/vectors/'] : [])];
    const sql = folders.flatMap((folder) => migrationsOf(FORMAT, folder)).join('\n');
    const counts = {};
    for (const [, table] of sql.matchAll(/^create (?:unlogged )?table ([\w.]+)/gm)) {
      counts[table] = (await rowsOf(`select count(*)::integer from ${table}`))[0].count;
    }
    return counts;
  }

  async function readHistories() {
    const histories = {};
    for (const { id } of await rowsOf('select id from turnflow.sessions')) {
      histories[id] = {
        messages: await storage.listMessages(id),
        steps: await storage.listSteps(id),
        replies: await storage.listReplies(id),
      };
    }
    return histories;
  }

  beforeAll(async () => {
    storage = await forms[form](FORMAT);
    before = {
      counts: await countRows(),
      histories: await readHistories(),
      outbox: await rowsOf(`
        select id, session_id, attempts,
               case when due_at = 'infinity' then 'parked'
                    when due_at is null then 'given up' else 'pending' end as stage
        from turnflow.outbox order by seq`),
    };
    const older = await createOlderGraphs({
      charge: () => 'new receipt',
      notify() {},
      model: scriptedModel(['It is refunded.']),
    });
    const graphs = createGraphs({ model, hidden: [], reach: (id) => reached.push(id) });
    const deliver = (event) => delivered.push(event);
    runner = new FlowRunner([...older, ...graphs], storage, { sweepMs: 20, deliver });
  }, 120_000);
  afterAll(async () => {
    await runner?.close();
    await storage?.close();
  });

  test('every table of both schemas has a row', () => {
    const tables = Object.keys(before.counts);
    expect(tables).toEqual(expect.arrayContaining(['turnflow.outbox', 'recommendation.items']));
    expect(tables.filter((table) => before.counts[table] === 0)).toEqual([]);
  });

  test("no session is incompatible with today's graphs", async () => {
    expect(await runner.listIncompatible()).toMatchObject({ items: [] });
  });

  const signal = (name, payload) => (id) => runner.signal(id, name, { payload });
  test.each([
    ['user', (id) => say(id, 'Bern'), 'Märkt 1 🏠, Bern'],
    ['approval', approve, 'approved by desk'],
    ['approval-past', lastReply, 'expired by nobody'],
    ['signal', signal('packed', { parcel: 'P-1' }), 'Paid 12.5 for parcel P-1'],
    ['timer-past', lastReply, 'Time is up'],
    [
      'paused',
      (id) => say(id, 'back').then(({ nextTaskId: response }) => ({ response })),
      'colour',
    ],
    ['failed', (id) => runner.retry(id), 'Rent: old receipt 1 and old receipt 2'],
    ['abandoned', lastReply, 'Accepted\n\nGas: old receipt 3 and old receipt 4'],
    ['queued', lastReply, 'Road 5, Oslo'],
    ['nested', (id) => say(id, '1'), 'How many of jam?'],
    ['tool-approval', approve, 'It is refunded.'],
    ['yaml', (id) => say(id, '42'), 'Recorded 42.'],
  ])('"%s", of a kind that format 1 has too, goes on', async (id, resume, response) => {
    expect((await resume(id)).response).toBe(response);
  });

  test('a repeated Idempotency-Key gets the reply of the stored session', async () => {
    const { body } = await sendKeyedRequest(runner).expect(200);
    expect(before.histories[body.session_id].replies[0].result.response).toBe(body.response);
  });

  test('a wait that listens answers a message, and keeps its approval', async () => {
    const { id } = await pending('listening');
    expect(await say('listening', 'And now?')).toMatchObject({
      response: 'Heard: And now?',
      approvals: [{ id }],
    });
    expect(await approve('listening')).toMatchObject(ended('Leave approved'));
  });

  test('a question takes its answer before its deadline, and expires after it', async () => {
    expect(await say('question-far', 'Large')).toMatchObject(ended('One Large'));
    expect(await lastReply('question-past')).toMatchObject(ended('Too late'));
  });

  test('a message and its reply keep their choices and data', () => {
    const { messages, replies } = before.histories['question-far'];
    const offer = { choices: ['Small', 'Large'], data: { prices: [3, 4.5] } };
    expect([messages[1], replies[0].result]).toMatchObject([offer, offer]);
  });

  test('a conversation key finds its open session, and then starts another', async () => {
    const send = (input) => runner.run(null, { ...PHONE, workflow: 'size', input });
    const result = await send('Small');
    expect(result).toMatchObject(ended('One Small'));
    expect(before.histories).toHaveProperty([result.sessionId]);
    expect((await send('Hello')).response).toBe('Which size?');
  });

  test('files are read, outlive their session in its fork, and go with the last holder', async () => {
    const scan = before.histories.files.messages[0].attachments[1];
    for (const id of ['files', 'files-fork']) {
      expect(await say(id, 'Read it')).toMatchObject(ended('nöte.txt: Dented'));
      const path = `/session/${id}/attachments/${scan.id}`;
      const { body } = await asOwner(runner).get(path).responseType('blob').expect(200);
      expect([...body]).toEqual([...EVERY_BYTE]);
      await runner.delete(id);
      delete before.histories[id];
    }
    expect(await rowsOf('select file_id from turnflow.file_chunks')).toEqual([]);
  });

  test("an approval's form keeps its order, its rules and its defaults", async () => {
    const { form: schema } = await pending('approval-form');
    expect(Object.keys(schema.properties)).toEqual(['reason', 'amount']);
    const pay = (amount) => approve('approval-form', { payload: { amount } });
    await expect(pay(501)).rejects.toMatchObject({ code: 'invalid_payload' });
    expect((await pay(70)).output.payload).toEqual({ reason: 'none', amount: 70 });
  });

  test('a quorum counts the vote that was cast, and only once', async () => {
    const vote = (by) => approve('quorum', { by, payload: { amount: 80 } });
    await expect(vote('manager-1')).rejects.toMatchObject({ code: 'already_voted' });
    expect((await vote('manager-2')).output).toMatchObject({
      outcome: 'approved',
      votes: [
        { by: 'manager-1', comment: 'Fine', payload: { amount: 90 } },
        { by: 'manager-2', payload: { amount: 80 } },
      ],
    });
  });

  test('a hand-over keeps what staff wrote, and holds the user until it is ended', async () => {
    expect((await pending('hand-over')).kind).toBe('hand_over');
    expect((await say('hand-over', 'My card is lost')).response).toBe('');
    expect(await approve('hand-over')).toMatchObject(ended('Welcome back'));
    expect((await storage.listMessages('hand-over')).slice(2, 4)).toMatchObject([
      { role: 'assistant', content: 'How can I help?', author: 'agent-1' },
      { role: 'user', content: 'My card is lost' },
    ]);
  });

  test('a pending event is delivered, then the one parked behind it, then new ones', async () => {
    const stored = storedEventsOf('events-pending');
    expect(stored).toMatchObject([
      { stage: 'pending', attempts: 1 },
      { stage: 'parked', attempts: 0 },
    ]);
    await until(() => eventsOf('events-pending').length === 2);
    await say('events-pending', 'More');
    await until(() => eventsOf('events-pending').length === 4);
    expect(eventsOf('events-pending')).toMatchObject([
      { id: stored[0].id, data: { content: 'First' } },
      { id: stored[1].id, data: { content: 'Second' } },
      { data: { content: 'Third' } },
      { type: 'session.completed' },
    ]);
  });

  test('events that were given up stay so until they are resent', async () => {
    const sessionId = 'events-given-up';
    const givenUp = { status: 'given_up', lastError: 'The receiver refused it.' };
    expect((await storage.outbox().list({ sessionId })).items).toMatchObject([givenUp, givenUp]);
    expect(eventsOf(sessionId)).toEqual([]);
    await storage.outbox().resend({ sessionId });
    await until(() => eventsOf(sessionId).length === 2);
    expect(eventsOf(sessionId)).toMatchObject(storedEventsOf(sessionId).map(({ id }) => ({ id })));
  });

  test('a durable retry makes its second attempt, with the first input', async () => {
    expect(await lastReply('retrying')).toMatchObject(ended('Euros on attempt 2'));
  });

  test('a half-filled form needs only what it lacks', async () => {
    expect((await say('form-half', 'b@example.com')).status).toBe('WaitingForInput');
    expect(await say('form-half', 'yes')).toMatchObject(ended('4 for b@example.com'));
  });

  test('a form at its read-back is submitted by one yes', async () => {
    expect(await say('form-read-back', 'yes')).toMatchObject(ended('2 for a@example.com'));
  });

  test('an agent runs the confirmed tool once, and its model gets its reasoning back', async () => {
    const { id: confirmationId } = before.histories.confirming.replies[0].result.confirmation;
    const result = await runner.run('confirming', { input: 'Yes', confirmationId });
    expect(result.response).toBe('You are on TF-2.');
    expect(reached.filter((id) => id === 'confirming')).toHaveLength(1);
    const { messages } = model.requests[0];
    const call = messages.findIndex(({ toolCalls }) => toolCalls);
    expect(messages.slice(call, call + 2)).toMatchObject([
      { toolCalls: [{ name: 'move' }], reasoning: REASONING },
      { role: 'tool', content: 'Moved to TF-2' },
    ]);
  });

  test('a chat message that was taken back stays out, and its edit can be edited', async () => {
    async function shown() {
      const { body } = await asOwner(runner).get('/chat/chat').expect(200);
      return body.messages.flatMap(({ parts }) => parts.flatMap(({ text }) => text ?? []));
    }
    expect(await shown()).toEqual(['tea', 'So far: tea', 'milk', 'So far: tea, milk']);
    await chat(runner, 'm2', 'jam', true);
    expect(await shown()).toEqual(['tea', 'So far: tea', 'jam', 'So far: tea, jam']);
  });

  test('a key that was hidden stays so, although the graph no longer lists it', async () => {
    expect(await say('hidden', 'No')).toMatchObject(ended('Scored'));
    expect((await storage.get('hidden')).state).toEqual({ risk: 0.7, plan: 'basic' });
    const { body } = await asOwner(runner).get('/session/hidden').expect(200);
    expect(body.context.data).toEqual({ plan: 'basic' });
  });

  test('items appended at the root, by a finished child and by a waiting one all join', async () => {
    expect((await say('appending', 'wrapped')).status).toBe('Completed');
    const log = ['opened', 'cup asked', 'cup boxed', 'pot asked', 'pot wrapped'];
    expect((await storage.get('appending')).state).toEqual({ log });
    expect((await runner.fork('appending', { step: 1 })).state).toEqual({ log: ['opened'] });
  });

  test('an abandoned turn of pure tasks repeats none of its stored steps', async () => {
    expect(before.histories.pure.steps).toHaveLength(2);
    expect(await lastReply('pure')).toMatchObject(ended('Sheep: one, two'));
    expect(await storage.listSteps('pure')).toHaveLength(3);
  });

  test("today's claims service answers a waiting claimant, and takes the decision", async () => {
    expect(await say('claim', 'Is there any news?')).toMatchObject({
      waitingFor: 'approval',
      response: expect.stringContaining('adjuster'),
    });
    expect(await approve('claim')).toMatchObject(ended(expect.stringContaining('$2,400')));
    const { claim_decision: decision } = (await storage.get('claim')).state;
    expect(decision).toMatchObject({ approved: true, decided_by: 'desk' });
  });

  test('the catalogue is searched with its stored words and vectors, and takes more', async () => {
    const embeddings = embeddingModel();
    const catalogue = await Catalogue.open(storage, hasVectors ? { embeddings } : {});
    const find = (text) => catalogue.search({ text, limit: 5 });
    try {
      expect(await find('astronaut')).toMatchObject([ITEMS[0]]);
      expect(await find('bakery')).toMatchObject([ITEMS[1]]);
      expect(await find('ladder')).toMatchObject([{ overview: ITEMS[3].overview }]);
      expect(await find('zeppelin')).toEqual([]);
      // No item has this word, so only a vector finds it.
      if (hasVectors) await until(async () => (await find('cosmos'))[0]?.title === 'Orbit');

      const more = [...ITEMS, { title: 'Thaw', overview: 'A glacier melts.' }];
      const counts = await catalogue.load(more, { source: 'shelf' });
      expect(counts).toEqual({ added: 1, updated: 0, unchanged: ITEMS.length });
      expect(await find('glacier')).toMatchObject([{ title: 'Thaw' }]);
      expect(embeddings.asked.filter((text) => /Orbit|Café|Handbook/.test(text))).toEqual([]);
      expect(await rowsOf('select title from recommendation.staged_items')).toEqual([]);
    } finally {
      await catalogue.close();
    }
  });

  test('after all of that, every history has its old rows unchanged, and no gap', async () => {
    const histories = await readHistories();
    for (const [id, old] of Object.entries(before.histories)) {
      const { messageCount, stepCount, replyCount } = await storage.get(id);
      const counts = { messages: messageCount, steps: stepCount, replies: replyCount };
      for (const [kind, rows] of Object.entries(histories[id])) {
        const seqs = Array.from({ length: counts[kind] }, (_, index) => index + 1);
        expect([id, kind, rows.map(({ seq }) => seq)]).toEqual([id, kind, seqs]);
        expect(rows.slice(0, old[kind].length)).toEqual(old[kind]);
      }
    }
  });
});
