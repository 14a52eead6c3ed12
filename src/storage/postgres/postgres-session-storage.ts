import { sql, type RawBuilder } from 'kysely';
import type pg from 'pg';
import type { Frame } from '../../graph/frames/frame.js';
import type { AttachmentInfo } from '../../graph/message.js';
import { isName } from '../../graph/values/names.js';
import type { Trigger } from '../../graph/frames/trigger.js';
import { checkSession, saveRefusal, type SaveRefusal } from '../check-session.js';
import type { Claim, ClaimResult, Lease } from '../claim.js';
import type { Commit } from '../commit.js';
import type { NewEvent, OutboxStore } from '../outbox.js';
import type { OverviewStore } from '../overview.js';
import type { ApprovalQuery, DueQuery, Page, SeqRange, SessionQuery } from '../queries.js';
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
import { extrasOf, historyRows } from './arguments.js';
import { withRowArrays } from './binary-rows.js';
import { checkDatabase } from './connections/check-database.js';
import { lazyConnection, toDatabase, type Connection } from './connections/connection.js';
import { openEmbedded, openTemporary } from './connections/embedded-connection.js';
import { GroupCommit } from './batches/group-commit.js';
import { listDue, releaseLease, renewLeases } from './lease-queries.js';
import { countPendingApprovals, listApprovals, listBySeq, listSessions } from './list-queries.js';
import { migrateEngine, migrateOwn, type SchemaMigrations } from './migrate.js';
import { unavailable } from './postgres-errors.js';
import { PostgresFiles } from './postgres-files.js';
import { PostgresOutbox } from './postgres-outbox.js';
import { PostgresOverview } from './overview/postgres-overview.js';
import { queryReadOnly, type ReadOnlyQuery, type ReadOnlyResult } from './read-only-query.js';
import { toReply, toSession, toStep, toStoredMessage } from './rows.js';
import { connectToServer, type ConnectOptions } from './connections/server-connection.js';
import { sliceSizeFor } from './overview/session-slices.js';
import { ROW_WAIT_MS, SessionWrites } from './batches/session-writes.js';
import { checkFormat, formatRefusal, type StoredFormat } from './storage-format.js';
import type { Database, SessionJson, SessionRow } from './tables.js';

type ClaimAnswer =
  | { outcome: 'claimed'; session: SessionRow; frames: Frame[] }
  | { outcome: 'mismatch'; session: SessionJson }
  | Exclude<ClaimResult, { session: Session }>;

/** Keeps sessions in schema `turnflow`, on a Postgres server or in an embedded one. */
export class PostgresSessionStorage implements SessionStorage {
  private readonly db: Database;
  /** For calls of the functions that limit their own waits for locks. */
  private readonly functions: Database;
  private readonly rowWriter: Database;
  private readonly writes = new SessionWrites();
  private readonly batches: GroupCommit;
  private readonly files: PostgresFiles;

  private constructor(private readonly connection: Connection) {
    this.db = toDatabase(connection);
    this.functions = toDatabase(connection, { lockWaitMs: 'own' });
    this.rowWriter = toDatabase(connection, { lockWaitMs: ROW_WAIT_MS });
    this.batches = new GroupCommit(connection, this.writes);
    this.files = new PostgresFiles(connection);
  }

  /** Connects and applies any new migrations. `close` leaves a pool that you gave open. */
  static async connect(
    urlOrPool: string | pg.Pool,
    options: ConnectOptions = {},
  ): Promise<PostgresSessionStorage> {
    return this.open(connectToServer(urlOrPool, options));
  }

  /**
   * Opens or creates a database in a folder, run by PGlite inside this process. One process may
   * hold the folder at a time. It survives a killed process, but not always a power cut.
   */
  static async embedded(folder: string): Promise<PostgresSessionStorage> {
    return this.open(await openEmbedded(folder));
  }

  /** An embedded database that keeps nothing. It starts at its first use, which takes seconds. */
  static temporary(): PostgresSessionStorage {
    const open = async () => (await this.open(await openTemporary())).connection;
    return new PostgresSessionStorage(lazyConnection(open));
  }

  private static async open(connection: Connection): Promise<PostgresSessionStorage> {
    try {
      await checkDatabase(connection);
      await checkFormat(connection);
      await migrateEngine(connection);
    } catch (error) {
      await connection.close();
      throw error;
    }
    return new PostgresSessionStorage(connection);
  }

  async get(id: string): Promise<Session | undefined> {
    if (!isName(id)) return undefined;
    const row = await valueOf<SessionJson | null>(
      this.db,
      sql`(select turnflow.session_json(s) from turnflow.sessions s where id = ${id})`,
    );
    return row ? withOrigin(toSession(row), this) : undefined;
  }

  async save(session: Session): Promise<Session> {
    const { unsaved = noRecords(), frames, ...head } = checkSession(session);
    const { messages, steps, replies } = historyRows(head.id, unsaved);
    const extras = extrasOf({ sessionId: head.id, frames, removedFrames: [], records: unsaved });
    const [headJson, extrasJson] = [jsonb(head), jsonb(extras)];
    const answer = await this.write(head.id, (db) =>
      withRowArrays([messages, steps, replies], (history) =>
        valueOf<{ session: SessionJson } | { refused: SaveRefusal }>(
          db,
          sql`turnflow.save_session(${headJson}, ${sql.join(history)}, ${extrasJson})`,
        ),
      ),
    );
    if ('refused' in answer) throw saveRefusal(answer.refused, session.id);
    return withOrigin(toSession(answer.session), this);
  }

  async delete(id: string): Promise<boolean> {
    if (!isName(id)) return false;
    const erased = await this.write(id, (db) =>
      db.deleteFrom('turnflow.sessions').where('id', '=', id).returning('id').execute(),
    );
    return erased.length > 0;
  }

  list(query: SessionQuery = {}): Promise<Page<SessionSummary>> {
    return listSessions(this.db, query, sliceSizeFor(this.connection));
  }

  async findConversation({
    owner = '',
    conversation,
  }: ConversationKey): Promise<OpenConversation | undefined> {
    if (!isName(conversation) || (owner !== '' && !isName(owner))) return undefined;
    const found = sql`(
      select json_build_object(
        'sessionId', id, 'isOverdue', coalesce(wake_at <= turnflow.clock(), false)
      )
      from turnflow.sessions
      where conversation = ${conversation} and coalesce(owner, '') = ${owner}
        and status not in ('Completed', 'Cancelled')
    )`;
    return (await valueOf<OpenConversation | null>(this.db, found)) ?? undefined;
  }

  async listMessages(sessionId: string, range: SeqRange = {}): Promise<StoredMessage[]> {
    return (await listBySeq(this.functions, 'turnflow.messages', sessionId, range)).map(
      toStoredMessage,
    );
  }

  async listSteps(sessionId: string, range: SeqRange = {}): Promise<Step[]> {
    return (await listBySeq(this.functions, 'turnflow.steps', sessionId, range)).map(toStep);
  }

  async listReplies(sessionId: string, range: SeqRange = {}): Promise<Reply[]> {
    return (await listBySeq(this.functions, 'turnflow.replies', sessionId, range)).map(toReply);
  }

  async getApproval(id: string): Promise<Approval | undefined> {
    return isName(id) ? (await listApprovals(this.db, { id })).items[0] : undefined;
  }

  listApprovals(query: ApprovalQuery = {}): Promise<Page<Approval>> {
    return listApprovals(this.db, query);
  }

  countPendingApprovals(): Promise<ApprovalCount[]> {
    return countPendingApprovals(this.db);
  }

  supportsFullApprovals(): boolean {
    return true;
  }

  supportsAppend(): boolean {
    return true;
  }

  outbox(): OutboxStore {
    return new PostgresOutbox(this.connection);
  }

  overview(): OverviewStore {
    return new PostgresOverview(this.db, sliceSizeFor(this.connection));
  }

  async claim(claim: Claim): Promise<ClaimResult> {
    if (!isName(claim.sessionId)) return { outcome: 'missing' };
    this.files.giveWay();
    const answer = (await this.batches.claim(claim)) as ClaimAnswer;
    if (!('session' in answer)) return answer;
    if (answer.outcome === 'mismatch') {
      return { outcome: 'mismatch', session: toSession(answer.session) };
    }
    const session = toSession(Object.assign(answer.session, { frames: answer.frames }));
    const { trigger, tries } = answer.session;
    const now = session.updatedAt;
    return { outcome: 'claimed', session, trigger: trigger as Trigger, tries, now };
  }

  async commit(commit: Commit): Promise<boolean> {
    return this.batches.commit(commit);
  }

  renew(leases: Lease[], leaseMs: number): Promise<string[]> {
    return renewLeases(this.db, leases, leaseMs);
  }

  release(lease: Lease): Promise<void> {
    return this.write(lease.sessionId, (db) => releaseLease(db, lease));
  }

  async cancel(id: string, events?: NewEvent[]): Promise<Session | undefined> {
    if (!isName(id)) return undefined;
    const call = events
      ? sql`turnflow.cancel_session(${id}, ${jsonb(events)})`
      : sql`turnflow.cancel_session(${id})`;
    const row = await this.write(id, (db) => valueOf<SessionJson | null>(db, call));
    return row ? withOrigin(toSession(row), this) : undefined;
  }

  async listDue(query: DueQuery): Promise<string[]> {
    const { ids, hasAbandonedFiles } = await listDue(this.db, query);
    if (hasAbandonedFiles) this.files.clearAbandoned();
    return ids;
  }

  async hasEffects(sessionId: string): Promise<boolean> {
    if (!isName(sessionId)) return false;
    return valueOf(
      this.db,
      sql`exists (select from turnflow.effects where session_id = ${sessionId})`,
    );
  }

  async getEffect(sessionId: string, key: string): Promise<Effect | undefined> {
    if (!isName(sessionId) || !isName(key)) return undefined;
    const call = sql`turnflow.read_effect(${sessionId}, ${key})`;
    return (await valueOf<Effect | null>(this.functions, call)) ?? undefined;
  }

  async saveEffect(sessionId: string, effect: Effect): Promise<Effect> {
    if (!isName(sessionId)) return effect;
    const { key, name, result } = effect;
    const call = sql`turnflow.save_effect(${sessionId}, ${key}, ${name}, ${jsonb(result)})`;
    const first = await this.writes.run(sessionId, () =>
      valueOf<Effect | null>(this.functions, call),
    );
    return first ?? effect;
  }

  saveAttachmentChunk(id: string, seq: number, bytes: Uint8Array): Promise<void> {
    return this.files.saveChunk(id, seq, bytes);
  }

  discardAttachments(ids: readonly string[]): Promise<void> {
    return this.files.discard(ids);
  }

  getAttachment(sessionId: string, id: string): Promise<AttachmentInfo | undefined> {
    return this.files.get(sessionId, id);
  }

  getAttachmentChunk(sessionId: string, id: string, seq: number): Promise<Uint8Array | undefined> {
    return this.files.getChunk(sessionId, id, seq);
  }

  /**
   * Runs one statement of your own, as its own transaction, with `$1`, `$2`... for the values.
   * On a server, `timeoutMs` replaces `queryTimeoutMs`.
   */
  async query<Row = Record<string, unknown>>(
    text: string,
    values: readonly unknown[] = [],
    options: { timeoutMs?: number } = {},
  ): Promise<{ rows: Row[] }> {
    const { rows } = await this.connection.query(text, values, {
      timeoutMs: options.timeoutMs,
      appParsers: true,
    });
    return { rows: rows as Row[] };
  }

  /**
   * The same database, whose `query` reads values alike whatever type parsers the app has set.
   * @internal
   */
  withOwnParsers(): PostgresSessionStorage {
    const { connection } = this;
    return new PostgresSessionStorage({
      ...connection,
      query: (text, values, options) =>
        connection.query(text, values, { ...options, appParsers: false }),
    });
  }

  /**
   * Runs one statement that may only read, for `turnflow sql`. Values come as text.
   * @internal
   */
  queryReadOnly(query: ReadOnlyQuery): Promise<ReadOnlyResult> {
    return queryReadOnly(this.connection, query);
  }

  /** Applies a folder's new `.sql` files to a schema of your own, all or none, under a lock. */
  migrate(migrations: SchemaMigrations): Promise<void> {
    return migrateOwn(this.connection, migrations);
  }

  /** Also fails while the database is read-only, or has been migrated beyond this release. */
  async ping(): Promise<void> {
    const { rows } = await sql<StoredFormat>`
      select format, oldest_served_by from turnflow.storage_format(), turnflow.require_writable()
    `.execute(this.functions);
    const refusal = formatRefusal(rows[0] as StoredFormat);
    if (refusal) throw unavailable(refusal, 'This process can no longer serve');
  }

  close(): Promise<void> {
    return this.connection.close();
  }

  /** Every statement that can wait for a session's rows goes through `writes`. */
  private write<Result>(id: string, statement: (db: Database) => Promise<Result>): Promise<Result> {
    return this.writes.run(id, () => statement(this.rowWriter));
  }
}

async function valueOf<Value>(db: Database, expression: RawBuilder<unknown>): Promise<Value> {
  const { rows } = await sql<{ value: Value }>`select ${expression} as value`.execute(db);
  return rows[0]?.value as Value;
}

/** Through text, since pg and PGlite each have their own idea of how to send an object. */
function jsonb(value: unknown): RawBuilder<unknown> {
  return sql`${JSON.stringify(value ?? null)}::text::jsonb`;
}
