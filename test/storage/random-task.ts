import fc from 'fast-check';
import { NextAction } from 'turnflow';
import { json, key, maybe, often, signalName, tagged, text } from './random-values.js';

const HOUR_MS = 3_600_000;
const deadline = fc.constantFrom(HOUR_MS, HOUR_MS, undefined);

/** Tasks name each other by index. */
export const target = fc.nat(5);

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

const wait = fc.oneof(
  often(3, tagged('WaitForInput')),
  often(
    3,
    tagged('WaitForApproval', {
      summary: text,
      details: maybe(json),
      expiresInMs: deadline,
    }),
  ),
  often(
    3,
    tagged('WaitForSignal', {
      join: fc.constantFrom('all', 'any'),
      names: fc.array(signalName, { minLength: 1, maxLength: 2 }),
      expiresInMs: deadline,
    }),
  ),
  often(2, tagged('Sleep')),
);

const ending = fc.oneof(
  often(4, tagged('Continue')),
  often(6, tagged('ContinueAndExecute')),
  often(3, tagged('GoTo', { to: target, execute: fc.boolean() })),
  often(3, tagged('GoBack')),
  often(11, wait),
  often(2, tagged('End')),
  often(2, tagged('throwOnce')),
  often(2, tagged('throw', { message: text })),
  often(1, tagged('setNonJson')),
);

const fields = {
  deeds: fc.array(deed, { maxLength: 4 }),
  /** One is chosen each time that the task runs. */
  endings: fc.array(ending, { minLength: 1, maxLength: 4 }),
  statusMessage: maybe(text),
};
export const plainTask = tagged('task', fields);

/** Without many of these two, few children would end and few parents would join. */
export const briefTask = tagged('task', {
  ...fields,
  endings: fc.constant([{ kind: 'ContinueAndExecute' }]),
});
export const waitingTask = tagged('task', {
  ...fields,
  endings: fc.tuple(wait),
  goesOnWhenResumed: fc.constant(true),
});

/** Gives the policies for a failed item something to do. */
export const flakyTask = tagged('task', { ...fields, endings: fc.tuple(tagged('throwOnce')) });

/** The response spells out all that the task saw, so any difference between runs shows in it. */
export function taskOf({ deeds, endings, statusMessage, goesOnWhenResumed }, site) {
  return async (ctx) => {
    const { turn, input, payload, resumed, decision, error, attempt } = ctx;
    const { signals, expired, item, repair } = ctx;
    const seen = [{ turn, input, payload, resumed, decision, error, signals, expired }];
    seen.push({ item, repair }, ctx.getAll());
    for (const one of deeds) seen.push(await DEEDS[one.kind](ctx, one, site));
    const chosen = endings[(turn + attempt + (input?.length ?? 0)) % endings.length];
    const next =
      resumed && goesOnWhenResumed
        ? NextAction.ContinueAndExecute
        : await nextOf(ctx, chosen, site);
    const output = [ctx.taskId, turn, item?.key ?? null];
    // Cut short, or responses that quote the history would double in length with every step.
    return { next, statusMessage, output, response: JSON.stringify(seen).slice(0, 2000) };
  };
}

// Tasks that run beside others keep off what they would share with them: see compare-plays.ts.
const DEEDS = {
  set: (ctx, { key, value }) => ctx.set(key, value),
  remove: (ctx, { key }) => ctx.remove(key),
  clear: (ctx) => ctx.clear(),
  addMessage: (ctx, { content, payload }) => ctx.history.add({ role: 'system', content, payload }),
  async readHistory({ history }, { count }, { besideOthers, layout }) {
    if (besideOthers) return undefined;
    if (layout.concurrent.size > 0) return history.count();
    return [await history.count(), await (count === 0 ? history.all() : history.last(count))];
  },
  clearHistory: (ctx, _, { besideOthers }) => besideOthers || ctx.history.clear(),
  once(ctx, { name, scope, value }, { besideOthers, world }) {
    const effect = (key) => {
      world.onEffect({ turn: ctx.turn, taskId: ctx.taskId, name, key });
      return value;
    };
    return ctx.once(besideOthers ? `${ctx.taskId} ${name}` : name, effect, { scope });
  },
};

async function nextOf(ctx, ending, { nameOf, world }) {
  switch (ending.kind) {
    case 'GoTo':
      return NextAction.GoTo(nameOf(ending.to), { execute: ending.execute });
    case 'Sleep':
      return NextAction.Sleep(HOUR_MS);
    case 'WaitForApproval': {
      const { summary, details, expiresInMs } = ending;
      return NextAction.WaitForApproval({ role: 'manager', summary, details, expiresInMs });
    }
    case 'WaitForSignal': {
      const { join, names, expiresInMs } = ending;
      return NextAction.WaitForSignal({ [join]: names, expiresInMs });
    }
    case 'throw':
      throw new Error(ending.message);
    case 'throwOnce': {
      // It goes by the stored steps, since a count of its own would include runs that were lost.
      const message = `${ctx.taskId} fails once at ${ctx.item?.value.place}`;
      const steps = await world.storage.listSteps(ctx.sessionId);
      if (steps.some(({ error }) => error === message)) return NextAction.ContinueAndExecute;
      throw new Error(message);
    }
    case 'setNonJson':
      return ctx.set('a', new Map());
    default:
      return NextAction[ending.kind];
  }
}
