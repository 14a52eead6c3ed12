import { setImmediate as nextTick } from 'node:timers/promises';
import { jest } from '@jest/globals';
import { forEach, GraphBuilder, handOver, NextAction, parallel } from 'turnflow';
import { gate, until } from '../../support/until.js';
import {
  boom,
  chain,
  codeOf,
  end,
  held,
  never,
  overriding,
  say,
  useRunners,
  wait,
} from '../harness.js';

const pure = (run, options?) => ({ run, pure: true, ...options });

export function pureSuite(store) {
  const { serve, begin, stalled, reply, contents } = useRunners(store);
  const storedTasks = async (id) => (await store().listSteps(id)).map(({ taskId }) => taskId);
  afterEach(() => jest.restoreAllMocks());

  /** Runs a turn on a clock that stands still, and gives the tasks of each commit. */
  async function commitsOf(graph) {
    const commits = [];
    const commit = (given) => {
      commits.push(given.records.steps.map(({ taskId }) => taskId).join(' '));
      return store().commit(given);
    };
    const { send } = await begin(graph, { storage: overriding(store(), { commit }) });
    jest.spyOn(performance, 'now').mockReturnValue(performance.now());
    return { result: await send('hi'), commits };
  }

  test('a pure task shares the commit of the step before it, and no other task does', async () => {
    const graph = chain({ a: say('1'), b: pure(say('2')), c: say('3'), d: pure(() => end('4')) });
    const { result, commits } = await commitsOf(graph);
    expect([result.response, commits]).toEqual(['1\n\n2\n\n3\n\n4', ['a b', 'c d']]);
  });

  test('a long run of pure steps is committed in parts', async () => {
    const a = pure((ctx) => {
      ctx.set('n', (ctx.get('n') ?? 0) + 1);
      return ctx.get('n') < 250 ? { next: NextAction.GoTo('a', { execute: true }) } : end();
    });
    const { commits } = await commitsOf(chain({ a }, { maxStepsPerTurn: 1000 }));
    expect(commits.map((tasks) => tasks.split(' ').length)).toEqual([100, 100, 50]);
  });

  test('pure items share commits, after the one that stores their fork', async () => {
    const each = forEach({ items: () => [1, 2, 3], run: pure(say('')) });
    const { commits } = await commitsOf(chain({ a: say(''), each }));
    expect(commits).toEqual(['a each', 'item item item each']);
  });

  test('a task that is not pure finds every earlier step stored, also after pure children', async () => {
    const seen = [];
    const look = async (ctx) => (seen.push(await storedTasks(ctx.sessionId)), say('')());
    const both = parallel({ x: pure(say('')), y: look }, { concurrency: 1 });
    await (await begin(chain({ a: pure(say('')), both, z: look }))).send();
    expect(seen).toEqual([
      ['a', 'both', 'x'],
      ['a', 'both', 'x', 'y', 'both'],
    ]);
  });

  test('an effect in a pure task waits until the earlier steps are stored', async () => {
    const b = pure(async (ctx) =>
      end(`${await ctx.once('look', () => storedTasks(ctx.sessionId))}`),
    );
    const { send } = await begin(chain({ a: say(''), b }));
    expect((await send()).response).toBe('a');
  });

  test('an effect does not run when the earlier steps can no longer be stored', async () => {
    const effect = jest.fn();
    const a = async (ctx) => (await store().cancel(ctx.sessionId), say('')());
    const b = pure(async (ctx) => (await ctx.once('pay', effect), end()));
    const { send } = await begin(chain({ a, b }));
    expect((await send()).status).toBe('Cancelled');
    expect(effect).not.toHaveBeenCalled();
  });

  test('a pure task reads the history and goes back as if every step were stored', async () => {
    const b = pure(async (ctx) => {
      const all = await ctx.history.all();
      const response = `${await ctx.history.count()}: ${all.map(({ content }) => content)}`;
      return { response, next: NextAction.ContinueAndExecute };
    });
    const c = pure(() => ({ next: NextAction.GoBack }));
    const { send } = await begin(chain({ a: say('first'), b, c }));
    expect(await send('hi')).toMatchObject({ response: 'first\n\n2: hi,first', nextTaskId: 'b' });
  });

  test('events keep their order, and none comes before the steps that led to it are stored', async () => {
    let stored = 0;
    const commit = async (given) => {
      const isHeld = await store().commit(given);
      stored = given.head.stepCount;
      return isHeld;
    };
    const talk = (next) => pure((ctx) => (ctx.emitToken('x'), { response: 'x', next }));
    const graph = chain({
      a: say(''),
      b: talk(NextAction.ContinueAndExecute),
      c: talk(NextAction.End),
    });
    const { runner, id } = await begin(graph, { storage: overriding(store(), { commit }) });
    const events = [];
    for await (const { type, taskId = '' } of runner.stream(id)) {
      if (taskId === 'c') expect(stored).toBeGreaterThanOrEqual(2);
      events.push(`${type} ${taskId}`.trim());
    }
    const of = (taskId) => ['task_start', 'token', 'task_end'].map((type) => `${type} ${taskId}`);
    expect(events).toEqual(['task_start a', 'task_end a', ...of('b'), ...of('c'), 'done']);
  });

  test('steps are stored as soon as the turn waits for anything', async () => {
    const slow = held(() => end());
    const { id, send } = await begin(chain({ a: say(''), b: pure(slow.task) }));
    const turn = send();
    await until(async () => (await storedTasks(id)).length === 1);
    slow.release();
    expect((await turn).status).toBe('Completed');
  });

  test('a pure branch that has ended is stored while its sibling runs on', async () => {
    const slow = held(() => end());
    const { id, send } = await begin(chain({ both: parallel({ x: slow.task, y: pure(say('')) }) }));
    const turn = send();
    await until(async () => (await storedTasks(id)).includes('y'));
    slow.release();
    expect((await turn).status).toBe('Completed');
  });

  test('a pure task that fails keeps the steps before it, and only it runs again', async () => {
    const a = jest.fn(say('paid'));
    const b = pure((ctx) => (ctx.input === 'first' ? boom() : wait('done')));
    const { id, send } = await begin(chain({ a, b }));
    expect(await send('first')).toMatchObject({ status: 'Error', response: 'paid' });
    expect((await send('second')).response).toBe('done');
    expect([a.mock.calls.length, await storedTasks(id)]).toEqual([1, ['a', 'b', 'b']]);
  });

  test('a turn whose shared commit never arrived is run again, one commit to a step', async () => {
    const graph = chain({ a: pure(say('1')), b: pure(say('2')), c: pure(() => wait('3')) });
    const [lost, dead] = [gate(), stalled()];
    const storage = overriding(dead.storage, { commit: () => (lost.open(), late.opened) });
    const late = gate();
    const { id, send } = await begin(graph, { ...dead, storage });
    const first = send('hi');
    await lost.opened;
    const sizes = [];
    const commit = (given) => (sizes.push(given.records.steps.length), store().commit(given));
    serve(graph, { sweepMs: 10, storage: overriding(store(), { commit }) });
    expect((await reply(id, 1)).response).toBe('1\n\n2\n\n3');
    expect([sizes, await contents(id)]).toEqual([
      [1, 1, 1],
      ['hi', '1', '2', '3'],
    ]);
    late.open();
    expect((await first).response).toBe('1\n\n2\n\n3');
  });

  /** A store whose first commit waits to be let through. `commits` has each one's status and tasks. */
  function withSlowCommit() {
    const { open, opened } = gate();
    const commits = [];
    async function commit(given) {
      commits.push([given.head.status, ...given.records.steps.map(({ taskId }) => taskId)]);
      await opened;
      return store().commit(given);
    }
    return { storage: overriding(store(), { commit }), commits, letThrough: open };
  }

  test('the last step is stored with the reply, also when a commit was waiting its turn', async () => {
    const { storage, commits, letThrough } = withSlowCommit();
    const b = pure(async () => (await until(() => commits.length > 0), say('')()));
    const c = pure(async () => (await nextTick(), void nextTick().then(letThrough), end()));
    const { send } = await begin(chain({ a: say(''), b, c }), { storage });
    await send();
    expect(commits).toEqual([
      ['Running', 'a'],
      ['Completed', 'b', 'c'],
    ]);
  });

  test('a read of the history that outlives its task does not disturb the last commit', async () => {
    const { storage, commits, letThrough } = withSlowCommit();
    let history;
    const b = pure((ctx) => (({ history } = ctx), wait()));
    const { send } = await begin(chain({ a: say('1'), b }), { storage });
    jest.spyOn(performance, 'now').mockReturnValue(performance.now());
    const turn = send();
    await until(() => commits.length > 0);
    const read = history.all();
    await nextTick();
    letThrough();
    await Promise.all([turn, read]);
    expect(commits).toEqual([['WaitingForInput', 'a', 'b']]);
  });

  test('a runner that closes during a pure task stores the step before it', async () => {
    const { storage, commits, letThrough } = withSlowCommit();
    const b = pure((ctx) => {
      ctx.signal.addEventListener('abort', () => void nextTick().then(letThrough));
      return never();
    });
    const { runner, id, send } = await begin(chain({ a: say(''), b }), { storage });
    const code = codeOf(send());
    await until(() => commits.length > 0);
    await runner.close({ graceMs: 0 });
    expect([await code, await storedTasks(id)]).toEqual(['runner_closed', ['a']]);
  });

  test('an item that is pure by default shares commits', async () => {
    const run = handOver({ role: 'staff', summary: 'Help' });
    const each = forEach({ items: () => [1, 2], run, concurrency: 2 });
    expect((await commitsOf(chain({ each }))).commits).toEqual(['each', 'item item']);
  });

  test("a child's own member named pure is not taken for the option", async () => {
    const both = parallel({ x: { run: say('x'), pure: () => 'water' } });
    expect((await (await begin(chain({ both }))).send()).response).toBe('x');
  });

  test('pure must be true or false', () => {
    const builder = new GraphBuilder('g').addTask('a', never, { pure: 'yes' });
    expect(() => builder.build()).toThrow('pure of task "a" must be true or false.');
  });
}
