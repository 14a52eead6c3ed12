import { TurnflowError } from '../graph/turnflow-error.js';

export const DEFAULT_MODEL_TIMEOUT_MS = 120_000;

/**
 * Bounds a whole call to a model, its retries and its body included. An SDK's own timeout ends
 * with the headers, and its pauses between retries cannot be aborted.
 */
export async function withDeadline<Result>(
  timeoutMs: number,
  outer: AbortSignal | undefined,
  call: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  outer?.throwIfAborted();
  const controller = new AbortController();
  const { signal } = controller;
  const forward = (): void => controller.abort(outer?.reason);
  const timer = setTimeout(() => {
    const message = `The model did not finish within ${timeoutMs} ms.`;
    controller.abort(new TurnflowError('model_timeout', message));
  }, timeoutMs);
  outer?.addEventListener('abort', forward);
  try {
    return await new Promise<Result>((resolve, reject) => {
      signal.addEventListener('abort', () => reject(signal.reason));
      call(signal).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    outer?.removeEventListener('abort', forward);
  }
}
