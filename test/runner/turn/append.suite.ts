import { forEach, NextAction, parallel, subgraph } from 'turnflow';
import { z } from 'zod';
import { boom, chain, codeOf, end, overriding, useRunners, wait } from '../harness.js';

const then = (write) => (ctx, item?) => (write(ctx, item), { next: NextAction.ContinueAndExecute });
const logs = (ctx) => (ctx.append('log', ctx.input), wait(`${ctx.get('log')}`));

export function appendSuite(store) {
  const { serve, begin, stateOf } = useRunners(store);

  /** The state after one turn of these tasks, or the turn's error. */
  async function outcomeOf(tasks, options?, runnerOptions?) {
    const { id, send } = await begin(chain(tasks, options), runnerOptions);
    return (await send()).error?.message ?? stateOf(id);
  }

  test('a list grows by an item a turn, and each step stores that item alone', async () => {
    const { id, send } = await begin(chain({ logs }));
    const responses = [await send('a'), await send('b'), await send('c')].map((r) => r.response);
    expect([responses, await stateOf(id)]).toEqual([
      ['a', 'a,b', 'a,b,c'],
      { log: ['a', 'b', 'c'] },
    ]);
    const steps = await store().listSteps(id);
    expect(steps.map(({ changes, appended, base }) => [changes, appended, base])).toEqual(
      ['a', 'b', 'c'].map((item) => [{}, { log: [item] }, undefined]),
    );
  });

  test('a fork has the list as it was, also from a state that began with items', async () => {
    const state = z.object({ log: z.array(z.string()).default(['start']) });
    const { runner, id, send } = await begin(chain({ logs }, { state }));
    for (const input of ['a', 'b', 'c']) await send(input);
    expect((await runner.fork(id, { step: 2 })).state).toEqual({ log: ['start', 'a', 'b'] });
  });

  test('appends, sets and removals of one key apply in order', async () => {
    const a = then((ctx) => ['kept', 'set', 'gone', 'anew'].forEach((key) => ctx.set(key, [1])));
    const b = then((ctx) => {
      for (const key of ['kept', 'set', 'gone', 'anew']) ctx.append(key, 2);
      ctx.set('set', [3]);
      ctx.append('set', 4);
      ctx.remove('gone');
      ctx.remove('anew');
      ctx.append('anew', [5]);
      ctx.set('all', Object.keys(ctx.getAll()).length);
    });
    expect(await outcomeOf({ a, b })).toEqual({ kept: [1, 2], set: [3, 4], anew: [[5]], all: 3 });
  });

  test('the item is copied, and a failed attempt appends nothing', async () => {
    const run = (ctx) => {
      const item = { attempt: ctx.attempt };
      ctx.append('log', item);
      item.attempt = 0;
      return ctx.attempt === 1 ? boom() : end();
    };
    const a = { run, retry: { attempts: 2, backoffMs: 0 } };
    expect(await outcomeOf({ a })).toEqual({ log: [{ attempt: 2 }] });
  });

  test.each([
    ['an item of the wrong type', z.array(z.number()).optional(), ['x'], 'expected number'],
    ['one item too many', z.array(z.number()).max(1), [1, 2], 'Too big'],
    ['a key that holds no list', z.string().default('x'), [1], 'is a string, and only a list'],
    ['an item that is not JSON', z.array(z.any()), [new Date()], 'is a Date'],
    ['a state over its limit', z.array(z.string()), ['x'.repeat(60), 'x'.repeat(60)], '135 bytes'],
  ])('%s is refused with its cause', async (_, log, items, cause) => {
    const tasks = items.map((item, n) => [`t${n}`, then((ctx) => ctx.append('log', item))]);
    const options = { state: z.object({ log }) };
    expect(await outcomeOf(Object.fromEntries(tasks), options, { maxStateBytes: 100 })).toContain(
      cause,
    );
  });

  test('an unknown key is refused, and a schema that reshapes the list has its way', async () => {
    const state = z.object({ log: z.array(z.number()).transform((all) => all.slice(-2)) });
    const a = then((ctx) => [1, 2, 3].forEach((n) => ctx.append('log', n)));
    expect(await outcomeOf({ a }, { state })).toEqual({ log: [2, 3] });
    expect(await outcomeOf({ a: then((ctx) => ctx.append('lg', 1)) }, { state })).toContain(
      'no key "lg"',
    );
  });

  test("children's items join the list in declared order, with no reducer", async () => {
    const run = chain({
      first: async (ctx) => {
        await new Promise((resolve) => setTimeout(resolve, 6 - 3 * ctx.item.key));
        return then(() => ctx.append('log', ctx.item.value))(ctx);
      },
      second: subgraph(chain({ count: then((ctx) => ctx.append('log', ctx.get('log').length)) })),
    });
    const each = forEach({ items: () => ['x', 'y', 'z'], run, concurrency: 3 });
    expect(await outcomeOf({ a: then((ctx) => ctx.set('log', ['start'])), each })).toEqual({
      log: ['start', 'x', 2, 'y', 2, 'z', 2],
    });
  });

  test('an append beside a set is a conflict, unless a reducer gets both lists', async () => {
    const a = then((ctx) => ctx.set('log', [1]));
    const branches = {
      x: then((ctx) => ctx.append('log', 2)),
      y: then((ctx) => ctx.set('log', [3])),
    };
    expect(await outcomeOf({ a, both: parallel(branches) })).toContain(
      'both wrote state key "log"',
    );
    const reducers = { log: (merged, next) => [...merged, ...next] };
    expect(await outcomeOf({ a, both: parallel(branches, { reducers }) })).toEqual({
      log: [1, 2, 3],
    });
  });

  test('items that a waiting child has appended must fit a changed schema', async () => {
    const graphOf = (item, id?) => {
      const state = z.object({ log: z.array(item).optional() });
      return chain({ both: parallel({ logs }) }, { state, ...(id && { id }) });
    };
    const old = graphOf(z.string());
    const { id, send } = await begin(old);
    await send('a');
    const runner = serve(graphOf(z.number(), old.id));
    expect(await codeOf(runner.run(id, { input: 'b' }))).toBe('session_incompatible');
  });

  test('a store that cannot keep appended items refuses them by name', async () => {
    const storage = overriding(store(), { supportsAppend: () => undefined });
    expect(
      await outcomeOf({ logs: then((ctx) => ctx.append('log', 1)) }, {}, { storage }),
    ).toContain('supportsAppend');
  });
}
