import type { AnyState, Context } from './context.js';
import { cleanText, toValue, type Json, type JsonObject } from './values/json.js';
import { toNextAction, type NextAction } from './next-action.js';
import { TurnflowError } from './turnflow-error.js';

/** setTimeout fires at once when given more. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

export interface TaskResult {
  next: NextAction;
  /** Text for the user. It joins the turn's `response` and the history. */
  response?: string | undefined;
  /** Quick replies to show with the response. */
  choices?: readonly string[] | undefined;
  /** Any JSON to send with the response, such as a card. The session's owner sees it. */
  data?: unknown;
  /** A short line on where the session stands. It lasts until the next step. */
  statusMessage?: string | undefined;
  /** Any JSON. When a child ends with this step, it is the child's result. */
  output?: unknown;
  /**
   * JSON that the task gets back as `ctx.memo` when its wait ends. No client ever sees it.
   * @internal
   */
  memo?: unknown;
  /**
   * Replaces `ctx.kept`, which unlike a memo goes on to the graph's later tasks. No client sees it.
   * @internal
   */
  keep?: object | undefined;
}

export type TaskFunction<
  State = AnyState,
  Payload = Json,
  Result extends TaskResult = TaskResult,
> = (ctx: Context<State, Payload>) => Result | Promise<Result>;

export interface RetryOptions {
  /** How often the task may run in one turn, the first run included. */
  attempts: number;
  /** The pause before the second run; it doubles each time. Default 100. */
  backoffMs?: number | undefined;
  /** The longest pause. Default 10,000, or `backoffMs` if that is longer. */
  maxBackoffMs?: number | undefined;
  /**
   * Makes each pause a stored deadline: the turn ends, and any process runs the next attempt. The
   * longest pause then defaults to an hour.
   */
  durable?: boolean | undefined;
}

export interface TaskOptions {
  /** Fails an attempt that takes longer, and aborts its `ctx.signal`. */
  timeoutMs?: number | undefined;
  retry?: RetryOptions | undefined;
  /**
   * The task touches nothing outside `ctx`, so it may start before the previous step is stored.
   * The two then share a commit.
   */
  pure?: boolean | undefined;
}

/** A task as an object, for `addTask(task)`. */
export interface Task<
  State = AnyState,
  Payload = Json,
  Id extends string = string,
  Result extends TaskResult = TaskResult,
> extends TaskOptions {
  readonly id: Id;
  run: TaskFunction<State, Payload, Result>;
}

/** Shared by all copies of the package, as a workflow may import another than the command runs. */
const PURE = Symbol.for('turnflow.pure');

/** Makes `pure` the default of every task that runs this function. */
export function pureIf<Run extends object>(isPure: boolean | undefined, run: Run): Run {
  return isPure ? Object.assign(run, { [PURE]: true }) : run;
}

export function isPure({ pure, run }: { pure?: boolean | undefined; run: object }): boolean {
  return pure ?? PURE in run;
}

/** A result as it is stored. */
export interface CheckedResult extends TaskResult {
  choices?: string[];
  data?: Json;
  output?: Json;
  memo?: Json;
  keep?: JsonObject;
}

/** Checks what a task returned: no compiler did when the task is JavaScript. */
export function toTaskResult(taskId: string, returned: unknown): CheckedResult {
  const refuse = (fault: string): never => {
    throw new TurnflowError('invalid_result', `Task "${taskId}" ${fault}`, { retryable: false });
  };
  const result = (returned ?? {}) as Partial<TaskResult>;
  const text = (field: 'response' | 'statusMessage'): string | undefined => {
    const value = result[field] ?? undefined;
    if (value === undefined) return undefined;
    if (typeof value === 'string') return cleanText(value);
    return refuse(`returned a ${field} of type ${typeof value}; it must be a string.`);
  };
  const next = toNextAction(result.next);
  if (!next) {
    return refuse('must return an object with a NextAction, such as { next: NextAction.End }.');
  }
  const choices: unknown = result.choices ?? [];
  if (!Array.isArray(choices) || !choices.every((one) => typeof one === 'string' && one.trim())) {
    return refuse('returned choices that are not a list of texts. Put anything richer in data.');
  }
  return {
    next,
    choices: choices.length > 0 ? choices.map(cleanText) : undefined,
    data: (result.data ?? undefined) === undefined ? undefined : toValue(result.data, 'data'),
    response: text('response'),
    statusMessage: text('statusMessage'),
    output: result.output === undefined ? undefined : toValue(result.output, 'output'),
    memo: result.memo === undefined ? undefined : toValue(result.memo, 'memo'),
    keep: result.keep && (toValue(result.keep, 'keep') as JsonObject),
  };
}
