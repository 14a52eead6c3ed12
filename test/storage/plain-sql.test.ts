import { readFile } from 'node:fs/promises';
import { FlowRunner, GraphBuilder, NextAction, PostgresSessionStorage } from 'turnflow';
import { countingGraph } from '../fixtures/storage/counting-graph.js';
import { query } from '../support/postgres-server.js';
import { createDatabase } from '../support/stores.js';

const page = await readFile(new URL('../../docs/sql.md', import.meta.url), 'utf8');

const refund = new GraphBuilder('refund')
  .addTask('ask', (ctx) => {
    if (Number.isNaN(Number(ctx.input))) throw new Error('Not a number');
    ctx.set('amount', Number(ctx.input));
    return { response: 'Noted.', next: NextAction.ContinueAndExecute };
  })
  .addTask('review', (ctx) => {
    if (ctx.decision) return { next: NextAction.End };
    const details = { amount: ctx.get('amount') };
    const request = { role: 'manager', summary: 'Refund', details, expiresInMs: 3_600_000 };
    return { statusMessage: 'In review', next: NextAction.WaitForApproval(request) };
  })
  .addEdge('ask', 'review')
  .build();

let url;
let runner;

beforeAll(async () => {
  url = await createDatabase();
  runner = new FlowRunner([refund, countingGraph], await PostgresSessionStorage.connect(url));
  await runner.run('refund-1', { create: true, input: '1500', owner: 'ann' });
  await runner.run('refund-2', { create: true, input: 'lots' });
  const attachments = [{ name: 'receipt.pdf', content: Buffer.from('%PDF-1.7') }];
  const { approvals } = await runner.run('refund-3', { create: true, input: '20', attachments });
  await runner.decide(approvals[0].id, { decision: 'reject', by: 'bob', comment: 'No receipt' });
});
afterAll(async () => {
  await runner.close();
  await runner.storage.close();
});

const time = expect.any(Date);
const PUBLIC_ROWS = {
  sessions: {
    id: 'refund-1',
    graph_id: 'refund',
    graph_version: 1,
    current_task_id: 'review',
    status: 'WaitingForInput',
    waiting_for: 'approval',
    status_message: 'In review',
    error: null,
    forked_from: null,
    forked_at_step: null,
    owner: 'ann',
    conversation: null,
    context: { amount: 1500 },
    created_at: time,
    updated_at: time,
  },
  messages: {
    session_id: 'refund-1',
    seq: 1,
    role: 'user',
    content: '1500',
    is_response: false,
    extra: null,
    created_at: time,
  },
  attachments: {
    session_id: 'refund-3',
    id: expect.any(String),
    message_seq: 1,
    name: 'receipt.pdf',
    media_type: 'application/pdf',
    size: 8,
    created_at: time,
  },
  steps: {
    session_id: 'refund-1',
    seq: 1,
    turn: 1,
    task_id: 'ask',
    path: null,
    action: 'ContinueAndExecute',
    changes: { amount: 1500 },
    removed: null,
    appended: null,
    attempts: 1,
    error: null,
    started_at: time,
    duration_ms: expect.any(Number),
  },
  approvals: {
    id: expect.any(String),
    session_id: 'refund-3',
    task_id: 'review',
    kind: 'approval',
    role: 'manager',
    form: null,
    quorum: null,
    summary: 'Refund',
    details: { amount: 20 },
    status: 'rejected',
    decided_by: 'bob',
    comment: 'No receipt',
    created_at: time,
    expires_at: time,
    decided_at: time,
  },
};

test.each(Object.keys(PUBLIC_ROWS))(
  'the documented columns of %s hold plain values',
  async (table) => {
    const section = page.split(`### ${table}\n`)[1].split('\n#')[0];
    const firstCells = section.match(/^\|[^|]*/gm).join();
    const columns = firstCells.match(/\w+(?=`)/g);
    const rows = await query(url, `select ${columns} from turnflow.${table}`);
    expect(rows).toContainEqual(PUBLIC_ROWS[table]);
  },
);

test('the documented queries give what they promise', async () => {
  const queries = [...page.matchAll(/```sql\n(.*?)```/gs)].map(([, text]) => text);
  expect(await Promise.all(queries.map((text) => query(url, text)))).toMatchObject([
    [{ reason: 'failed', task_id: 'ask', sessions: '1', example: 'task_failed: Not a number' }],
    [{ role: 'manager', pending: '1', next_deadline: time }],
    [
      { task_id: 'ask', reached: '3', moved_on: '2', failed: '1' },
      { task_id: 'review', reached: '2', open: '1', completed: '1' },
    ],
    [{ graph_id: 'refund', steps: '6', input: null }],
    [
      { current_task_id: 'ask', status: 'Error', sessions: '1' },
      { current_task_id: 'review', waiting_for: 'approval', sessions: '1' },
    ],
    [{ id: 'refund-1', amount: 1500 }],
    [{ content: '1500' }, { role: 'assistant', content: 'Noted.' }],
    [{ session_id: 'refund-1', role: 'manager' }],
    [
      { task_id: 'ask', runs: '3', failures: '1' },
      { task_id: 'review', runs: '3', failures: '0' },
    ],
  ]);
});

test('a late turn writes as many rows and bytes as an early one', async () => {
  const tables = await query(url, `select tablename from pg_tables where schemaname = 'turnflow'`);
  const everyRow = tables
    .map(({ tablename }) => `select xmin, pg_column_size(t) as size from turnflow.${tablename} t`)
    .join(' union all ');
  const { id } = await runner.start({ workflow: 'counting' });
  async function writtenByTurn(number) {
    const turn = () => runner.run(id, { input: 'Hello' });
    const done = (await runner.storage.get(id)).replyCount;
    for (let count = done + 1; count < number; count++) await turn();
    const [{ mark }] = await query(url, 'select pg_current_xact_id()::text as mark');
    await turn();
    const written = `
      select count(*)::int as rows, sum(size)::int as bytes
      from (${everyRow}) every_row where xmin::text::bigint > $1`;
    return (await query(url, written, [mark]))[0];
  }

  const [early, late] = [await writtenByTurn(10), await writtenByTurn(200)];
  // The session, two messages, a step and a reply.
  expect([early.rows, late.rows]).toEqual([5, 5]);
  // Room for numbers that have gained a digit.
  expect(late.bytes).toBeLessThan(early.bytes + 32);
});
