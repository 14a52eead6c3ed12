import type { Caller } from '../graph/context.js';
import type { MessageName } from '../graph/frames/trigger.js';
import type { Session } from '../storage/session.js';
import type { NewAttachment, Upload } from './attachments/upload.js';
import type { Arrival } from './claim/arrivals.js';
import type { Idempotency } from './claim/idempotency.js';
import type { DecisionOptions, MessageOptions, StaffMessage } from './claim/parse-trigger.js';
import type { OnAdmitted } from './events/event-streams.js';
import type { SessionOptions } from './sessions/create-session.js';

export interface StartOptions extends SessionOptions {
  /** The graph's id. Default: the runner's first graph. */
  workflow?: string | undefined;
}

/** How a turn is taken, whatever begins it. */
export interface TurnOptions {
  /** For `ctx.caller`. Default: the `owner` of a message or the `by` of a decision, with no roles. */
  caller?: Caller | undefined;
  idempotency?: Idempotency | undefined;
  /** Return with the status `Running` as soon as the turn is stored. */
  background?: boolean | undefined;
  /** @internal */
  onAdmitted?: OnAdmitted | undefined;
  /**
   * From `arrive`, for a caller who had to read something first.
   * @internal
   */
  arrival?: Arrival | undefined;
  /**
   * When a decision came, by `performance.now()`. Its session is not known until it is read.
   * @internal
   */
  arrivedAt?: number | undefined;
}

export interface RunOptions extends MessageOptions, TurnOptions {
  /** The graph of a new session; by default the runner's first. An existing one must match. */
  workflow?: string | undefined;
  /** The owner of a new session. An existing one with another owner is not found. */
  owner?: string | undefined;
  /** Start the session under this id if there is none. */
  create?: boolean | undefined;
  /**
   * A key such as a phone number, with `null` for the session's id. The turn continues the owner's
   * unfinished session under that key, or starts one.
   */
  conversation?: string | undefined;
  /** Refuses the message, with `approval_closed`, unless this confirmation would hear it. */
  confirmationId?: string | undefined;
  /**
   * Lets a later message of the same id replace this one.
   * @internal
   */
  named?: MessageName | undefined;
  /**
   * Throws to refuse the message, given the very version of the session that would get it.
   * @internal
   */
  guard?: ((session: Session) => void) | undefined;
  /** Files for `ctx.attachments`. The message takes its place in line once they are stored. */
  attachments?: readonly NewAttachment[] | undefined;
  /**
   * From `beginUpload`, for a caller who gets the files before the rest of the message.
   * @internal
   */
  upload?: Upload | undefined;
}

export interface StreamOptions extends Omit<RunOptions, 'background'> {
  /** Ends the stream. Only `cancel` stops a turn. */
  signal?: AbortSignal | undefined;
}

export interface SignalOptions extends TurnOptions {
  /** Any JSON, for `ctx.signals[name]`. Default `null`. */
  payload?: unknown;
}

export type DecideOptions = DecisionOptions & TurnOptions & { by: string };

/** A decision under its caller's own name. */
export type CallerDecideOptions = DecisionOptions & TurnOptions & { caller: Caller };

export type WriteToUserOptions = StaffMessage & Omit<TurnOptions, 'caller'>;
