import fc from 'fast-check';
import { checkAndRepair, forEach, GraphBuilder, parallel, subgraph } from 'turnflow';
import {
  briefTask,
  flakyTask,
  isPure,
  plainTask,
  talkingTask,
  target,
  taskOf,
  waitingTask,
} from './random-task.js';
import { json, key, KEYS, maybe, often, tagged } from './random-values.js';

// A plan is plain data, so that fast-check can shrink and print it.

const edge = fc.oneof(
  often(1, tagged('none')),
  often(3, tagged('plain', { to: target })),
  often(3, tagged('conditional', { key, to: fc.tuple(target, target) })),
  often(3, tagged('switch', { to: fc.tuple(target, target, target) })),
);

/** Mostly on to the next task, or nested loops would use up their step limits in every turn. */
const nestedEdge = fc.oneof(often(6, tagged('onward')), often(1, edge));

function taskPlan(body, edge) {
  const attempts = fc.integer({ min: 1, max: 2 });
  return fc.record({ body, attempts, edge, onError: maybe(target) });
}

const anyTask = fc.oneof(
  often(3, plainTask),
  often(3, briefTask),
  often(1, flakyTask),
  often(3, waitingTask),
);

function compositions(depth, leaf = anyTask) {
  const inner = depth > 1 ? fc.oneof(...compositions(depth - 1, leaf)) : leaf;
  const body = fc.oneof(often(5, leaf), often(1, inner));
  const task = taskPlan(body, nestedEdge);
  const graph = fc.array(task, { minLength: 1, maxLength: 3 });
  const concurrency = fc.integer({ min: 1, max: 3 });
  const rarely = fc.constantFrom(false, false, false, true);
  const loop = (onError) =>
    tagged('forEach', {
      graph,
      values: fc.array(json, { maxLength: 3, size: 'max' }),
      keyed: rarely,
      concurrency,
      onError: fc.constant(onError),
      stopAt: fc.constantFrom(undefined, undefined, undefined, undefined, 0, 1),
      into: key,
      fromState: fc.boolean(),
      unreduced: rarely,
    });
  const branch = fc.array(task, { minLength: 1, maxLength: 2 });
  const graphs = fc.array(branch, { minLength: 2, maxLength: 3 });
  return [
    tagged('subgraph', { graph }),
    tagged('mapped', { graph, input: maybe(key), output: key }),
    tagged('parallel', { graphs, concurrency, first: rarely, unreduced: rarely }),
    tagged('checkAndRepair', { graph, goodAt: fc.integer({ min: 1, max: 3 }), into: key }),
    ...['fail', 'skip', 'retry'].map(loop),
  ];
}

export const flatPlan = fc.array(taskPlan(plainTask, edge), { minLength: 1, maxLength: 6 });

const outer = compositions(2);
const laterTask = taskPlan(fc.oneof(plainTask, fc.oneof(...outer)), nestedEdge);

const talking = fc.oneof(...compositions(2, talkingTask));

/**
 * For each kind of composition, plans that begin with it, so that a short search has them all. Then
 * come plans of any kind whose children all listen or ask.
 */
export const nestedPlans = [...outer, talking, talking, talking].map((kind) =>
  fc
    .tuple(taskPlan(kind, nestedEdge), fc.array(laterTask, { maxLength: 2 }))
    .map(([first, rest]) => [first, ...rest]),
);

/**
 * Builds a plan's graph, whose task ids are unique at every depth, and lists them in `layout`.
 * Tasks read `world.storage`, and call `world.onEffect` for each `ctx.once` that really runs.
 */
export function buildGraph(id, plan, world) {
  const layout = {
    /** What each task is, such as `forEach skip`. */
    kinds: new Map(),
    /** Tasks with no edge, where a continue ends the graph. */
    last: new Set(),
    /** Compositions that have several children open at once. */
    concurrent: new Set(),
    /** Compositions that one child's end may cut short. */
    dropping: new Set(),
    /** Tasks at any depth below a concurrent composition. */
    besideOthers: new Set(),
  };
  return { layout, graph: graphOf(id, 't', plan, { world, layout, besideOthers: false }) };
}

function graphOf(id, prefix, given, outer) {
  const plan = given.map((task, index) => {
    if (task.edge.kind !== 'onward') return task;
    const isLast = index === given.length - 1;
    return { ...task, edge: isLast ? { kind: 'none' } : { kind: 'plain', to: index + 1 } };
  });
  const nameOf = (index) => `${prefix}${index % plan.length}`;
  const site = { ...outer, nameOf };
  let builder = new GraphBuilder(id, { maxStepsPerTurn: 6 });
  plan.forEach(({ body, attempts, edge }, index) => {
    const taskId = nameOf(index);
    addToLayout(taskId, body, edge, site);
    builder =
      body.kind === 'task'
        ? builder.addTask(taskId, taskOf(body, site), {
            retry: { attempts, backoffMs: 0 },
            pure: isPure(body),
          })
        : builder.addTask(taskId, compositionOf(taskId, body, site));
  });
  plan.forEach(({ edge, onError }, index) => {
    builder = withEdge(builder, nameOf(index), edge, nameOf);
    if (onError !== undefined) builder = builder.addErrorEdge(nameOf(index), nameOf(onError));
  });
  return builder.build();
}

function addToLayout(taskId, body, edge, { layout, besideOthers }) {
  layout.kinds.set(taskId, [body.kind, body.onError].filter(Boolean).join(' '));
  if (edge.kind === 'none') layout.last.add(taskId);
  if (body.concurrency > 1) layout.concurrent.add(taskId);
  if (body.first || body.stopAt !== undefined) layout.dropping.add(taskId);
  if (besideOthers) layout.besideOthers.add(taskId);
}

function withEdge(builder, from, { kind, key, to }, nameOf) {
  if (kind === 'plain') return builder.addEdge(from, nameOf(to));
  if (kind === 'conditional') {
    return builder.addConditionalEdge(from, (ctx) => Boolean(ctx.get(key)), ...to.map(nameOf));
  }
  if (kind === 'none') return builder;
  return builder.addSwitchEdge(from, (ctx) => String(ctx.turn % 3), { ...to.map(nameOf) });
}

function compositionOf(taskId, body, site) {
  const besideOthers = site.besideOthers || body.concurrency > 1;
  const graphs = (body.graphs ?? [body.graph]).map((plan, index) => {
    const id = `${taskId}${'abc'[index]}`;
    return graphOf(id, id, plan, { ...site, besideOthers });
  });
  return COMPOSITIONS[body.kind](body, graphs);
}

/** Cut short, so that a loop cannot make the state grow without end. */
const digest = (...values) => JSON.stringify(values).slice(0, 200);
const REDUCERS = Object.fromEntries(KEYS.map((name) => [name, digest]));

const COMPOSITIONS = {
  subgraph: (_, [graph]) => subgraph(graph),
  mapped: ({ input, output }, [graph]) =>
    subgraph({
      graph,
      input: input === undefined ? undefined : (ctx) => ({ a: ctx.get(input) ?? null }),
      output: (state) => ({ [output]: digest(state) }),
    }),
  parallel: ({ concurrency, first, unreduced }, graphs) =>
    parallel(Object.fromEntries(graphs.map((graph, index) => ['zyx'[index], graph])), {
      concurrency,
      join: first ? 'first' : 'all',
      reducers: unreduced ? {} : REDUCERS,
    }),
  forEach: (body, [run]) =>
    forEach({
      run,
      items: (ctx) => itemsOf(body, ctx.item?.value.place ?? ''),
      into: body.into,
      concurrency: body.concurrency,
      onError: body.onError,
      attempts: body.onError === 'retry' ? 2 : undefined,
      until: (_, { index }) => index === body.stopAt,
      result: body.fromState ? digest : undefined,
      reducers: body.unreduced ? {} : REDUCERS,
    }),
  checkAndRepair: ({ goodAt, into }, [graph]) =>
    checkAndRepair({
      run: subgraph({ graph, output: (state, ctx) => ({ ...state, tried: ctx.repair.attempt }) }),
      check: (output, ctx) => (ctx.get('tried') >= goodAt ? [] : [digest(output)]),
      attempts: 2,
      into,
    }),
};

function itemsOf({ values, keyed }, within) {
  const items = values.map((value, index) => ({ value, index, place: `${within}/${index}` }));
  return keyed
    ? Object.fromEntries(items.map((item) => [['zz', 'y', '10'][item.index], item]))
    : items;
}
