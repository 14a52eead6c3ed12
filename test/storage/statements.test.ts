import pg from 'pg';
import { FlowRunner, NextAction, PostgresSessionStorage, subgraph } from 'turnflow';
import { chain } from '../runner/harness.js';
import { createDatabase } from '../support/stores.js';

const BATCH = 'select turnflow.run_batch($1, $2, $3, $4, $5, $6, $7) as results';
const SESSION =
  'select (select turnflow.session_json(s) from turnflow.sessions s where id = $1) as value';
const APPROVAL =
  'select "a".*, "s"."graph_id", "s"."owner" from "turnflow"."approvals" as "a" ' +
  'inner join "turnflow"."sessions" as "s" on "s"."id" = "a"."session_id" ' +
  'where "a"."id" = $1 order by "a"."created_at", "a"."id" limit $2';
// The first release sent the bodies of these three, which now carry a limit on waits for locks.
const HISTORY = 'select entry from turnflow.read_history( $1, $2, $3, $4 ) entry';
const READ_EFFECT = 'select turnflow.read_effect($1, $2) as value';
const SAVE_EFFECT = 'select turnflow.save_effect($1, $2, $3, $4::text::jsonb) as value';

test('a workflow that uses no later feature makes only statements of the first release', async () => {
  expect(await statementsOfPlainTurns(await createDatabase())).toEqual({
    first: [BATCH, BATCH],
    answer: [BATCH, BATCH, READ_EFFECT, HISTORY, SAVE_EFFECT, BATCH, BATCH, BATCH],
    repeat: [BATCH, SESSION, HISTORY, HISTORY, SESSION],
    unheard: [BATCH, BATCH],
    decision: [APPROVAL, BATCH, BATCH, BATCH, BATCH],
    signal: [BATCH, BATCH, BATCH],
  });
});

/** Takes turns of each kind, and gives the text of the statements that each sent to the driver. */
async function statementsOfPlainTurns(url) {
  const pool = new pg.Pool({ connectionString: url });
  const sent = [];
  pool.on('connect', (client) => {
    const query = client.query.bind(client);
    client.query = (given, ...rest) => {
      sent.push((given.text ?? given).replace(/\s+/g, ' ').trim());
      return query(given, ...rest);
    };
  });
  const storage = await PostgresSessionStorage.connect(pool);
  const onward = { next: NextAction.ContinueAndExecute };
  const waiting = (next) => (ctx) => (ctx.resumed ? onward : { response: 'Waiting', next });
  const tasks = {
    ask: waiting(NextAction.WaitForInput),
    async work(ctx) {
      ctx.set('seen', await ctx.once('read', () => ctx.history.last(2)));
      return onward;
    },
    review: subgraph(
      chain({ wait: waiting(NextAction.WaitForApproval({ role: 'boss', summary: 'Go?' })) }),
    ),
    pay: waiting(NextAction.WaitForSignal({ any: ['paid'] })),
  };
  // With no sweep, and no renewal for a quarter of an hour, only the turns make statements.
  const options = { backgroundConcurrency: 0, leaseMs: 3_600_000 };
  const runner = new FlowRunner(chain(tasks), storage, options);

  const statements = {};
  async function take(name, turn) {
    sent.length = 0;
    const result = await turn();
    statements[name] = [...sent];
    return result;
  }
  try {
    const owner = 'ann';
    const { sessionId: id } = await take('first', () => runner.run(null, { input: 'Hi', owner }));
    const answer = () => runner.run(id, { input: 'Go', owner, idempotency: { key: id } });
    const { approvals } = await take('answer', answer);
    await take('repeat', answer);
    await take('unheard', () => runner.run(id, { input: 'Well?' }));
    await take('decision', () => runner.decide(approvals[0].id, { decision: 'approve', by: 'bo' }));
    await take('signal', () => runner.signal(id, 'paid'));
    return statements;
  } finally {
    await runner.close();
    await storage.close();
    await pool.end();
  }
}
