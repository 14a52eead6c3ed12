import { readdir, readFile } from 'node:fs/promises';
import { isTurnflowError } from '../../graph/turnflow-error.js';
import type { Connection } from './connection.js';
import { unavailable } from './postgres-errors.js';

const ENGINE_MIGRATIONS = new URL('../../../migrations/', import.meta.url);

/**
 * Applies the `.sql` files that the database has not seen, in order and as one transaction.
 *
 * Kysely's migrator holds a session lock, which a transaction-mode pooler would strand. Here the
 * lock ends with the transaction, and each file is skipped if another process got there first.
 */
export async function migrate(connection: Connection): Promise<void> {
  try {
    await applyMissing(connection);
  } catch (error) {
    if (isTurnflowError(error)) throw error;
    throw unavailable(error, 'Schema "turnflow" could not be migrated, and is unchanged');
  }
}

async function applyMissing(connection: Connection): Promise<void> {
  const files = (await readdir(ENGINE_MIGRATIONS)).filter((name) => name.endsWith('.sql')).sort();
  const applied = await appliedNames(connection);
  const missing = files.filter((name) => !applied.has(name));
  // An up-to-date database needs no DDL, so a role without that right can start a server.
  if (missing.length === 0) return;

  const steps = await Promise.all(missing.map(guardedStep));
  await connection.script(`
    select pg_advisory_xact_lock(hashtextextended('turnflow migrations', 0));
    do $schema$ begin
      if not exists (select from pg_namespace where nspname = 'turnflow') then
        create schema turnflow;
      end if;
    end $schema$;
    create table if not exists turnflow.migrations (
      name text primary key,
      applied_at timestamptz not null default now()
    );
    ${steps.join('\n')}
  `);
}

async function appliedNames(connection: Connection): Promise<Set<string>> {
  const table = await connection.query(
    `select from pg_tables where schemaname = 'turnflow' and tablename = 'migrations'`,
    [],
  );
  if (table.rows.length === 0) return new Set();
  const { rows } = await connection.query('select name from turnflow.migrations', []);
  return new Set(rows.map((row) => (row as { name: string }).name));
}

async function guardedStep(name: string): Promise<string> {
  const statements = await readFile(new URL(name, ENGINE_MIGRATIONS), 'utf8');
  return `
    do $step$ begin
      insert into turnflow.migrations (name) values ($name$${name}$name$) on conflict do nothing;
      if found then
        execute $file$${statements}$file$;
      end if;
    end $step$;`;
}
