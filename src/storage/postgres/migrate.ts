import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isTurnflowError, messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import type { Connection } from './connection.js';
import { unavailable } from './postgres-errors.js';

export interface SchemaMigrations {
  /** Created if need be. Its table `migrations` lists the files that were applied. */
  schema: string;
  /** Holds `.sql` files, which run in the order of their names. */
  folder: string | URL;
}

const ENGINE = { schema: 'turnflow', folder: new URL('../../../migrations/', import.meta.url) };
const SCHEMA_NAME = /^[a-z_][a-z0-9_]{0,62}$/;

/** Migrates a schema other than the engine's. */
export async function migrateOwn(
  connection: Connection,
  migrations: SchemaMigrations,
): Promise<void> {
  const schema: unknown = migrations?.schema;
  if (typeof schema !== 'string' || !SCHEMA_NAME.test(schema) || schema === ENGINE.schema) {
    const message =
      'migrate() needs a schema of your own, named with up to 63 lower-case letters, digits ' +
      `and underscores, not ${JSON.stringify(schema)}.`;
    throw new TurnflowError('invalid_argument', message);
  }
  await migrate(connection, migrations);
}

/**
 * Applies the `.sql` files that the database has not seen, in order and as one transaction.
 *
 * Kysely's migrator holds a session lock, which a transaction-mode pooler would strand. Here the
 * lock ends with the transaction, and each file is skipped if another process got there first.
 */
export async function migrate(
  connection: Connection,
  migrations: SchemaMigrations = ENGINE,
): Promise<void> {
  try {
    await applyMissing(connection, migrations);
  } catch (error) {
    if (isTurnflowError(error)) throw error;
    throw unavailable(
      error,
      `Schema "${migrations.schema}" could not be migrated, and is unchanged`,
    );
  }
}

async function applyMissing(
  connection: Connection,
  { schema, folder }: SchemaMigrations,
): Promise<void> {
  const files = await listFiles(folder);
  const applied = await appliedNames(connection, schema);
  const missing = files.filter((name) => !applied.has(name));
  // An up-to-date database needs no DDL, so a role without that right can start a server.
  if (missing.length === 0) return;

  const path = folder instanceof URL ? fileURLToPath(folder) : folder;
  const steps = await Promise.all(
    missing.map(async (name) =>
      guardedStep(schema, name, await readFile(join(path, name), 'utf8')),
    ),
  );
  await connection.script(`
    select pg_advisory_xact_lock(hashtextextended('${schema} migrations', 0));
    do $schema$ begin
      if not exists (select from pg_namespace where nspname = '${schema}') then
        create schema "${schema}";
      end if;
    end $schema$;
    create table if not exists "${schema}".migrations (
      name text primary key,
      applied_at timestamptz not null default now()
    );
    ${steps.join('\n')}
  `);
}

async function listFiles(folder: string | URL): Promise<string[]> {
  try {
    return (await readdir(folder)).filter((name) => name.endsWith('.sql')).sort();
  } catch (error) {
    const message = `The folder of migrations cannot be read: ${messageOf(error)}`;
    throw new TurnflowError('invalid_argument', message);
  }
}

async function appliedNames(connection: Connection, schema: string): Promise<Set<string>> {
  const table = await connection.query(
    `select from pg_tables where schemaname = $1 and tablename = 'migrations'`,
    [schema],
  );
  if (table.rows.length === 0) return new Set();
  const { rows } = await connection.query(`select name from "${schema}".migrations`, []);
  return new Set(rows.map((row) => (row as { name: string }).name));
}

function guardedStep(schema: string, name: string, statements: string): string {
  return `do ${quoted(`
    begin
      insert into "${schema}".migrations (name) values (${quoted(name)}) on conflict do nothing;
      if found then
        execute ${quoted(statements)};
      end if;
    end`)};`;
}

/** Between dollar quotes whose tag the text does not hold. */
function quoted(text: string): string {
  let tag = '$text';
  while (text.includes(tag)) tag += '_';
  return `${tag}$${text}${tag}$`;
}
