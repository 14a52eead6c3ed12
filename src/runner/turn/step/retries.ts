import type { RetryOptions, Task } from '../../../graph/task.js';
import { isTurnflowError, TurnflowError } from '../../../graph/turnflow-error.js';
import { abortable } from '../../abortable.js';
import type { TurnScope } from '../turn-scope.js';

const LONGEST_PAUSE_MS = 10_000;
const LONGEST_DURABLE_PAUSE_MS = 60 * 60_000;

/** `attempts` counts those of this step. `pauseMs` is set when a durable retry is to follow. */
export type Tried<Result> = { attempts: number } & (
  { ok: true; value: Result } | { ok: false; thrown: unknown; pauseMs?: number }
);

export interface Attempts<Result> {
  task: Task;
  /** How many have failed in earlier steps, under a durable retry. */
  earlier: number;
  signal: AbortSignal;
  pause: TurnScope['pause'];
  attempt(number: number, signal: AbortSignal): Promise<Result>;
}

/**
 * Runs attempts under a task's `timeoutMs` and `retry`. It rejects only when `signal` aborts, and
 * then at once, even if the attempt takes no notice.
 */
export async function withRetries<Result>(given: Attempts<Result>): Promise<Tried<Result>> {
  const { task, earlier, signal, pause, attempt } = given;
  for (let attempts = 1; ; attempts++) {
    signal.throwIfAborted();
    const number = earlier + attempts;
    try {
      const value = await withTimeout(task, signal, (own) => attempt(number, own));
      return { ok: true, value, attempts };
    } catch (thrown) {
      signal.throwIfAborted();
      const { retry } = task;
      if (!retry || number >= retry.attempts || isHopeless(thrown, retry)) {
        return { ok: false, thrown, attempts };
      }
      const pauseMs = pauseAfter(number, retry);
      if (retry.durable) return { ok: false, thrown, attempts, pauseMs };
      await pause(pauseMs, signal);
    }
  }
}

/** A model that has used up its own quick retries may well answer after a durable pause. */
function isHopeless(thrown: unknown, { durable }: RetryOptions): boolean {
  if (!isTurnflowError(thrown) || thrown.retryable) return false;
  return !(durable && (thrown.code === 'model_failed' || thrown.code === 'model_timeout'));
}

function pauseAfter(attempt: number, retry: RetryOptions): number {
  const { backoffMs = 100, durable } = retry;
  const longest = durable ? LONGEST_DURABLE_PAUSE_MS : LONGEST_PAUSE_MS;
  // Up to a quarter longer, so that sessions that failed together do not return together.
  const delayMs = backoffMs * 2 ** Math.min(attempt - 1, 31) * (1 + Math.random() / 4);
  return Math.min(delayMs, retry.maxBackoffMs ?? Math.max(backoffMs, longest));
}

async function withTimeout<Result>(
  { id, timeoutMs }: Task,
  outer: AbortSignal,
  run: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  if (timeoutMs === undefined) return abortable(run(outer), outer);
  const controller = new AbortController();
  const forward = (): void => controller.abort(outer.reason);
  const timer = setTimeout(() => {
    const message = `Task "${id}" did not finish within ${timeoutMs} ms.`;
    controller.abort(new TurnflowError('task_timeout', message));
  }, timeoutMs);
  outer.addEventListener('abort', forward);
  try {
    return await abortable(run(controller.signal), controller.signal);
  } finally {
    clearTimeout(timer);
    outer.removeEventListener('abort', forward);
  }
}
