import type { Frame } from '../graph/frame.js';
import type { Signal } from '../graph/signal-buffer.js';
import { objectOf, StateDraft, viewOf, type StateChanges } from '../graph/state-draft.js';
import type { Lease } from './claim.js';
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
  state: StateChanges;
  /** Child frames to write, and the ids of those to delete. No id is in both. */
  frames: Frame[];
  removedFrames: string[];
  /** The session's buffered signals, when they have changed. */
  signals?: Signal[];
  records: Records;
}

/** The session after a commit, apart from its version and times. */
export function applyCommit(session: Session, commit: Commit): Session {
  const state = objectOf(new StateDraft(viewOf(session.state)).apply(commit.state));
  const { status, waitingFor, statusMessage, error, wakeAt } = commit.head;
  return {
    ...session,
    ...commit.head,
    // Named, because a commit that has been through JSON lacks the fields that it unsets.
    ...{ status, waitingFor, statusMessage, error, wakeAt },
    state,
    signals: commit.signals ?? session.signals,
    frames: applyFrames(session.frames, commit),
  };
}

function applyFrames(frames: Frame[], commit: Commit): Frame[] {
  if (commit.frames.length + commit.removedFrames.length === 0) return frames;
  const removed = new Set(commit.removedFrames);
  return inIdOrder([...frames, ...commit.frames].filter((frame) => !removed.has(frame.id)));
}

/** Frames as a session holds them. Of two with one id, the later stays. */
export function inIdOrder(frames: Frame[]): Frame[] {
  const byId = new Map(frames.map((frame) => [frame.id, frame]));
  return [...byId.values()].sort((a, b) => (a.id < b.id ? -1 : 1));
}
