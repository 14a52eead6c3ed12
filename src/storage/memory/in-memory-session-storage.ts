import { copyJson } from '../../graph/values/json.js';
import { isFinished } from '../../graph/frames/session-status.js';
import type { AttachmentInfo } from '../../graph/message.js';
import { checkSession, saveRefusal } from '../check-session.js';
import type { Claim, ClaimResult, Lease } from '../claim.js';
import type { Commit } from '../commit.js';
import type { NewEvent, OutboxStore } from '../outbox.js';
import type { OverviewStore } from '../overview.js';
import {
  readSeqRange,
  type ApprovalQuery,
  type DueQuery,
  type Page,
  type SeqRange,
  type SessionQuery,
} from '../queries.js';
import {
  noRecords,
  type Approval,
  type ApprovalCount,
  type Effect,
  type Reply,
  type Step,
  type StoredMessage,
} from '../records.js';
import { withOrigin } from '../session-origin.js';
import type { ConversationKey, OpenConversation, SessionStorage } from '../session-storage.js';
import type { Session, SessionSummary } from '../session.js';
import { copyLikeJsonb } from './copy-like-jsonb.js';
import { MemoryFiles } from './memory-files.js';
import { MemoryOutbox } from './memory-outbox.js';
import { MemoryOverview } from './memory-overview.js';
import { approvalsOf, countPendingApprovals, listApprovals, listSessions } from './memory-lists.js';
import { passesOverviewFilters } from './overview-filters.js';
import { StoredSession } from './stored-session.js';

/** Keeps sessions until the process ends. In all else it behaves as Postgres does. */
export class InMemorySessionStorage implements SessionStorage {
  private readonly sessions = new Map<string, StoredSession>();
  private readonly keys = new Map<
    string,
    { fingerprint: string; sessionId: string; replySeq: number }
  >();
  /** The newest session under each owner's conversation key. It may have finished. */
  private readonly conversations = new Map<string, StoredSession>();
  private readonly files = new MemoryFiles();
  private readonly events = new MemoryOutbox(() => this.now());
  private readonly now: () => number;

  /** `now` replaces the clock, in milliseconds, so that a test can make deadlines pass. */
  constructor(options: { now?: () => number } = {}) {
    this.now = options.now ?? (() => Date.now());
  }

  async get(id: string): Promise<Session | undefined> {
    const stored = this.sessions.get(id);
    return stored && withOrigin(copyJson(stored.session), this);
  }

  async save(given: Session): Promise<Session> {
    const { unsaved = noRecords(), ...session } = copyLikeJsonb(checkSession(given));
    if (session.version === 0 && !this.insert(session)) throw saveRefusal('exists', session.id);
    const stored = this.sessions.get(session.id);
    if (!stored) throw saveRefusal('missing', session.id);
    if (stored.turn) throw saveRefusal('busy', session.id);
    if (!stored.precedes(session, unsaved)) throw saveRefusal('stale', session.id);
    stored.replace(session, unsaved, this.now());
    return withOrigin(copyJson(stored.session), this);
  }

  async delete(id: string): Promise<boolean> {
    for (const [key, known] of this.keys) if (known.sessionId === id) this.keys.delete(key);
    for (const [key, { session }] of this.conversations) {
      if (session.id === id) this.conversations.delete(key);
    }
    this.files.release(id);
    this.events.erase(id);
    return this.sessions.delete(id);
  }

  async list(query: SessionQuery = {}): Promise<Page<SessionSummary>> {
    const surroundings = { now: this.now(), outbox: this.events };
    const passing = [...this.sessions.values()].filter((stored) =>
      passesOverviewFilters(stored, query, surroundings),
    );
    return copyJson(listSessions(passing, query));
  }

  async findConversation(key: ConversationKey): Promise<OpenConversation | undefined> {
    return this.openUnder(key);
  }

  async listMessages(sessionId: string, range?: SeqRange): Promise<StoredMessage[]> {
    return slice(this.sessions.get(sessionId)?.messages, range);
  }

  async listSteps(sessionId: string, range?: SeqRange): Promise<Step[]> {
    return slice(this.sessions.get(sessionId)?.steps, range);
  }

  async listReplies(sessionId: string, range?: SeqRange): Promise<Reply[]> {
    return slice(this.sessions.get(sessionId)?.replies, range);
  }

  async getApproval(id: string): Promise<Approval | undefined> {
    const holder = [...this.sessions.values()].find((stored) => stored.approvals.has(id));
    return copyJson(holder && approvalsOf(holder).find((approval) => approval.id === id));
  }

  async listApprovals(query: ApprovalQuery = {}): Promise<Page<Approval>> {
    const { sessionId } = query;
    const all = sessionId ? [this.sessions.get(sessionId) ?? []].flat() : this.sessions.values();
    return copyJson(listApprovals([...all], query, this.now()));
  }

  async countPendingApprovals(): Promise<ApprovalCount[]> {
    return countPendingApprovals([...this.sessions.values()], this.now());
  }

  supportsFullApprovals(): boolean {
    return true;
  }

  supportsAppend(): boolean {
    return true;
  }

  outbox(): OutboxStore {
    return this.events;
  }

  overview(): OverviewStore {
    return new MemoryOverview(this.sessions, this.now);
  }

  async claim(given: Claim): Promise<ClaimResult> {
    const claim = copyLikeJsonb(given);
    const { sessionId, idempotency } = claim;
    const key = JSON.stringify([idempotency?.caller, idempotency?.key]);
    const known = this.keys.get(key);
    if (known) {
      const { fingerprint, ...reply } = known;
      const same = fingerprint === idempotency?.fingerprint;
      return same ? { outcome: 'replay', ...reply } : { outcome: 'key_reused' };
    }
    if (claim.create) this.insert(claim.create);
    const result = this.sessions.get(sessionId)?.claim(claim, this.now()) ?? { outcome: 'missing' };
    if (idempotency && result.outcome === 'claimed') {
      const replySeq = result.session.replyCount + 1;
      this.keys.set(key, { fingerprint: idempotency.fingerprint, sessionId, replySeq });
    }
    return copyJson(result);
  }

  async commit(commit: Commit): Promise<boolean> {
    const stored = this.sessions.get(commit.sessionId);
    if (!stored) return false;
    const { progress, ...head } = commit.head;
    const copy = copyLikeJsonb({ ...commit, head }) as Commit;
    copy.head.progress = commit.isProgressKept ? stored.session.progress : copyLikeJsonb(progress);
    return stored.commit(copy, this.now());
  }

  async renew(leases: Lease[], leaseMs: number): Promise<string[]> {
    return leases.flatMap(({ sessionId, token }) => {
      const turn = this.sessions.get(sessionId)?.turn;
      if (turn?.token !== token) return [];
      turn.expiresAt = this.now() + leaseMs;
      return [token];
    });
  }

  async release({ sessionId, token }: Lease): Promise<void> {
    const turn = this.sessions.get(sessionId)?.turn;
    if (turn?.token !== token) return;
    const tries = Math.max(turn.tries - 1, 0);
    Object.assign(turn, { token: undefined, expiresAt: this.now(), tries });
  }

  async cancel(id: string, events?: NewEvent[]): Promise<Session | undefined> {
    this.sessions.get(id)?.cancel(this.now(), events);
    return this.get(id);
  }

  async listDue({ graphIds, except, limit }: DueQuery): Promise<string[]> {
    const now = this.now();
    this.files.discardAbandoned(now);
    return [...this.sessions.values()]
      .filter(({ dueAt, session }) => dueAt <= now && graphIds.includes(session.graphId))
      .sort((a, b) => a.dueAt - b.dueAt || (a.session.id < b.session.id ? -1 : 1))
      .map((stored) => stored.session.id)
      .filter((id) => !except.includes(id))
      .slice(0, limit);
  }

  async hasEffects(sessionId: string): Promise<boolean> {
    return Boolean(this.sessions.get(sessionId)?.effects.size);
  }

  async getEffect(sessionId: string, key: string): Promise<Effect | undefined> {
    return copyJson(this.sessions.get(sessionId)?.effects.get(key));
  }

  async saveEffect(sessionId: string, effect: Effect): Promise<Effect> {
    return copyJson(this.sessions.get(sessionId)?.recordEffect(copyLikeJsonb(effect)) ?? effect);
  }

  async saveAttachmentChunk(id: string, seq: number, bytes: Uint8Array): Promise<void> {
    this.files.saveChunk(id, seq, bytes, this.now());
  }

  async discardAttachments(ids: readonly string[]): Promise<void> {
    this.files.discard(ids);
  }

  async getAttachment(sessionId: string, id: string): Promise<AttachmentInfo | undefined> {
    return this.files.get(sessionId, id);
  }

  async getAttachmentChunk(
    sessionId: string,
    id: string,
    seq: number,
  ): Promise<Uint8Array | undefined> {
    return this.files.getChunk(sessionId, id, seq);
  }

  async ping(): Promise<void> {}

  async close(): Promise<void> {}

  private insert(session: Session): boolean {
    const { id, owner, conversation } = session;
    if (this.sessions.has(id)) return false;
    const stored = new StoredSession({ ...session, version: 0 }, this.files, this.events);
    if (conversation !== undefined && !isFinished(session.status)) {
      if (this.openUnder({ owner, conversation })) return false;
      this.conversations.set(JSON.stringify([owner, conversation]), stored);
    }
    this.sessions.set(id, stored);
    return true;
  }

  private openUnder({ owner, conversation }: ConversationKey): OpenConversation | undefined {
    const session = this.conversations.get(JSON.stringify([owner, conversation]))?.session;
    if (!session || isFinished(session.status)) return undefined;
    const { id: sessionId, wakeAt } = session;
    return { sessionId, isOverdue: wakeAt !== undefined && Date.parse(wakeAt) <= this.now() };
  }
}

function slice<Row extends { seq: number }>(rows: Row[] = [], range?: SeqRange): Row[] {
  const { after, limit } = readSeqRange(range);
  // A copy of a session, saved under a new id, has its counts but not its earlier rows.
  const start = Math.max(after + 1 - (rows[0]?.seq ?? 1), 0);
  return copyJson(rows.slice(start, start + limit));
}
