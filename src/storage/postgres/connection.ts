import { Kysely, PostgresDialect, type PostgresPool, type PostgresPoolClient } from 'kysely';
import type { Database } from './tables.js';

/** The least that the store needs from Postgres, be it a server or embedded. */
export interface Connection {
  /** Runs one statement, as its own transaction. */
  query(text: string, values: readonly unknown[]): Promise<{ rows: unknown[] }>;
  /** Runs several statements as one transaction. */
  script(text: string): Promise<void>;
  close(): Promise<void>;
}

/**
 * Kysely over a connection. Every operation of the store is one statement, so no transaction is
 * ever left open by a process that freezes, and a transaction-mode pooler changes nothing.
 */
export function toDatabase(connection: Connection): Database {
  const client = {
    query: (text: string, values: readonly unknown[]) => connection.query(text, values),
    release: () => {},
  } as PostgresPoolClient;
  const pool: PostgresPool = { connect: async () => client, end: () => connection.close() };
  return new Kysely({ dialect: new PostgresDialect({ pool }) });
}
