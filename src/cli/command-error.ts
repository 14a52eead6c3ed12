import { messageOf, TurnflowError } from '../graph/turnflow-error.js';

/** Why a command cannot go on. A cause's message is added to it. */
export function commandError(message: string, cause?: unknown): TurnflowError {
  if (cause === undefined) return new TurnflowError('invalid_argument', message);
  return new TurnflowError('invalid_argument', `${message}: ${messageOf(cause)}`, { cause });
}

/** The `code` of an error from Node, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | null | undefined)?.code;
}
