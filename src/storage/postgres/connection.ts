import { Kysely, PostgresDialect, type PostgresPool, type PostgresPoolClient } from 'kysely';
import { TurnflowError } from '../../graph/turnflow-error.js';
import type { Database } from './tables.js';

/** The least that the store needs from Postgres, be it a server or embedded. */
export interface Connection {
  /** Runs one statement, as its own transaction. Only a server can be given up on. */
  query(text: string, values: readonly unknown[], timeoutMs?: number): Promise<{ rows: unknown[] }>;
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

/** Opens the connection at its first use, and never if it is closed before that. */
export function lazyConnection(open: () => Promise<Connection>): Connection {
  let opening: Promise<Connection> | undefined;
  let isClosed = false;
  async function opened(): Promise<Connection> {
    if (isClosed) throw new TurnflowError('storage_unavailable', 'The database is closed.');
    return (opening ??= open());
  }
  return {
    query: async (...statement) => (await opened()).query(...statement),
    script: async (text) => (await opened()).script(text),
    async close() {
      isClosed = true;
      const connection = await opening?.catch(() => undefined);
      await connection?.close();
    },
  };
}
