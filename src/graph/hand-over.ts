import type { AnyState, ReadContext } from './context.js';
import { NextAction } from './next-action.js';
import { pureIf, type TaskFunction } from './task.js';
import { TurnflowError } from './turnflow-error.js';
import type { Json } from './values/json.js';
import { isName, NAME_RULE } from './values/names.js';

type Given<Value, State, Payload> = Value | ((ctx: ReadContext<State, Payload>) => Value);

export interface HandOverOptions<State = AnyState, Payload = Json> {
  /** Whose holders take the conversation over. */
  role: string;
  /** One line for their inbox. The session's owner sees it too. */
  summary: Given<string, State, Payload>;
  /** JSON for them alone. */
  details?: Given<Json | undefined, State, Payload>;
  /** What the user is told as the hand-over begins. Default: nothing. */
  response?: Given<string | undefined, State, Payload>;
  /** After this long the conversation comes back by itself, and the edge sees `ctx.expired`. */
  expiresInMs?: number | undefined;
}

/**
 * A task that gives the conversation to a person. No task hears the user until the approval that it
 * opens is decided or expires. It then follows its edge, which can read `ctx.decision`.
 */
export function handOver<State = AnyState, Payload = Json>(
  options: HandOverOptions<NoInfer<State>, NoInfer<Payload>>,
): TaskFunction<State, Payload> {
  if (!isName(options?.role) || !['string', 'function'].includes(typeof options.summary)) {
    const message = `handOver needs a summary, and a role of ${NAME_RULE}.`;
    throw new TurnflowError('invalid_graph', message);
  }
  const { role, expiresInMs } = options;
  return pureIf<TaskFunction<State, Payload>>(true, (ctx) => {
    if (ctx.decision) return { next: NextAction.ContinueAndExecute };
    const read = <Value>(given: Given<Value, State, Payload>): Value =>
      typeof given === 'function' ? (given as (from: typeof ctx) => Value)(ctx) : given;
    const [summary, details] = [read(options.summary), read(options.details)];
    return {
      response: read(options.response),
      next: handingOver(NextAction.WaitForApproval({ role, summary, details, expiresInMs })),
    };
  });
}

/** Marks a wait for an approval as a hand-over. */
export function handingOver(approval: NextAction): NextAction {
  return Object.assign({ kind: 'hand_over' } as const, approval);
}
