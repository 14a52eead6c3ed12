import type { AttachmentInfo } from '../graph/message.js';
import type { Claim, ClaimResult, Lease } from './claim.js';
import type { Commit } from './commit.js';
import type { NewEvent, OutboxStore } from './outbox.js';
import type { OverviewStore } from './overview.js';
import type { ApprovalQuery, DueQuery, Page, SeqRange, SessionQuery } from './queries.js';
import type { Approval, ApprovalCount, Effect, Reply, Step, StoredMessage } from './records.js';
import type { Session, SessionSummary } from './session.js';

/** How long a store must keep a file that no message has yet. */
export const UPLOAD_LIFE_MS = 60 * 60_000;

/** Names a session by its owner's own key. Without an owner, it names one that has none. */
export interface ConversationKey {
  owner: string | undefined;
  conversation: string;
}

/** The unfinished session under a key. */
export interface OpenConversation {
  sessionId: string;
  /** Its `wakeAt` has passed, by the store's clock. */
  isOverdue: boolean;
}

/**
 * Where sessions live. What a store returns is the caller's own copy. A store that cannot be
 * reached throws a `TurnflowError` with the code `storage_unavailable`.
 */
export interface SessionStorage {
  get(id: string): Promise<Session | undefined>;
  /**
   * Inserts a session of version 0, or replaces the stored one of the same version, and returns it
   * as stored. Refuses with `session_exists`, `session_not_found`, `session_busy` (a turn is under
   * way) or `session_stale` (also when its counts of rows do not follow on from the stored ones).
   */
  save(session: Session): Promise<Session>;
  /** Erases a session and all its rows. False when there was none. */
  delete(id: string): Promise<boolean>;
  /** Newest first. */
  list(query?: SessionQuery): Promise<Page<SessionSummary>>;
  /**
   * The unfinished session that has this key. A store with this method keeps each
   * session's `conversation`, and inserts no second unfinished one with the same key: a claim that
   * would finds it `missing`.
   */
  findConversation?(key: ConversationKey): Promise<OpenConversation | undefined>;
  close(): Promise<void>;

  listMessages(sessionId: string, range?: SeqRange): Promise<StoredMessage[]>;
  listSteps(sessionId: string, range?: SeqRange): Promise<Step[]>;
  listReplies(sessionId: string, range?: SeqRange): Promise<Reply[]>;
  getApproval(id: string): Promise<Approval | undefined>;
  /** Oldest first. */
  listApprovals(query?: ApprovalQuery): Promise<Page<Approval>>;
  /** The approvals that can still be decided, for each graph that has any, in any order. */
  countPendingApprovals(): Promise<ApprovalCount[]>;
  /**
   * True for a store that keeps an approval's `kind`, `form` and `quorum`, counts votes, and takes
   * a claim with a `staff` trigger.
   */
  supportsFullApprovals?(): boolean;
  /** True for a store that keeps a step's `appended`. */
  supportsAppend?(): boolean;
  /** A store with this method stores the `events` of each claim, commit and cancel. */
  outbox?(): OutboxStore;
  /** A store with this method also applies the `OverviewFilters` of a query in `list`. */
  overview?(): OverviewStore;

  claim(claim: Claim): Promise<ClaimResult>;
  /**
   * False when the token no longer holds the lease, or names a version that is yet to come. A
   * repeat changes nothing; that of a turn's last commit gives false, since it freed the lease.
   */
  commit(commit: Commit): Promise<boolean>;
  /**
   * Keeps leases from lapsing, and returns the tokens that still hold theirs. A store may leave a
   * lease as it is while two thirds of `leaseMs` remain.
   */
  renew(leases: Lease[], leaseMs: number): Promise<string[]>;
  /** Gives up an unfinished turn, which is due at once. This try does not count. */
  release(lease: Lease): Promise<void>;
  /**
   * Ends a session for good: takes away its lease, cancels its pending approvals and stores a
   * reply. Returns the session; one that had finished already is unchanged.
   */
  cancel(id: string, events?: NewEvent[]): Promise<Session | undefined>;
  /** Ids of sessions whose lease has lapsed in mid-turn or whose deadline has passed. */
  listDue(query: DueQuery): Promise<string[]>;

  hasEffects(sessionId: string): Promise<boolean>;
  getEffect(sessionId: string, key: string): Promise<Effect | undefined>;
  /** Needs no lease, since the effect has happened. Returns the first record of its key. */
  saveEffect(sessionId: string, effect: Effect): Promise<Effect>;

  /**
   * Stores a copy of one chunk of a new file; `seq` counts from 1. The file becomes a session's in
   * the same write as a message that lists it, by `claim` or by `save`, and is erased with the last
   * session that has it. The store erases one that no message has listed after an hour.
   */
  saveAttachmentChunk?(id: string, seq: number, bytes: Uint8Array): Promise<void>;
  /** Erases those of these files that no session has. */
  discardAttachments?(ids: readonly string[]): Promise<void>;
  getAttachment?(sessionId: string, id: string): Promise<AttachmentInfo | undefined>;
  getAttachmentChunk?(sessionId: string, id: string, seq: number): Promise<Uint8Array | undefined>;

  /** Resolves when the store can be reached. */
  ping(): Promise<void>;
}
