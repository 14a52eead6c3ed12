import { isTurnflowError, type TurnflowError } from '../graph/turnflow-error.js';
import { pause } from './abortable.js';

/**
 * Repeats an operation that is safe to repeat for as long as storage is away, until the signal
 * aborts. `onFailure` hears of each failure and of how long the outage has lasted.
 */
export async function persist<Result>(
  operation: () => Promise<Result>,
  signal: AbortSignal,
  onFailure?: (error: TurnflowError, outageMs: number) => void,
): Promise<Result> {
  const startedAt = performance.now();
  for (let delayMs = 20; ; delayMs = Math.min(delayMs * 2, 500)) {
    try {
      return await operation();
    } catch (error) {
      if (!isTurnflowError(error, 'storage_unavailable')) throw error;
      onFailure?.(error, performance.now() - startedAt);
      await pause(delayMs, signal);
    }
  }
}
