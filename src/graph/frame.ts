import type { Decision, TaskFailure } from './context.js';

export type WaitingFor = 'user' | 'approval' | 'signal' | 'timer';

/** What a frame waits for. `until` is an ISO time. */
export type Wait =
  | { for: 'user'; until?: undefined }
  | { for: 'approval'; id: string; role: string; summary: string; until?: string }
  | { for: 'timer'; until: string };

/** What ended a wait. It stays on the frame until the task's step commits without an error. */
export interface Answer {
  decision?: Decision;
}

/**
 * A position in one graph. A session's position is a tree of frames: the root is in the session's
 * own graph, and a task that runs others has a child frame for each. Frames are stored as JSON.
 */
export interface Frame {
  /** Empty for the root; for a child, its parent's id, a slash and its index. */
  id: string;
  taskId: string;
  status: 'ready' | 'paused' | 'waiting' | 'failed' | 'done';
  /** Counts the moves from task to task. It tells one visit to a task from the next. */
  visit: number;
  /** The `seq` of the step that moved here. That step holds the pointer before it, and so on. */
  cameFrom?: number;
  wait?: Wait;
  answer?: Answer;
  /** Why the frame has failed. */
  error?: TaskFailure;
  /** The failure that an error edge brought to this task. */
  caught?: TaskFailure;
  /** The steps taken in the current turn. */
  steps?: number;
}

export function rootFrame(taskId: string): Frame {
  return { id: '', taskId, status: 'paused', visit: 1 };
}
