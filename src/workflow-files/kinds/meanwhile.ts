import { z } from 'zod';
import { compositionOf } from '../../graph/composition/composition.js';
import { contextWith, type Context } from '../../graph/context.js';
import { isPure, pureIf, type TaskResult } from '../../graph/task.js';
import { TurnflowError } from '../../graph/turnflow-error.js';
import { isJsonObject } from '../../graph/values/json.js';
import { buildTask, type BuiltTask } from '../build-task.js';
import { checkShape } from '../check-shape.js';
import { compileCondition } from '../expressions/expression.js';
import { holdsTemplate } from '../expressions/template.js';
import { childTask, expression, name } from '../format.js';
import type { Location } from '../location.js';
import { choice, saysOneOf } from './choices.js';
import type { Rules } from './kind.js';

/** No message may pass for one of the ends that a wait comes to by itself. */
const OWN_OUTCOMES = ['approved', 'rejected', 'expired', 'received', 'slept'];

const outcome = name.refine(
  (word) => !OWN_OUTCOMES.includes(word),
  `must be a word of your own, such as "withdrawn", and none of ${OWN_OUTCOMES.join(', ')}.`,
);

/** A waiting task's rules for the messages that come while it waits. */
export const meanwhileFormat = z.array(
  z.strictObject({
    says: z.array(choice).min(1).optional(),
    if: expression.optional(),
    run: childTask.optional(),
    leave: outcome.optional(),
  }),
);

export type Said = Pick<TaskResult, 'response' | 'choices' | 'data'>;

/** What came of a message: the answer, if there is one, and the outcome of a `leave`. */
export interface Heard {
  said?: Said;
  left?: string;
}

export type Hear = (ctx: Context) => Promise<Heard>;

/** These would put a wait of their own, or the session's end, in the place of the open wait. */
const STOPPING_KINDS: unknown[] = [
  'ask',
  'form',
  'approval',
  'hand_over',
  'signal',
  'sleep',
  'end',
];
const MUST_GO_ON = 'A task under "meanwhile" cannot wait, end the workflow or run other tasks.';

/** Builds what tries the rules in order, until one has answered the message or left the wait. */
export function buildMeanwhile(list: Location, rules: Rules): Hear {
  if (!Array.isArray(list.value)) list.fault('"meanwhile" must be a list of rules.');
  else checkShape(list, meanwhileFormat);
  const built = list.items().map((location) => buildRule(location, rules));
  const hear: Hear = async (ctx) => {
    for (const rule of built) {
      const heard = await rule(ctx);
      if (heard.said || heard.left !== undefined) return heard;
    }
    return {};
  };
  return pureIf(
    built.every((run) => isPure({ run })),
    hear,
  );
}

function buildRule(location: Location, rules: Rules): Hear {
  const [says, run, leave] = [location.at('says'), location.at('run'), location.at('leave')];
  if (isJsonObject(location.value) && !run.exists && !leave.exists) {
    location.fault('A rule needs "run", "leave" or both.');
  }
  for (const fixed of [says, leave].filter(({ value }) => holdsTemplate(value))) {
    fixed.fault(`${fixed.name} cannot hold a {{ }}. Test the message with "if".`);
  }
  const phrases = says.value as string[] | undefined;
  const left = leave.value as string | undefined;
  const holds = compileCondition(location.at('if'));
  const task = run.exists ? buildAnswer(run, rules) : undefined;
  return pureIf<Hear>(!task || isPure(task), async (ctx) => {
    if (phrases && !saysOneOf(ctx.input ?? '', phrases)) return {};
    if (holds && !holds({ ctx })) return {};
    return { said: task && (await answer(task, ctx, String(location.path.at(-1)))), left };
  });
}

function buildAnswer(location: Location, rules: Rules): BuiltTask | undefined {
  const task = buildTask(location, rules);
  const use = location.at('use');
  const chats = use.value === 'llm' && location.at('with', 'wait').value === true;
  if (chats || STOPPING_KINDS.includes(use.value) || (task && compositionOf(task))) {
    return use.fault(`${MUST_GO_ON} Use "leave", and an edge from the waiting task.`);
  }
  for (const option of [location.at('timeout'), location.at('retry')]) {
    if (option.exists) option.keyFault(`Put ${option.name} on the waiting task.`);
  }
  return task;
}

async function answer(task: BuiltTask, ctx: Context, rule: string): Promise<Said | undefined> {
  // Only a kind's own limit can be here, such as that of `command`.
  const limit = task.timeoutMs === undefined ? [] : [AbortSignal.timeout(task.timeoutMs)];
  const { next, response, choices, data } = await task.run(
    contextWith(ctx, {
      memo: undefined,
      signal: AbortSignal.any([ctx.signal, ...limit]),
      // All the messages of one wait fall within one visit, but each needs effects of its own.
      once: (effect, run, options) =>
        ctx.once(
          options?.scope === 'session' ? effect : `${effect} ${ctx.turn}.${rule}`,
          run,
          options,
        ),
    }),
  );
  if (next?.type !== 'Continue' && next?.type !== 'ContinueAndExecute') {
    throw new TurnflowError('invalid_result', MUST_GO_ON, { retryable: false });
  }
  const isSilent = !response && !choices?.length && (data ?? undefined) === undefined;
  return isSilent ? undefined : { response, choices, data };
}
