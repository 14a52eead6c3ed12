import type { FrameTree } from '../../graph/frames/frame-tree.js';
import type { Frame, TurnInput } from '../../graph/frames/frame.js';
import type { Session } from '../../storage/session.js';
import type { Effects } from './step/effects.js';
import type { Journal, TurnStore } from './journal/journal.js';
import type { Logger } from '../logger.js';
import type { Meter } from './meter.js';

/** What all the steps of one turn share. */
export interface TurnScope {
  /** As it was claimed. */
  session: Session;
  input: TurnInput;
  tree: FrameTree;
  journal: Journal;
  store: TurnStore;
  effects: Effects;
  logger: Logger;
  meter?: Meter;
  maxStateBytes: number;
  /**
   * False when the turn is being recovered. Should a pure task be what kills the process, the steps
   * before it are then stored, and neither run again nor take the blame.
   */
  sharesCommits: boolean;
  /** The store's clock, in milliseconds. Deadlines must not depend on which replica set them. */
  now(): number;
  /** Waits between attempts, or rejects with the signal's reason. */
  pause(ms: number, signal: AbortSignal): Promise<void>;
}

/** The turn's number and input as a frame's task sees them. A durable retry keeps its own. */
export function turnOf(scope: TurnScope, { retrying }: Frame): TurnInput & { turn: number } {
  const { input, payload, attachments, caller } = retrying?.attempts ? retrying : scope.input;
  return {
    turn: retrying?.turn ?? scope.journal.progress.turn,
    input,
    payload,
    attachments,
    caller,
  };
}
