import { sql } from 'kysely';
import { toDatabase, type Connection } from './connection.js';
import type { Database } from './tables.js';

export interface PruneOptions {
  /** How long ago, by the database's clock, a session must have finished. */
  olderThanMs: number;
  graphId?: string;
  batchSize: number;
  dryRun: boolean;
}

export interface PrunedBatch {
  status: string;
  sessions: number;
  messages: number;
  steps: number;
  approvals: number;
}

interface Position {
  created_at: string;
  id: string;
}

/** No session ever leaves these. */
const FINISHED = ['Completed', 'Cancelled'];

/** Erases finished sessions with all their rows, and yields each batch once it is committed. */
export async function* pruneSessions(
  connection: Connection,
  options: PruneOptions,
): AsyncGenerator<PrunedBatch> {
  const db = toDatabase(connection);
  const { rows } = await sql<{ cutoff: string }>`
    select (now() - ${options.olderThanMs}::float8 * interval '1 ms')::text as cutoff
  `.execute(db);
  const { cutoff } = rows[0] as { cutoff: string };
  for (const status of FINISHED) {
    let after: Position | null = { created_at: '-infinity', id: '' };
    while (after) {
      const { last, ...counts } = await pruneBatch(db, { ...options, status, cutoff }, after);
      if (last) yield { status, ...counts };
      after = last;
    }
  }
}

/**
 * One statement, which locks only the rows that it erases and waits for none. It goes on along
 * sessions_by_status from the last batch, so that no batch reads again what others have kept.
 */
async function pruneBatch(
  db: Database,
  options: PruneOptions & { status: string; cutoff: string },
  after: Position,
): Promise<Omit<PrunedBatch, 'status'> & { last: Position | null }> {
  const { status, cutoff, graphId, batchSize, dryRun } = options;
  const chosen = sql`any (array(select id from batch))`;
  const erase = sql`, erased as (delete from turnflow.sessions where id = ${chosen})`;
  const { rows } = await sql<Awaited<ReturnType<typeof pruneBatch>>>`
    with batch as materialized (
      select id, created_at, message_count, step_count from turnflow.sessions
      where status = ${status} and updated_at < ${cutoff}::text::timestamptz
        and (created_at, id) > (${after.created_at}::text::timestamptz, ${after.id})
        ${graphId === undefined ? sql`` : sql`and graph_id = ${graphId}`}
      order by created_at, id
      limit ${batchSize}
      ${dryRun ? sql`` : sql`for update skip locked`}
    ) ${dryRun ? sql`` : erase}
    select count(*)::integer as sessions,
           sum(message_count)::integer as messages,
           sum(step_count)::integer as steps,
           (select count(*)::integer from turnflow.approvals where session_id = ${chosen})
             as approvals,
           (select json_build_object('created_at', created_at, 'id', id) from batch
            order by created_at desc, id desc limit 1) as last
    from batch
  `.execute(db);
  return rows[0] as (typeof rows)[number];
}
