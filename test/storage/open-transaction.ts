import pg from 'pg';
import { query } from '../support/postgres-server.js';
import { until } from '../support/until.js';

/** Runs a statement and keeps its locks, as an operator might. Returns what commits it. */
export async function openTransaction(url, statement) {
  const client = new pg.Client({ connectionString: url });
  await client.connect();
  await client.query(`begin; ${statement}`);
  return async () => {
    await client.query('commit');
    await client.end();
  };
}

/** The pid of a connection that waits for a lock, once there is one. */
export function blockedConnection(url) {
  const blocked = `
    select pid from pg_stat_activity
    where datname = current_database() and wait_event_type = 'Lock'`;
  return until(async () => (await query(url, blocked))[0]?.pid);
}
