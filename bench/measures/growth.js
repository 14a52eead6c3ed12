// What ten times the work costs, through FlowRunner with no HTTP. Linear growth gives about 10.
import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import {
  FlowRunner,
  forEach,
  GraphBuilder,
  InMemorySessionStorage,
  loadWorkflow,
  NextAction,
  PostgresSessionStorage,
} from '../../dist/index.js';
import { createDatabase } from '../database.js';
import { sized } from '../options.js';
import { figure, interleave, median, printTable } from '../report.js';
import { countTurn, newMessage } from '../work.js';

const ROUNDS = sized(3, 1);
const tenfold = (size) => [1, 10].map((times) => times * sized(size, size / 10));

const newRows = (count) =>
  Array.from({ length: count }, (_, id) => ({ id, price: id % 97, note: newMessage() }));
const ROW_KB = JSON.stringify(newRows(1000)).length / 1000 / 1000;

/**
 * Each case's `run` checks its own result, and gives its costs by name. `database` is absent when
 * the store is in memory.
 */
export const CASES = {
  payload: {
    title: "`forEach` over rows in the turn's payload",
    sizes: tenfold(300),
    graph: () => pricing({ items: (ctx) => ctx.payload.rows }),
    async run(runner, size) {
      const rows = newRows(size);
      return { ms: (await runLoop(runner, rows, { payload: { rows } })).ms };
    },
  },
  yaml: {
    title: 'YAML `for_each` with a `result`',
    sizes: tenfold(200),
    graph: () => loadWorkflow(fileURLToPath(new URL('growth.yaml', import.meta.url))),
    async run(runner, size) {
      const rows = newRows(size);
      return { ms: (await runLoop(runner, rows, { state: { rows } })).ms };
    },
  },
  join: {
    title: 'The join of a `forEach`',
    sizes: tenfold(1000),
    graph: () => pricing({ items: (ctx) => ctx.get('rows'), concurrency: 100 }),
    async run(runner, size) {
      const rows = newRows(size).map(({ price }) => ({ price }));
      const { endedAt } = await runLoop(runner, rows, { state: { rows } });
      return { ms: endedAt - lastItemAt };
    },
  },
  state: {
    title: 'One small change to a state, in KB',
    sizes: [0, ...tenfold(100)],
    graph: () => everyTurn((ctx) => ctx.set('turns', countTurn(ctx.get('turns')))),
    async run(runner, kb, database) {
      const turns = sized(30, 3);
      const { id } = await runner.start({ state: { rows: newRows(kb / ROW_KB) } });
      const logBefore = await database?.logBytes();
      const times = [];
      for (let turn = 0; turn < turns; turn++) times.push(await time(() => takeTurn(runner, id)));
      assert.equal((await stateOf(runner, id)).turns, turns);
      const ms = { 'ms a turn': median(times) };
      if (!database) return ms;
      return { ...ms, 'log KB a turn': ((await database.logBytes()) - logBefore) / turns / 1000 };
    },
  },
  append: {
    title: 'A list that gains an item a turn, by `ctx.append`',
    sizes: tenfold(100),
    rounds: 1,
    graph: () => everyTurn((ctx) => ctx.append('notes', ctx.payload)),
    async run(runner, turns, database) {
      // A full vacuum leaves only what is kept. What was written over shows in the log.
      const keptBytes = () => database?.query('vacuum full').then(database.storedBytes);
      const keptBefore = await keptBytes();
      const logBefore = await database?.logBytes();
      const { id } = await runner.start({ state: { notes: [] } });
      const notes = newRows(turns);
      const ms = await time(async () => {
        for (const payload of notes) await takeTurn(runner, id, payload);
      });
      assert.deepEqual((await stateOf(runner, id)).notes, notes);
      if (!database) return { ms };
      const logged = (await database.logBytes()) - logBefore;
      const kept = (await keptBytes()) - keptBefore;
      return { ms, 'stored KB': kept / 1000, 'log KB': logged / 1000 };
    },
  },
};

export async function growth(postgres, names = Object.keys(CASES)) {
  const rows = [];
  for (const name of names) {
    const database = await createDatabase(postgres);
    const storage = await PostgresSessionStorage.connect(database.url);
    rows.push(...(await measure(CASES[name], 'Postgres', storage, database)));
    await storage.close();
    await database.drop();
    rows.push(...(await measure(CASES[name], 'Memory', new InMemorySessionStorage())));
  }
  printTable('Growth', [['Case', 'Store', 'Cost', 'Sizes', 'Small', 'Large', 'Ratio'], ...rows]);
}

/** A row for each cost, and for each smaller size against the largest. */
async function measure({ title, sizes, rounds = ROUNDS, graph, run }, store, storage, database) {
  const runner = new FlowRunner(await graph(), storage);
  // Cold code would make the small size look dear, and so the ratio look good.
  for (let round = 0; round < ROUNDS; round++) await run(runner, sizes.at(-2), database);
  const results = await interleave(sizes, rounds, (size) => run(runner, size, database));
  await runner.close();
  return Object.keys(results[0][0]).flatMap((cost) => {
    const costs = results.map((list) => median(list.map((result) => result[cost])));
    const large = costs.pop();
    return costs.map((small, index) => {
      const range = `${figure(sizes[index])} to ${figure(sizes.at(-1))}`;
      return [title, store, cost, range, small, large, large / small];
    });
  });
}

/** The join is what remains of a turn once its last item has run. */
let lastItemAt;

function pricing(options) {
  const run = (_ctx, row) => {
    lastItemAt = performance.now();
    return { output: row.price * 2, next: NextAction.End };
  };
  return new GraphBuilder('pricing')
    .addTask('price', forEach({ run, concurrency: 10, into: 'totals', ...options }))
    .build();
}

function everyTurn(change) {
  return new GraphBuilder('every_turn')
    .addTask('change', (ctx) => {
      change(ctx);
      return { next: NextAction.WaitForInput };
    })
    .build();
}

/** Takes the one turn of a loop over the rows. */
async function runLoop(runner, rows, { state, payload }) {
  const { id } = await runner.start({ state });
  const startedAt = performance.now();
  await takeTurn(runner, id, payload);
  const endedAt = performance.now();
  const totals = rows.map(({ price }) => price * 2);
  assert.deepEqual((await stateOf(runner, id)).totals, totals);
  return { ms: endedAt - startedAt, endedAt };
}

async function takeTurn(runner, id, payload) {
  const { error } = await runner.run(id, { payload });
  if (error) throw new Error(`A turn failed: ${error.message}`);
}

async function time(work) {
  const startedAt = performance.now();
  await work();
  return performance.now() - startedAt;
}

async function stateOf(runner, id) {
  return (await runner.storage.get(id)).state;
}
