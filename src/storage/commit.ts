import type { Frame } from '../graph/frames/frame.js';
import type { JsonObject } from '../graph/values/json.js';
import type { Signal } from '../graph/frames/signal-buffer.js';
import { objectOf, StateDraft, viewOf, type StateChanges } from '../graph/values/state-draft.js';
import type { Lease } from './claim.js';
import type { NewEvent } from './outbox.js';
import type { Records } from './records.js';
import type { Session } from './session.js';

/** The fields of a session that every commit replaces. */
export type SessionHead = Pick<
  Session,
  | 'graphVersion'
  | 'graphShape'
  | 'currentTaskId'
  | 'status'
  | 'waitingFor'
  | 'statusMessage'
  | 'error'
  | 'wakeAt'
  | 'progress'
  | 'messageCount'
  | 'stepCount'
  | 'replyCount'
>;

/**
 * What a step changed. A store applies all of it or none, and only while `token` holds the lease.
 * While `head.status` is `Running` the lease is extended; any other status frees it.
 */
export interface Commit extends Lease {
  leaseMs: number;
  /** The session's version before this commit. A later one means that it was already applied. */
  version: number;
  head: SessionHead;
  /**
   * `head.progress` is that of the lease's previous commit, and need not be written again.
   * @internal
   */
  isProgressKept?: boolean;
  /** A list that was appended to is given whole. */
  state: Omit<StateChanges, 'appended'>;
  /** Child frames to write, and the ids of those to delete. No id is in both. */
  frames: Frame[];
  removedFrames: string[];
  /** The session's buffered signals, when they have changed. */
  signals?: Signal[];
  records: Records;
  /** For the outbox, in order. */
  events?: NewEvent[];
}

/**
 * The session after a commit, apart from its version and times. Its `frames`, which must be in id
 * order, are changed in place, so that a child's step does not cost what all its siblings do.
 */
export function applyCommit(session: Session, commit: Commit): Session {
  applyFrames(session.frames, commit);
  const { status, waitingFor, statusMessage, error, wakeAt } = commit.head;
  return {
    ...session,
    ...commit.head,
    // Named, because a commit that has been through JSON lacks the fields that it unsets.
    ...{ status, waitingFor, statusMessage, error, wakeAt },
    state: applyState(session.state, commit.state),
    signals: commit.signals ?? session.signals,
  };
}

function applyState(state: JsonObject, changes: StateChanges): JsonObject {
  if (changes.removed.length + Object.keys(changes.set).length === 0) return state;
  return objectOf(new StateDraft(viewOf(state)).apply(changes));
}

function applyFrames(frames: Frame[], commit: Commit): void {
  const replace = (id: string, ...replacement: Frame[]): void => {
    const index = placeOf(frames, id);
    frames.splice(index, frames[index]?.id === id ? 1 : 0, ...replacement);
  };
  // In these orders, a whole family leaves or arrives without its members being shifted.
  for (const id of commit.removedFrames.toSorted().reverse()) replace(id);
  for (const frame of inIdOrder(commit.frames)) replace(frame.id, frame);
}

/** The index at which a frame is, or would be. */
function placeOf(frames: Frame[], id: string): number {
  let [low, high] = [0, frames.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((frames[middle] as Frame).id < id) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Frames as a session holds them. Of two with one id, the later stays. */
export function inIdOrder(frames: Frame[]): Frame[] {
  const byId = new Map(frames.map((frame) => [frame.id, frame]));
  return [...byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
}
