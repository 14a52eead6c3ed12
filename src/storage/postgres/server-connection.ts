import pg from 'pg';
import { messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import type { Connection } from './connection.js';

export interface ConnectOptions {
  /** The most connections to open. Default 10. */
  poolSize?: number;
  /** How long to wait for a connection. Default 3,000. */
  connectTimeoutMs?: number;
  /** How long to wait for the answer to a statement. Default 10,000. */
  queryTimeoutMs?: number;
}

const SCRIPT_TIMEOUT_MS = 60 * 60_000;

// SQLSTATE classes that describe the server's condition and not the statement: connection,
// read-only standby, rolled back, resources, lock not available, shutdown, I/O.
const PASSING_STATES = /^(08|25006|40|53|55P03|57|58)/;

/** A connection through `pg`. A pool that the caller gave is left open on close. */
export function connectToServer(target: string | pg.Pool, options: ConnectOptions): Connection {
  const pool = typeof target === 'string' ? createPool(target, options) : target;
  // A connection that the server ends emits 'error', which ends the process if nobody listens.
  // The pool drops it, and any statement on it fails by itself.
  const ignore = (): void => {};
  pool.on('error', ignore);

  async function run(text: string, values: unknown[], timeoutMs: number): Promise<pg.QueryResult> {
    const client = await pool.connect().catch((error: unknown) => {
      throw unavailable(error);
    });
    client.on('error', ignore);
    try {
      const result = await client.query({
        text,
        values,
        query_timeout: timeoutMs,
      } as pg.QueryConfig);
      client.off('error', ignore).release();
      return result;
    } catch (error) {
      const refused = isServerError(error) && !PASSING_STATES.test(error.code);
      if (refused) client.off('error', ignore);
      client.release(!refused);
      throw refused ? error : unavailable(error);
    }
  }

  return {
    query: (text, values) => run(text, [...values], options.queryTimeoutMs ?? 10_000),
    script: async (text) => void (await run(text, [], SCRIPT_TIMEOUT_MS)),
    async close() {
      if (pool === target) pool.off('error', ignore);
      else if (!pool.ending) await pool.end();
    },
  };
}

/** Whether Postgres itself reported the error, which proves that the statement took no effect. */
export function isServerError(error: unknown): error is { code: string; severity: 'ERROR' } {
  const { code, severity } = (error ?? {}) as { code?: unknown; severity?: unknown };
  // A FATAL can arrive after the commit, and so can a pooler's report of a lost server.
  return typeof code === 'string' && severity === 'ERROR' && !code.startsWith('08');
}

function createPool(url: string, options: ConnectOptions): pg.Pool {
  if (!/^(postgres(ql)?:\/\/|socket:|\/)/.test(url)) {
    throw new TurnflowError(
      'invalid_argument',
      'The database URL must look like postgres://user:password@host:5432/database.',
    );
  }
  return new pg.Pool({
    connectionString: url,
    max: options.poolSize ?? 10,
    connectionTimeoutMillis: options.connectTimeoutMs ?? 3000,
    fallback_application_name: 'turnflow',
    keepAlive: true,
    allowExitOnIdle: true,
  });
}

function unavailable(cause: unknown): TurnflowError {
  // A refusal on every address of a host comes as an AggregateError with no message of its own.
  const reason = messageOf((cause as AggregateError).errors?.[0] ?? cause);
  return new TurnflowError('storage_unavailable', `Postgres is unavailable: ${reason}`, { cause });
}
