import pg from 'pg';
import { query } from '../test/support/postgres-server.js';

let databases = 0;

/** An empty database on the benchmark's one Postgres. */
export async function createDatabase(postgres) {
  const name = `bench_${++databases}`;
  await query(postgres.url, `create database ${name}`);
  const url = new URL(name, postgres.url).href;
  // One kept connection, since opening one for each look would cost more than a turn.
  const client = new pg.Client({ connectionString: url }).on('error', () => {});
  await client.connect();
  const run = async (sql) => (await client.query(sql)).rows;
  const number = async (sql) => Number((await run(`select (${sql}) as value`))[0].value);
  return {
    url,
    query: run,
    /** Runs a query that gives one number. */
    number,
    /** Tables, indexes and TOAST, with whatever dead rows they hold. */
    storedBytes: () => number('select sum(pg_total_relation_size(relid)) from pg_stat_user_tables'),
    /** The write-ahead log is one for all databases, so nothing else may be at work meanwhile. */
    logBytes: () => number(`pg_current_wal_insert_lsn() - '0/0'`),
    async drop() {
      await client.end();
      await query(postgres.url, `drop database ${name} with (force)`);
    },
  };
}
