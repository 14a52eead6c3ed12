import { GraphBuilder, NextAction } from 'turnflow';
import { z } from 'zod';

const run = () => ({ next: NextAction.End });
const withA = (options?) => new GraphBuilder('g', options).addTask('a', run);

function faultsOf(builder) {
  try {
    builder.build();
    return [];
  } catch (error) {
    expect(error.code).toBe('invalid_graph');
    return error.message.split('\n- ').slice(1);
  }
}

test('the first task is the start, unless another is set', () => {
  const builder = withA().addTask('b', run);
  expect(builder.build()).toMatchObject({ id: 'g', version: 1, startTaskId: 'a' });
  expect(builder.setStartTask('b').build().startTaskId).toBe('b');
});

test('a builder is unchanged by what is built on it', () => {
  const base = withA();
  expect(base.addTask('b', run).build().taskIds).toEqual(['a', 'b']);
  expect(base.build().taskIds).toEqual(['a']);
});

test('a task object keeps its this, and the options given with it win', () => {
  class Greet {
    id = 'greet';
    timeoutMs = 5;
    retry = { attempts: 2 };
    run() {
      return this.id;
    }
  }
  const task = new GraphBuilder('g').addTask(new Greet(), { timeoutMs: 9 }).build().task('greet');
  expect(task).toMatchObject({ timeoutMs: 9, retry: { attempts: 2 } });
  expect((0, task.run)()).toBe('greet');
});

test('build reports every fault at once', () => {
  const builder = withA()
    .addTask('review', run)
    .addTask('review', run)
    .setStartTask('nowhere')
    .addEdge('a', 'reveiw')
    .addConditionalEdge('a', () => true, 'review', 'lost')
    .addErrorEdge('ghost', 'a');
  expect(faultsOf(builder)).toEqual([
    'Task "review" is added twice.',
    'The start task "nowhere" does not exist.',
    'Edge from "a" leads to unknown task "reveiw". Did you mean "review"?',
    'Edge from "a" leads to unknown task "lost".',
    'Task "a" has more than one edge. Keep one, or choose with addSwitchEdge.',
    'An edge starts at unknown task "ghost".',
  ]);
});

const fields = { secret: z.string() };
test.each([
  ['It has no task', new GraphBuilder('g')],
  ["A graph's id must be", new GraphBuilder('').addTask('a', run)],
  ["A task's id must be", withA().addTask('line\nbreak', run)],
  ['has no function to run', withA().addTask('b')],
  ['has no function to run', withA().addTask({ id: 'b' })],
  ['timeoutMs of task "b" must be', withA().addTask('b', run, { timeoutMs: 2 ** 31 })],
  ['retry.attempts of task "b" must be', withA().addTask('b', run, { retry: { attempts: 0 } })],
  ['such as { attempts: 3 }', withA().addTask('b', run, { retry: 3 })],
  ['such as { attempts: 3 }', withA().addTask('b', run, { retry: null })],
  ['needs a function as its condition', withA().addConditionalEdge('a', true, 'a', 'a')],
  ['has no cases', withA().addSwitchEdge('a', run, {})],
  ['unknown task "x"', withA().addSwitchEdge('a', run, { one: 'x' })],
  ['more than one error edge', withA().addErrorEdge('a', 'a').addErrorEdge('a', 'a')],
  ['version must be', withA({ version: 1.5 })],
  ['maxStepsPerTurn must be', withA({ maxStepsPerTurn: 0 })],
  ['migrate must be a function', withA({ migrate: {} })],
  ['must be a z.object()', withA({ state: z.string() })],
  ['must be a z.object()', withA({ state: { shape: fields } })],
  ['must be a zod schema', withA({ payload: fields })],
  ['Did you mean "secret"?', withA({ state: z.object(fields), hidden: ['secert'] })],
  ['Did you mean "secret"?', withA({ state: z.strictObject(fields), hidden: ['secert'] })],
])('fault %#: %s', (fault, builder) => {
  expect(faultsOf(builder)).toEqual([expect.stringContaining(fault)]);
});

test('cycles, an error edge beside another, and any hidden key of a loose state are allowed', () => {
  const builder = withA({ state: z.looseObject({}), hidden: ['any'] })
    .addTask('b', run)
    .addEdge('a', 'a')
    .addErrorEdge('a', 'b');
  expect(builder.build().warnings).toEqual([]);
});

test('tasks that the start does not reach are warnings', () => {
  const graph = withA().addTask('b', run).addTask('c', run).addEdge('b', 'c').build();
  expect(graph.warnings).toEqual([
    'No edges lead from the start to task "b"; only GoTo can reach it.',
    'No edges lead from the start to task "c"; only GoTo can reach it.',
  ]);
});

test('the shape follows the tasks, version and schema, but not bodies, edges or defaults', () => {
  const state = () => z.object({ id: z.number().default(Math.random) });
  const { shape } = withA({ state: state() }).build();
  const rewritten = new GraphBuilder('g', { state: state() }).addTask('a', () => run());
  expect(rewritten.addEdge('a', 'a').build().shape).toBe(shape);
  const changed = [
    withA({ state: state() }).addTask('b', run),
    withA({ state: state(), version: 2 }),
    withA({ state: z.object({ id: z.string().default('') }) }),
  ];
  expect(changed.map((builder) => builder.build().shape)).not.toContain(shape);
});
