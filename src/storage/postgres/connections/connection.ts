import { Kysely, PostgresDialect, type PostgresPool, type PostgresPoolClient } from 'kysely';
import { TurnflowError } from '../../../graph/turnflow-error.js';
import type { Database } from '../tables.js';

/** Values as Postgres writes them, with the object id of each column's type. */
export interface TextRows {
  columns: { name: string; type: number }[];
  rows: (string | null)[][];
}

/** Runs one statement, and throws the driver's own error. */
export type TextQuery = (text: string) => Promise<TextRows>;

export function toTextRows(result: {
  fields: { name: string; dataTypeID: number }[];
  rows: unknown[];
}): TextRows {
  const columns = result.fields.map(({ name, dataTypeID }) => ({ name, type: dataTypeID }));
  return { columns, rows: result.rows as TextRows['rows'] };
}

/** Only a server needs these. The embedded database has no other client, and its own parsers. */
export interface StatementOptions {
  /** Replaces `queryTimeoutMs`. */
  timeoutMs?: number | undefined;
  /**
   * How long Postgres lets the statement wait for a lock: by default, nearly its whole timeout.
   * `own` sends no limit, for a call of a function that sets its own.
   */
  lockWaitMs?: number | 'own' | undefined;
  /** Reads values with the app's type parsers, and not the store's. */
  appParsers?: boolean | undefined;
  /** The statement is quick, and may share a connection with others of its kind that are under way. */
  isPipelined?: boolean | undefined;
}

/** The least that the store needs from Postgres, be it a server or embedded. */
export interface Connection {
  /** How many statements can run at once. Default 1. */
  poolSize?: number | undefined;
  /** Runs one statement, as its own transaction. */
  query(
    text: string,
    values: readonly unknown[],
    options?: StatementOptions,
  ): Promise<{ rows: unknown[] }>;
  /** Runs several statements as one transaction. They must limit their own waits for locks. */
  script(text: string): Promise<void>;
  /** Gives `work` a read-only transaction to itself, and rolls it back. Only a server times out. */
  readOnly<Result>(work: (query: TextQuery) => Promise<Result>, timeoutMs: number): Promise<Result>;
  close(): Promise<void>;
}

/**
 * Kysely over a connection. Every operation of the store is one statement, so no transaction is
 * ever left open by a process that freezes, and a transaction-mode pooler changes nothing.
 */
export function toDatabase(connection: Connection, options?: StatementOptions): Database {
  const client = {
    query: (text: string, values: readonly unknown[]) => connection.query(text, values, options),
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
    readOnly: async (work, timeoutMs) => (await opened()).readOnly(work, timeoutMs),
    async close() {
      isClosed = true;
      const connection = await opening?.catch(() => undefined);
      await connection?.close();
    },
  };
}
