import fc from 'fast-check';
import { NextAction } from 'turnflow';
import { json, key, maybe, often, signalName, tagged, text } from './random-values.js';

const HOUR_MS = 3_600_000;
const deadline = fc.constantFrom(HOUR_MS, HOUR_MS, undefined);
const listen = fc.constantFrom(true, true, false);

/** Tasks name each other by index. */
export const target = fc.nat(5);

/** Mostly a key that nothing sets, since an append to anything but a list fails its task. */
const listKey = fc.constantFrom('log', 'log', 'log', 'log', '__proto__', 'a');

const deed = fc.oneof(
  often(3, tagged('set', { key, value: json })),
  often(5, tagged('append', { key: listKey, value: json })),
  often(1, tagged('remove', { key: fc.oneof(key, listKey) })),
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
  often(2, tagged('WaitForInput')),
  often(2, tagged('WaitForMessage', { expiresInMs: deadline })),
  often(
    4,
    tagged('WaitForApproval', {
      listen,
      summary: text,
      details: maybe(json),
      expiresInMs: deadline,
    }),
  ),
  often(
    3,
    tagged('WaitForSignal', {
      listen,
      join: fc.constantFrom('all', 'any'),
      names: fc.array(signalName, { minLength: 1, maxLength: 2 }),
      expiresInMs: deadline,
    }),
  ),
  often(2, tagged('Sleep', { listen })),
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

/** What a task does with a message that interrupts its wait. */
const reaction = fc.oneof(
  often(4, tagged('KeepWaiting')),
  often(2, tagged('ContinueAndExecute')),
  often(1, tagged('throwOnce')),
  often(2, ending),
);

const fields = {
  pure: fc.boolean(),
  deeds: fc.array(deed, { maxLength: 4 }),
  /** One is chosen each time that the task runs. */
  endings: fc.array(ending, { minLength: 1, maxLength: 4 }),
  reactions: fc.array(reaction, { minLength: 1, maxLength: 3 }),
  statusMessage: maybe(text),
  offer: fc.record({ choices: maybe(fc.constant(['a', 'é😀'])), data: maybe(json) }),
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

/** Always open to a message, and always with a deadline for it to miss. */
export const talkingTask = tagged('task', {
  ...fields,
  endings: fc
    .tuple(fc.oneof(wait, tagged('WaitForMessage')))
    .map(([one]) => [{ ...one, listen: true, expiresInMs: HOUR_MS }]),
  goesOnWhenResumed: fc.constant(true),
});

/** Gives the policies for a failed item something to do. */
export const flakyTask = tagged('task', { ...fields, endings: fc.tuple(tagged('throwOnce')) });

/** A task that fails once looks at the stored steps, so it must not go ahead of them. */
export function isPure({ pure, endings, reactions }) {
  return pure && ![...endings, ...reactions].some(({ kind }) => kind === 'throwOnce');
}

/**
 * The response spells out all that the task saw, so any difference between runs shows in it. The
 * step's notes and the memo are for broken-promises.ts.
 */
export function taskOf(body, site) {
  const { deeds, endings, reactions, statusMessage, offer, goesOnWhenResumed } = body;
  return async (ctx) => {
    const { turn, input, payload, resumed, interrupted, decision, error, attempt } = ctx;
    const { signals, expired, item, repair, owner, caller } = ctx;
    const hears = interrupted || (resumed && !expired && ctx.memo === 'question');
    const outcome = decision?.outcome;
    ctx.note('saw', { input, hears, interrupted, expired, outcome, waitedFor: ctx.memo });
    const seen = [{ turn, input, payload, resumed, decision, error, signals, expired }];
    seen.push({ interrupted, owner, caller, item, repair }, ctx.getAll());
    for (const one of deeds) seen.push(await DEEDS[one.kind](ctx, one, site));
    const among = interrupted ? reactions : endings;
    const chosen = among[(turn + attempt + (input?.length ?? 0)) % among.length];
    // An expired question is put again, as a reminder, so that a late answer has a task to hear it.
    const goesOn = resumed && goesOnWhenResumed && !(expired && ctx.memo === 'question');
    const next = goesOn ? NextAction.ContinueAndExecute : await nextOf(ctx, chosen, site);
    const isQuestion = next?.type === 'WaitForInput' || next?.type === 'WaitForMessage';
    return {
      next,
      statusMessage,
      memo: isQuestion ? 'question' : next?.summary,
      output: [ctx.taskId, turn, item?.key ?? null],
      // Cut short, or responses that quote the history would double in length with every step.
      response: JSON.stringify(seen).slice(0, 2000),
      ...(!site.besideOthers && offer),
    };
  };
}

// Tasks that run beside others keep off what they would share with them: see compare-plays.ts.
const DEEDS = {
  set: (ctx, { key, value }) => ctx.set(key, value),
  append: (ctx, { key, value }) => ctx.append(key, value),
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
      world.onEffect({ sessionId: ctx.sessionId, turn: ctx.turn, taskId: ctx.taskId, name, key });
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
      return NextAction.Sleep(HOUR_MS, ending);
    case 'WaitForMessage':
      return NextAction.WaitForMessage(ending);
    case 'WaitForApproval': {
      // A summary of its own lets a step's notes name the approval.
      const place = `${ctx.taskId} at ${ctx.item?.value.place}:`;
      const { items } = await world.storage.listApprovals({
        sessionId: ctx.sessionId,
        limit: 1000,
      });
      const earlier = items.filter(({ summary }) => summary.startsWith(place));
      const summary = `${place} ${earlier.length} ${ending.summary}`;
      return NextAction.WaitForApproval({ ...ending, role: 'manager', summary });
    }
    case 'WaitForSignal': {
      const { join, names, expiresInMs, listen } = ending;
      return NextAction.WaitForSignal({ [join]: names, expiresInMs, listen });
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
