import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import pg from 'pg';
import { FlowRunner, InMemorySessionStorage, PostgresSessionStorage } from 'turnflow';
import { createDatabase } from '../support/stores.js';
import { until } from '../support/until.js';
import { buildGraph, graphPlan, json, maybe, often, tagged, text } from './random-graph.js';

// For a wider search: PROPERTY_SEED=7 PROPERTY_RUNS=1000 npm test -- stores-agree
const seed = Number(process.env.PROPERTY_SEED ?? 20_240_229);
const numRuns = Number(process.env.PROPERTY_RUNS ?? 60);

const move = fc.oneof(
  often(16, tagged('message', { input: maybe(text), payload: maybe(json), key: maybe(fc.nat(9)) })),
  often(
    5,
    tagged('decide', {
      decision: fc.constantFrom('approve', 'reject'),
      comment: maybe(text),
      payload: maybe(json),
    }),
  ),
  often(4, tagged('passDeadline')),
  often(2, tagged('retry')),
  often(1, tagged('cancel')),
);
const moves = fc.array(move, { minLength: 1, maxLength: 14, size: 'max' });

const MOVES = {
  message(runner, id, { input, payload, key }) {
    const idempotency = key === undefined ? undefined : { key: `${key}`, caller: id, request: key };
    return runner.run(id, { input, payload, idempotency });
  },
  async decide(runner, id, { decision, comment, payload }) {
    const { items } = await runner.storage.listApprovals({ sessionId: id });
    return runner.decide(items.at(-1)?.id ?? 'none', { decision, comment, payload, by: 'bob' });
  },
  /** Postgres's clock cannot be moved, so the deadline is. */
  async passDeadline({ graphs, storage }, id) {
    const session = await storage.get(id);
    if (!session.wakeAt) return;
    session.wakeAt = session.progress.root.wait.until = '2001-01-01T00:00:00.000Z';
    await storage.save(session);
    const sweeper = new FlowRunner(graphs, storage, { sweepMs: 1 });
    await until(async () => (await storage.get(id)).replyCount > session.replyCount);
    await sweeper.close();
  },
  retry: (runner, id) => runner.retry(id),
  cancel: (runner, id) => runner.cancel(id),
};

/** Plays the moves, each through a newly opened store and runner, and returns all that it saw. */
async function play(open, id, plan, moves) {
  const effects = [];
  const graph = buildGraph(id, plan, effects);
  async function reopened(use) {
    const storage = await open();
    const runner = new FlowRunner(graph, storage, { backgroundConcurrency: 0 });
    try {
      return await use(runner, storage);
    } finally {
      await runner.close();
      await storage.close();
    }
  }

  await reopened((runner) => runner.start({ id }));
  const turns = [];
  for (const move of moves) {
    await reopened(async (runner, storage) => {
      const result = await MOVES[move.kind](runner, id, move).catch(refusalOf);
      turns.push({ result, session: await storage.get(id) });
    });
  }
  return reopened(async (_, storage) => ({
    turns,
    effects,
    messages: await storage.listMessages(id),
    steps: await storage.listSteps(id),
    replies: await storage.listReplies(id),
    approvals: (await storage.listApprovals({ sessionId: id })).items,
  }));
}

function refusalOf(error) {
  if (error.name !== 'TurnflowError') throw error;
  return { refused: error.code };
}

const TASK_DATA = ['state', 'changes', 'payload', 'details'];

/** Blanks times and numbers the approvals. A task's own data must match in key order too. */
function comparable(played) {
  const names = played.approvals.map((approval) => approval.id);
  const blank = (key, value) => {
    if (value === undefined) return undefined;
    if (TASK_DATA.includes(key)) return JSON.stringify(value);
    if (/At$|^until$|^durationMs$/.test(key)) return typeof value;
    return names.includes(value) ? `approval ${names.indexOf(value)}` : value;
  };
  return JSON.parse(JSON.stringify(played, blank));
}

test(
  `random graphs and inputs give the same on memory and Postgres (seed ${seed})`,
  async () => {
    // The store is new for every move. Its connections are not, since those are slow to make.
    const pool = new pg.Pool({ connectionString: await createDatabase() });
    const memory = new InMemorySessionStorage();
    const reached = new Set();
    const agree = fc.asyncProperty(graphPlan, moves, async (plan, moves) => {
      const id = randomUUID();
      const expected = await play(async () => memory, id, plan, moves);
      const actual = await play(() => PostgresSessionStorage.connect(pool), id, plan, moves);
      expect(comparable(actual)).toEqual(comparable(expected));
      for (const { action } of actual.steps) reached.add(action);
      for (const { status } of actual.approvals) reached.add(status);
    });
    await fc.assert(agree, { seed, numRuns }).finally(() => pool.end());

    if (process.env.PROPERTY_SEED || process.env.PROPERTY_RUNS) return;
    // Agreement means little if the generator stops reaching some part of the engine.
    const actions =
      'Continue ContinueAndExecute GoTo GoBack WaitForInput WaitForApproval Sleep End';
    const ends = 'Error approved rejected expired';
    expect([...reached]).toEqual(expect.arrayContaining(`${actions} ${ends}`.split(' ')));
  },
  60_000 + numRuns * 500,
);
