import { contextWith } from '../graph/context.js';
import { TurnflowError } from '../graph/turnflow-error.js';

export const DEFAULT_MODEL_TIMEOUT_MS = 120_000;

/** Beyond this a timer overflows and fires at once. */
export const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export function checkTimeout(timeoutMs: number): void {
  if (timeoutMs >= 1 && timeoutMs <= LONGEST_TIMEOUT_MS) return;
  const message = `timeoutMs must be from 1 to ${LONGEST_TIMEOUT_MS}, not ${timeoutMs}.`;
  throw new TurnflowError('invalid_argument', message, { retryable: false });
}

/**
 * Bounds a whole call to a server, its retries and its body included. An SDK's own timeout ends
 * with the headers, and its pauses between retries cannot be aborted.
 */
export async function withDeadline<Result>(
  timeoutMs: number,
  outer: AbortSignal | undefined,
  call: (signal: AbortSignal) => Promise<Result>,
  lateError = (): Error =>
    new TurnflowError('model_timeout', `The model did not finish within ${timeoutMs} ms.`),
): Promise<Result> {
  checkTimeout(timeoutMs);
  outer?.throwIfAborted();
  const controller = new AbortController();
  const { signal } = controller;
  const forward = (): void => controller.abort(outer?.reason);
  const timer = setTimeout(() => controller.abort(lateError()), timeoutMs);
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

/** Runs `call` with a context whose signal also aborts after `timeoutMs`, if that is given. */
export function withinTime<Ctx extends { signal: AbortSignal }, Result>(
  ctx: Ctx,
  timeoutMs: number | undefined,
  call: (ctx: Ctx) => Promise<Result>,
): Promise<Result> {
  if (timeoutMs === undefined) return call(ctx);
  return withDeadline(timeoutMs, ctx.signal, (signal) =>
    call(contextWith(ctx, { signal } as Partial<Ctx>)),
  );
}
