import fc from 'fast-check';
import { GraphBuilder, NextAction } from 'turnflow';

// A plan is plain data, so that fast-check can shrink and print it. Tasks name each other by index.

const HOUR_MS = 3_600_000;
const ODD_TEXTS = ['a\0b', 'half \ud83d', '\\u0000', '__proto__', 'constructor', '', '10', 'é😀'];

export const text = fc.oneof(fc.constantFrom(...ODD_TEXTS), fc.string({ unit: 'binary' }));
const key = fc.constantFrom('a', 'bb', ...ODD_TEXTS);
export const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(
      text,
      fc.constantFrom(null, false, 0),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
    ),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(key, tie('value')), { maxLength: 3 }).map(Object.fromEntries),
  ),
})).value;

export const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
export const tagged = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
export const often = (weight, arbitrary) => ({ weight, arbitrary });
const target = fc.nat(5);

const deed = fc.oneof(
  often(3, tagged('set', { key, value: json })),
  often(1, tagged('remove', { key })),
  often(1, tagged('clear')),
  often(2, tagged('addMessage', { content: text, payload: maybe(json) })),
  often(2, tagged('readHistory', { count: fc.nat(4) })),
  often(1, tagged('clearHistory')),
  often(
    3,
    tagged('once', {
      name: fc.constantFrom('x', 'y'),
      scope: fc.constantFrom('visit', 'session'),
      value: maybe(json),
    }),
  ),
);

const ending = fc.oneof(
  often(4, tagged('Continue')),
  often(6, tagged('ContinueAndExecute')),
  often(3, tagged('GoTo', { to: target, execute: fc.boolean() })),
  often(3, tagged('GoBack')),
  often(3, tagged('WaitForInput')),
  often(
    3,
    tagged('WaitForApproval', {
      summary: text,
      details: maybe(json),
      expiresInMs: maybe(fc.constant(HOUR_MS)),
    }),
  ),
  often(1, tagged('Sleep')),
  often(1, tagged('End')),
  often(2, tagged('throw', { message: text })),
  often(1, tagged('setNonJson')),
);

const edge = fc.oneof(
  often(1, tagged('none')),
  often(3, tagged('plain', { to: target })),
  often(3, tagged('conditional', { key, to: fc.tuple(target, target) })),
  often(3, tagged('switch', { to: fc.tuple(target, target, target) })),
);

const task = fc.record({
  deeds: fc.array(deed, { maxLength: 4 }),
  /** One is chosen each time that the task runs. */
  endings: fc.array(ending, { minLength: 1, maxLength: 4 }),
  statusMessage: maybe(text),
  attempts: fc.integer({ min: 1, max: 2 }),
  edge,
  onError: maybe(target),
});

export const graphPlan = fc.array(task, { minLength: 1, maxLength: 6 });

/** Builds a plan's graph. `effects` gains an entry for each `ctx.once` that really runs. */
export function buildGraph(id, plan, effects) {
  const nameOf = (index) => `t${index % plan.length}`;
  let builder = new GraphBuilder(id, { maxStepsPerTurn: 6 });
  plan.forEach((planned, index) => {
    const retry = { attempts: planned.attempts, backoffMs: 0 };
    builder = builder.addTask(nameOf(index), taskOf(planned, nameOf, effects), { retry });
  });
  plan.forEach(({ edge, onError }, index) => {
    builder = withEdge(builder, nameOf(index), edge, nameOf);
    if (onError !== undefined) builder = builder.addErrorEdge(nameOf(index), nameOf(onError));
  });
  return builder.build();
}

function withEdge(builder, from, { kind, key, to }, nameOf) {
  if (kind === 'plain') return builder.addEdge(from, nameOf(to));
  if (kind === 'conditional') {
    return builder.addConditionalEdge(from, (ctx) => Boolean(ctx.get(key)), ...to.map(nameOf));
  }
  if (kind === 'none') return builder;
  return builder.addSwitchEdge(from, (ctx) => String(ctx.turn % 3), { ...to.map(nameOf) });
}

/** The response spells out all that the task saw, so any difference between stores shows in it. */
function taskOf({ deeds, endings, statusMessage }, nameOf, effects) {
  return async (ctx) => {
    const { turn, input, payload, resumed, decision, error, attempt } = ctx;
    const seen = [{ turn, input, payload, resumed, decision, error }, ctx.getAll()];
    for (const one of deeds) seen.push(await DEEDS[one.kind](ctx, one, effects));
    const chosen = endings[(turn + attempt + (input?.length ?? 0)) % endings.length];
    const next = nextOf(ctx, chosen, nameOf);
    // Cut short, or responses that quote the history would double in length with every step.
    return { next, statusMessage, response: JSON.stringify(seen).slice(0, 2000) };
  };
}

const DEEDS = {
  set: (ctx, { key, value }) => ctx.set(key, value),
  remove: (ctx, { key }) => ctx.remove(key),
  clear: (ctx) => ctx.clear(),
  addMessage: (ctx, { content, payload }) => ctx.history.add({ role: 'system', content, payload }),
  readHistory: async ({ history }, { count }) => [
    await history.count(),
    await (count === 0 ? history.all() : history.last(count)),
  ],
  clearHistory: (ctx) => ctx.history.clear(),
  once(ctx, { name, scope, value }, effects) {
    const effect = () => {
      effects.push([ctx.turn, ctx.taskId, name]);
      return value;
    };
    return ctx.once(name, effect, { scope });
  },
};

function nextOf(ctx, ending, nameOf) {
  switch (ending.kind) {
    case 'GoTo':
      return NextAction.GoTo(nameOf(ending.to), { execute: ending.execute });
    case 'Sleep':
      return NextAction.Sleep(HOUR_MS);
    case 'WaitForApproval': {
      const { summary, details, expiresInMs } = ending;
      return NextAction.WaitForApproval({ role: 'manager', summary, details, expiresInMs });
    }
    case 'throw':
      throw new Error(ending.message);
    case 'setNonJson':
      return ctx.set('a', new Map());
    default:
      return NextAction[ending.kind];
  }
}
