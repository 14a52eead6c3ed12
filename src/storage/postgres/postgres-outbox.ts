import { sql, type RawBuilder, type SqlBool } from 'kysely';
import { isName } from '../../graph/values/names.js';
import type {
  EventExchange,
  OutboxStore,
  ResendQuery,
  TakenEvent,
  UndeliveredCount,
  UndeliveredEvent,
  UndeliveredQuery,
} from '../outbox.js';
import { namesNothing, readPageQuery, toPage, type DueQuery, type Page } from '../queries.js';
import { toDatabase, type Connection } from './connections/connection.js';
import type { Database } from './tables.js';

const UUID = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** How many events a batch resent, and the last that it reached. */
interface ResentBatch {
  count: number;
  session_id: string;
  last_seq: string;
}

const RESEND_BATCH = 1000;
const START: ResentBatch = { count: 0, session_id: '', last_seq: '0' };

/** The outbox of `PostgresSessionStorage`. */
export class PostgresOutbox implements OutboxStore {
  private readonly db: Database;
  private readonly functions: Database;

  constructor(private readonly connection: Connection) {
    this.db = toDatabase(connection);
    this.functions = toDatabase(connection, { lockWaitMs: 'own' });
  }

  async exchange({ reports, sessionIds, holdMs }: EventExchange): Promise<TakenEvent[]> {
    const wanted = [...new Set(sessionIds)].filter(isName);
    const { rows } = await this.connection.query(
      'select turnflow.exchange_events($1::text::jsonb, $2, $3) as taken',
      [JSON.stringify(reports), wanted, holdMs],
      { lockWaitMs: 'own', isPipelined: true },
    );
    return (rows[0] as { taken: TakenEvent[] }).taken;
  }

  async listDue({ graphIds, except, limit }: DueQuery): Promise<string[]> {
    const { rows } = await sql<{ session_id: string }>`
      select turnflow.due_events(${graphIds.filter(isName)}, ${except.filter(isName)}, ${limit})
        as session_id
    `.execute(this.functions);
    return rows.map((row) => row.session_id);
  }

  async list(query: UndeliveredQuery = {}): Promise<Page<UndeliveredEvent>> {
    const { limit, after } = readPageQuery(query);
    const isAfter = after
      ? sql`(created_at, id::text collate "C") > (${after.createdAt}::timestamptz, ${after.id})`
      : sql`true`;
    const { rows } = await sql<{ event: UndeliveredEvent }>`
      select jsonb_strip_nulls(jsonb_build_object(
        'id', id, 'sessionId', session_id, 'graphId', graph_id, 'type', type, 'status', status,
        'attempts', attempts, 'lastError', last_error, 'createdAt', turnflow.iso_time(created_at),
        'nextTryAt', turnflow.iso_time(next_try_at)
      )) || jsonb_build_object('data', data) as event
      from (
        select * from turnflow.undelivered_events
        where ${matching(query, sql`next_try_at`)} and ${isAfter}
        order by created_at, id
        limit ${limit + 1}
      ) page
      order by created_at, id
    `.execute(this.db);
    const events = rows.map(({ event }) => event);
    return toPage(events, limit);
  }

  async count(): Promise<UndeliveredCount[]> {
    const { rows } = await sql<UndeliveredCount>`
      select graph_id as "graphId", status, count(*)::integer as count,
             greatest(extract(epoch from now() - min(created_at)) * 1000, 0)::float8 as "oldestMs"
      from turnflow.undelivered_events
      group by graph_id, status
    `.execute(this.db);
    return rows;
  }

  /** In batches, since a delivery may have to wait for one. It waits for no row itself. */
  async resend(query: ResendQuery): Promise<number> {
    let total = 0;
    for (let after: ResentBatch | undefined = START; after;) {
      total += after.count;
      after = await this.resendBatch(query, after);
    }
    return total;
  }

  /** Of each session's events in the batch, the first becomes due and the rest wait behind it. */
  private async resendBatch(
    query: ResendQuery,
    after: ResentBatch,
  ): Promise<ResentBatch | undefined> {
    const { rows } = await sql<ResentBatch>`
      with chosen as materialized (
        select ctid as place, session_id, seq from turnflow.outbox
        where ${matching(query, sql`due_at`)}
          and (session_id, seq) > (${after.session_id}, ${after.last_seq}::text::bigint)
        order by session_id, seq
        limit ${RESEND_BATCH}
        for no key update skip locked
      ), firsts as (
        -- Read again, to leave out a row that changed before it was locked, as the update will.
        select min(seq) from turnflow.outbox where ctid = any (array(select place from chosen))
        group by session_id
      ), resent as (
        update turnflow.outbox set attempts = 0, queued_at = turnflow.clock(), due_at = case
          when seq in (table firsts) then turnflow.clock()
          else 'infinity'
        end
        where ctid = any (array(select place from chosen))
        returning 1
      )
      select session_id, seq::text as last_seq, (select count(*)::integer from resent) as count
      from chosen order by session_id desc, seq desc limit 1
    `.execute(this.db);
    return rows[0];
  }
}

function matching(query: ResendQuery, dueAt: RawBuilder<unknown>): RawBuilder<SqlBool> {
  const { ids, status, graphId, sessionId } = query;
  if (namesNothing(graphId, sessionId)) return sql`false`;
  const tests = [
    ids && sql`id = any (${ids.filter((id) => UUID.test(id))}::uuid[])`,
    status && (status === 'pending' ? sql`${dueAt} is not null` : sql`${dueAt} is null`),
    graphId && sql`graph_id = ${graphId}`,
    sessionId && sql`session_id = ${sessionId}`,
  ];
  return sql`${sql.join([sql`true`, ...tests.filter(Boolean)], sql` and `)}`;
}
