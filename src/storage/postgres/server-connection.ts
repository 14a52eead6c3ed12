import pg from 'pg';
import { isTurnflowError, TurnflowError } from '../../graph/turnflow-error.js';
import { toTextRows, type Connection } from './connection.js';
import { rollbackCode, toStatementError, unavailable } from './postgres-errors.js';

export interface ConnectOptions {
  /** The most connections to open. Default 10. A pool that you give keeps its own. */
  poolSize?: number;
  /** How long to wait for a connection. Default 3,000. A pool that you give keeps its own. */
  connectTimeoutMs?: number;
  /** How long to wait for the answer to a statement. Default 10,000. */
  queryTimeoutMs?: number;
}

type Statement = pg.QueryConfig & { query_timeout: number; queryMode?: 'extended' };

const DEFAULTS = { poolSize: 10, connectTimeoutMs: 3000, queryTimeoutMs: 10_000 };
const SCRIPT_TIMEOUT_MS = 60 * 60_000;
const READ_ONLY = '25006';
const AS_TEXT = {
  queryMode: 'extended',
  rowMode: 'array',
  types: { getTypeParser: () => (text: string) => text },
} as const;
const URL_RULE =
  'The database URL must look like postgres://user:password@host:5432/database, ' +
  'with any of / ? # % in the password percent-encoded.';

/** A connection through `pg`. A pool that the caller gave is left open on close. */
export function connectToServer(target: string | pg.Pool, options: ConnectOptions): Connection {
  const queryTimeoutMs = setting(options, 'queryTimeoutMs');
  const pool = typeof target === 'string' ? createPool(target, options) : checkPool(target);
  // A connection that the server ends emits 'error', which ends the process if nobody listens.
  // The pool drops it, and any statement on it fails by itself.
  const ignore = (): void => {};
  pool.on('error', ignore);

  // By callback, since the error can come in the very packet that completes the connection, and
  // so before a promise would have let anyone listen.
  const checkOut = (): Promise<pg.PoolClient> =>
    new Promise((resolve, reject) => {
      pool.connect((error, client) => {
        if (client) resolve(client.on('error', ignore));
        else reject(error);
      });
    });

  const connect = (): Promise<pg.PoolClient> =>
    checkOut().catch((error: NodeJS.ErrnoException) => {
      // Without its cause, which may quote the URL.
      if (error.code === 'ERR_INVALID_URL') throw new TurnflowError('invalid_argument', URL_RULE);
      throw unavailable(error);
    });

  async function run(config: Statement): Promise<pg.QueryResult> {
    const client = await connect();
    try {
      const result = await client.query(config);
      client.off('error', ignore).release();
      return result;
    } catch (error) {
      // After a failover, only a new connection can reach the new primary.
      const code = rollbackCode(error);
      const reusable = code !== undefined && code !== READ_ONLY;
      if (reusable) client.off('error', ignore);
      client.release(!reusable);
      throw toStatementError(error);
    }
  }

  return {
    // With no values pg would otherwise take several statements, which the embedded one refuses.
    query: (text, values, timeoutMs = queryTimeoutMs) =>
      run({ text, values: [...values], query_timeout: timeoutMs, queryMode: 'extended' }),
    script: async (text) => void (await run({ text, query_timeout: SCRIPT_TIMEOUT_MS })),
    async readOnly(work, timeoutMs) {
      const client = await connect();
      // Postgres gets the time to report its own timeout first.
      const config = { ...AS_TEXT, query_timeout: timeoutMs + queryTimeoutMs };
      const query = async (text: string) => toTextRows(await client.query({ ...config, text }));
      try {
        await query('begin read only');
        await query(`set local statement_timeout = ${Number(timeoutMs)}`);
        return await work(query).finally(() => query('rollback'));
      } catch (error) {
        throw isTurnflowError(error) ? error : unavailable(error);
      } finally {
        // Never reused, so that no turn inherits anything from the statement.
        client.release(true);
      }
    },
    async close() {
      if (pool === target) pool.off('error', ignore);
      else if (!pool.ending) await pool.end();
    },
  };
}

function createPool(url: string, options: ConnectOptions): pg.Pool {
  if (!/^(postgres(ql)?:\/\/|socket:|\/)/.test(url)) {
    throw new TurnflowError('invalid_argument', URL_RULE);
  }
  return new pg.Pool({
    connectionString: url,
    max: setting(options, 'poolSize'),
    connectionTimeoutMillis: setting(options, 'connectTimeoutMs'),
    fallback_application_name: 'turnflow',
    keepAlive: true,
    allowExitOnIdle: true,
  });
}

/** Not by `instanceof`: the caller may have another copy of `pg`. */
function checkPool(pool: pg.Pool): pg.Pool {
  if (typeof pool?.totalCount === 'number') return pool;
  throw new TurnflowError('invalid_argument', 'connect() needs a database URL or a pg.Pool.');
}

function setting(options: ConnectOptions, name: keyof ConnectOptions): number {
  const value = options[name] ?? DEFAULTS[name];
  if (Number.isInteger(value) && value >= 1 && value < 2 ** 31) return value;
  const message = `${name} must be a whole number from 1 to ${2 ** 31 - 1}, not ${value}.`;
  throw new TurnflowError('invalid_argument', message);
}
