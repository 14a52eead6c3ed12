import { jest } from '@jest/globals';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { FlowRunner, forEach, InMemorySessionStorage, loadWorkflow, NextAction } from 'turnflow';
import { z } from 'zod';
import { scratchFolder } from '../../support/stores.js';
import { chain } from '../harness.js';

const onward = { next: NextAction.ContinueAndExecute };
const rowsOf = (count) => Array.from({ length: count }, (_, n) => ({ n, note: 'x'.repeat(500) }));
const overPayload = (run) => chain({ each: forEach({ items: (ctx) => ctx.payload.rows, run }) });

// Steps share a commit only while time is short, which would make the counts vary from run to run.
beforeEach(() => {
  let now = performance.now();
  jest.spyOn(performance, 'now').mockImplementation(() => (now += 30));
});
afterEach(() => jest.restoreAllMocks());

async function inYaml(settings) {
  const file = join(await scratchFolder(), 'loop.json');
  await writeFile(
    file,
    JSON.stringify({ id: 'loop', tasks: { each: { use: 'for_each', with: settings } } }),
  );
  return loadWorkflow(file);
}

/** Every copy, measure and write of a value goes through JSON.stringify. */
async function charactersFor(graph, { state, ...message }) {
  const runner = new FlowRunner(graph, new InMemorySessionStorage());
  const { id } = await runner.start({ state });
  const { stringify } = JSON;
  let characters = 0;
  JSON.stringify = (...given) => {
    const text = stringify(...given);
    characters += text?.length ?? 0;
    return text;
  };
  try {
    await runner.run(id, message);
    if (graph.id === 'retried') await runner.run(id);
  } finally {
    JSON.stringify = stringify;
    await runner.close();
  }
  expect((await runner.storage.get(id)).status).toBe('Completed');
  return characters;
}

const asPayload = (rows) => ({ payload: { rows, rate: 2 } });
const asState = (rows) => ({ state: { rows } });

test.each([
  ['items that ignore the payload', () => overPayload(() => onward), asPayload],
  [
    'items that read another field of the payload',
    () => overPayload((ctx) => ({ output: ctx.payload.rate, ...onward })),
    asPayload,
  ],
  [
    'a payload that is itself the list',
    () => chain({ each: forEach({ items: (ctx) => ctx.payload, run: () => onward }) }),
    (rows) => ({ payload: rows }),
  ],
  [
    "a child graph's own payload schema",
    () =>
      overPayload(chain({ one: () => onward }, { payload: z.looseObject({ rate: z.number() }) })),
    asPayload,
  ],
  [
    'the retry of a loop that failed at its first item',
    () => {
      let isDown = true;
      const run = (ctx) => {
        if (ctx.item.key === 0 && !(isDown = !isDown)) throw new Error('Down');
        return onward;
      };
      return chain({ each: forEach({ items: (ctx) => ctx.payload.rows, run }) }, { id: 'retried' });
    },
    asPayload,
  ],
  [
    'items that each append to one list',
    () => {
      const run = (ctx, row) => (ctx.append('rows', row), onward);
      return chain({ each: forEach({ items: (ctx) => ctx.get('rows'), run }) });
    },
    asState,
  ],
  [
    "a file's result, and its expressions over the list",
    () =>
      inYaml({
        items: '{{ state.rows }}',
        run: { use: 'set', with: { total: '{{ state.rows[int(item_key)].n * 2 }}' } },
        result: '{{ child.total }}',
        into: 'totals',
      }),
    asState,
  ],
  [
    "a file's templates over the payload",
    () =>
      inYaml({
        items: '{{ payload.rows }}',
        run: { use: 'say', with: { text: '{{ payload.rate }}' } },
      }),
    asPayload,
  ],
])('ten times the rows are copied about ten times as much, with %s', async (_, build, given) => {
  const graph = await build();
  const few = await charactersFor(graph, given(rowsOf(30)));
  expect((await charactersFor(graph, given(rowsOf(300)))) / few).toBeLessThan(12);
});

test('each item has a payload of its own, which it may change or replace', async () => {
  const run = (ctx) => {
    const output = ctx.payload.rows.push('mine');
    expect(structuredClone(ctx.payload)).toEqual({ rows: ['a', 'b', 'mine'] });
    ctx.payload.rows = [];
    expect(ctx.payload).toEqual({ rows: [] });
    return { output, ...onward };
  };
  const runner = new FlowRunner(overPayload(run), new InMemorySessionStorage());
  const result = await runner.run(null, { payload: { rows: ['a', 'b'] } });
  await runner.close();
  expect(result.output).toEqual([3, 3]);
});
