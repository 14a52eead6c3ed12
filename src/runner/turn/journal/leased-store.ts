import { isTurnflowError, TurnflowError } from '../../../graph/turnflow-error.js';
import type { Lease } from '../../../storage/claim.js';
import type { Commit } from '../../../storage/commit.js';
import type { SessionStorage } from '../../../storage/session-storage.js';
import { leaseLost } from '../../claim/leases.js';
import { pause } from '../../abortable.js';
import type { TurnStore } from './journal.js';

/** How long a caller is kept waiting for storage to come back. The turn itself waits longer. */
const CALLER_PATIENCE_MS = 1000;
/** An effect has happened whether or not the lease lasts, so its record is worth a longer try. */
const EFFECT_PATIENCE_MS = 60_000;

export interface LeasedStoreOptions {
  lease: Lease;
  leaseMs: number;
  /** Aborts when the lease is lost. */
  signal: AbortSignal;
  /** Aborts when the runner has closed. */
  closed: AbortSignal;
  /** Told when storage has been away for longer than a caller should wait. */
  onOutage(error: TurnflowError): void;
  /** Sends a commit to storage, with any events. */
  write(commit: Commit): Promise<boolean>;
}

/** Storage for a turn under a lease: its commits are fenced, and it rides out short outages. */
export function leasedStore(storage: SessionStorage, options: LeasedStoreOptions): TurnStore {
  const { lease, leaseMs, signal, closed, onOutage, write } = options;
  const { sessionId, token } = lease;
  const patiently = <Result>(operation: () => Promise<Result>): Promise<Result> =>
    repeatUntilStorageAnswers(operation, signal, (cause, outageMs) => {
      if (outageMs < CALLER_PATIENCE_MS) return;
      const message = `${cause.message} The turn is stored and will be finished later.`;
      onOutage(new TurnflowError('storage_unavailable', message, { cause, sessionId }));
    });

  return {
    listMessages: (id, range) => patiently(() => storage.listMessages(id, range)),
    listSteps: (id, range) => patiently(() => storage.listSteps(id, range)),
    getEffect: (id, key) => patiently(() => storage.getEffect(id, key)),
    getAttachment: (...key) => patiently(async () => storage.getAttachment?.(...key)),
    getAttachmentChunk: (...key) => patiently(async () => storage.getAttachmentChunk?.(...key)),
    supportsFullApprovals: () => storage.supportsFullApprovals?.() ?? false,
    supportsAppend: () => storage.supportsAppend?.() ?? false,
    saveEffect: (id, effect) =>
      repeatUntilStorageAnswers(
        () => storage.saveEffect(id, effect),
        closed,
        (error, outageMs) => {
          if (outageMs > EFFECT_PATIENCE_MS) throw error;
        },
      ),
    async commit(commit) {
      const held = await patiently(() => write({ token, leaseMs, ...commit }));
      if (!held) throw leaseLost(sessionId);
    },
  };
}

/**
 * Repeats an operation that is safe to repeat for as long as storage is away, until the signal
 * aborts. `onFailure` hears of each failure and of how long the outage has lasted.
 */
async function repeatUntilStorageAnswers<Result>(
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
