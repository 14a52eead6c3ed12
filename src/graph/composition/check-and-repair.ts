import {
  contextWith,
  type AnyState,
  type Context,
  type ReadContext,
  type RepairFeedback,
} from '../context.js';
import type { ChildSpec } from '../frames/frame.js';
import { copyJson, type Json } from '../values/json.js';
import { NextAction } from '../next-action.js';
import type { TaskFunction } from '../task.js';
import { TurnflowError } from '../turnflow-error.js';
import { checkCount, misuse, NO_WRITES, toGraph, type Child } from './child.js';
import { compose, forkTo, type ChildEnd } from './composition.js';
import { mergeWrites } from './merge-writes.js';
import { DEFAULT_ATTEMPTS, firstAttempt, judge } from './repair.js';

export interface CheckAndRepairOptions<State = AnyState, Payload = Json> {
  /** Makes an attempt. It finds what was wrong with the last one in `ctx.repair`. */
  run: Child<State, Payload>;
  /**
   * Lists what is wrong with an attempt, given its last `output` and a context that reads the
   * state as the attempt left it. An empty list accepts it.
   */
  check: (
    output: Json,
    ctx: ReadContext<State, Payload> & Pick<Context, 'signal' | 'once' | 'recordUsage'>,
  ) => string[] | Promise<string[]>;
  /** The budget, the first attempt included. Default 3. */
  attempts?: number | undefined;
  /** The key for the accepted attempt's `output`. */
  into?: (keyof State & string) | undefined;
}

/**
 * Runs, checks, and runs again with the findings. Only the accepted attempt's writes are kept.
 * When the budget is spent, the task fails with `repair_exhausted`.
 */
export function checkAndRepair<State = AnyState, Payload = Json>(
  given: CheckAndRepairOptions<NoInfer<State>, NoInfer<Payload>>,
): TaskFunction<State, Payload> {
  const { run, check, into, attempts = DEFAULT_ATTEMPTS } = given as CheckAndRepairOptions;
  if (typeof check !== 'function') misuse('checkAndRepair needs a check function.');
  checkCount('attempts', attempts);
  const graph = toGraph(run, 'attempt');

  return compose({
    mayReachOutside: true,
    kind: 'checkAndRepair',
    graphs: new Map([['', graph]]),
    graphOf: () => graph,
    into,
    restartsAfter: 'repair_exhausted',
    fork: () => [attemptWith(firstAttempt())],
    async join(ctx, children) {
      const child = children[0] as ChildEnd;
      const output = child.output ?? null;
      const getAll = (): AnyState => child.state();
      const get = (key: string): unknown => {
        const state = getAll();
        return Object.hasOwn(state, key) ? state[key] : undefined;
      };
      const seen = contextWith(ctx, { get, getAll, repair: copyJson(child.repair) });
      const findings = toFindings(await check(copyJson(output), seen));
      const { attempt } = child.repair as RepairFeedback;
      const feedback = judge(ctx, [{ attempt, output, findings }], attempts);
      if (feedback) return forkTo([attemptWith(feedback)]);
      mergeWrites(ctx, children, {});
      if (into !== undefined) ctx.set(into, output);
      return { next: NextAction.ContinueAndExecute, output };
    },
  });
}

function attemptWith(repair: RepairFeedback): ChildSpec {
  return { name: String(repair.attempt), repair, writes: NO_WRITES };
}

function toFindings(returned: unknown): string[] {
  if (Array.isArray(returned) && returned.every((one) => typeof one === 'string')) return returned;
  const message = 'A check must return a list of findings as strings, empty when all is well.';
  throw new TurnflowError('invalid_result', message, { retryable: false });
}
