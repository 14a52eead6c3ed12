import { query } from '../test/support/postgres-server.js';

let databases = 0;

/** An empty database on the benchmark's one Postgres. */
export async function createDatabase(postgres) {
  const name = `bench_${++databases}`;
  await query(postgres.url, `create database ${name}`);
  const url = new URL(name, postgres.url).href;
  const number = async (sql) => Number((await query(url, `select (${sql}) as value`))[0].value);
  return {
    url,
    query: (text, values) => query(url, text, values),
    /** Runs a query that gives one number. */
    number,
    /** Tables, indexes and TOAST, with whatever dead rows they hold. */
    storedBytes: () => number('select sum(pg_total_relation_size(relid)) from pg_stat_user_tables'),
    /** The write-ahead log is one for all databases, so nothing else may be at work meanwhile. */
    logBytes: () => number(`pg_current_wal_insert_lsn() - '0/0'`),
    drop: () => query(postgres.url, `drop database ${name} with (force)`),
  };
}
