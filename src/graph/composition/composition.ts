import type { Context, TaskFailure } from '../context.js';
import type { ChildSpec } from '../frames/frame.js';
import { COMPOSITION, type Graph, type Nesting } from '../graph.js';
import type { Json, JsonObject } from '../values/json.js';
import type { StateChanges } from '../values/state-draft.js';
import { pureIf, type Task, type TaskFunction, type TaskResult } from '../task.js';
import { TurnflowError, type ErrorCode } from '../turnflow-error.js';

/** A child as its parent finds it. */
export interface ChildEnd extends ChildSpec {
  /** A join never finds one that is `failed` or `open`. */
  status: 'done' | 'failed' | 'skipped' | 'dropped' | 'open';
  /** When it is done: the `seq` of its last step, and that step's `output`. */
  endedAt?: number;
  output?: Json;
  error?: TaskFailure;
  /** A copy of the state as the child left it. */
  state(): JsonObject;
}

/** What the runner adds to the context of a composition. */
export interface ParentContext extends Context {
  /** Absent until the task has forked. */
  readonly children: ChildEnd[] | undefined;
  /** Writes a child's changes, which may name keys that only the child's schema knows. */
  merge(changes: StateChanges): void;
}

/**
 * A task that runs others. It takes two steps: one forks, giving each child a frame; the other,
 * once the children have ended, joins. In between, the runner drives the children by these rules.
 */
export interface Composition extends Nesting {
  graphOf(child: ChildSpec): Graph;
  fork(ctx: ParentContext): ChildSpec[];
  /** Not called when a child has failed. It may fork again. */
  join(ctx: ParentContext, children: ChildEnd[]): TaskResult | Promise<TaskResult>;
  /** Its fork or its join awaits code of the author's, which may reach outside. */
  mayReachOutside?: boolean;
  /** The state key in which the join stores its children's results. */
  into?: string | undefined;
  /** How many children may be open at once, whether they run or wait. Default: all. */
  concurrency?: number;
  /** Which siblings a child that is done makes needless. */
  drops?(child: ChildEnd): 'others' | 'later' | undefined;
  /** How often a failed child runs in all (default 1), and whether it is then excused. */
  attempts?: number;
  skipFailed?: boolean;
  /** After a join that failed with this code, start afresh instead of joining again. */
  restartsAfter?: ErrorCode;
}

export function compositionOf({ run }: Pick<Task, 'run'>): Composition | undefined {
  return (run as { [COMPOSITION]?: Composition } | undefined)?.[COMPOSITION];
}

/** The task function of a composition. The casts to the caller's types are all here. */
export function compose<State, Payload>(composition: Composition): TaskFunction<State, Payload> {
  const run = (ctx: ParentContext): TaskResult | Promise<TaskResult> => {
    const { children } = ctx;
    if (children) {
      const failed = children.find((child) => child.status === 'failed');
      if (failed?.error) throw failureOf(failed.name, failed.error);
      if (children.some((child) => child.status === 'open')) throwFromDrops(composition, children);
      return composition.join(ctx, children);
    }
    const specs = composition.fork(ctx);
    return specs.length === 0 ? composition.join(ctx, []) : forkTo(specs);
  };
  const task = pureIf(
    !composition.mayReachOutside,
    Object.assign(run, { [COMPOSITION]: composition }),
  );
  return task as unknown as TaskFunction<State, Payload>;
}

export function forkTo(children: ChildSpec[]): TaskResult {
  return { next: { type: 'StartChildren', children } };
}

/** The children were stopped because `drops` threw. Here that throw becomes the task's failure. */
function throwFromDrops(composition: Composition, children: ChildEnd[]): never {
  for (const child of children) if (child.status === 'done') composition.drops?.(child);
  const message = 'A stop condition threw once, and not when it was asked again. It must be pure.';
  throw new TurnflowError('invalid_result', message, { retryable: false });
}

function failureOf(name: string, { code, message, taskId }: TaskFailure): TurnflowError {
  const place = name === '' || name === taskId ? taskId : `${name}/${taskId}`;
  return new TurnflowError(code, `In "${place}": ${message}`, { retryable: false });
}

/** The failures whose message Turnflow wrote, and which every reader of a session is shown. */
export const OWN_MESSAGES: readonly ErrorCode[] = [
  'step_limit',
  'state_too_large',
  'task_timeout',
  'turn_crashed',
];

/** Takes every `In "key/task": ` off a message that readers are shown, since a key may be hidden. */
export function withoutPlaces(failure: TaskFailure): TaskFailure {
  if (!OWN_MESSAGES.includes(failure.code) || !failure.message.startsWith('In "')) return failure;
  // A key may itself hold `": `, and a very long one leaves no room for the cause.
  const cause = /^.*": ((?:Task "|The turn |The state ).*)$/s.exec(failure.message)?.[1];
  return { ...failure, message: cause ?? `Task "${failure.taskId}" failed (${failure.code}).` };
}
