import pg from 'pg';
import { isTurnflowError, messageOf, TurnflowError } from '../../../graph/turnflow-error.js';
import { toTextRows, type Connection } from './connection.js';
import { queryWithLockTimeout } from './lock-timeout.js';
import { isReadOnly, rollbackCode, toStatementError, unavailable } from '../postgres-errors.js';
import { Checkout, Pipeline } from './pipeline.js';
import { tlsMend } from './tls-errors.js';
import { OWN_TYPES, TEXT_TYPES } from './type-parsers.js';

export interface ConnectOptions {
  /** The most connections to open. Default 10. A pool that you give keeps its own. */
  poolSize?: number | undefined;
  /** How long to wait for a connection. Default 3,000. A pool that you give keeps its own. */
  connectTimeoutMs?: number | undefined;
  /** How long to wait for the answer to a statement. Default 10,000. */
  queryTimeoutMs?: number | undefined;
}

type Statement = pg.QueryConfig & { query_timeout: number; queryMode?: 'extended' };

const DEFAULTS = { poolSize: 10, connectTimeoutMs: 3000, queryTimeoutMs: 10_000 };
const SCRIPT_TIMEOUT_MS = 60 * 60_000;
/** Postgres gives up on a lock a little before the client would, so the connection stays usable. */
const LOCK_SHARE_OF_TIMEOUT = 0.9;
/** Others, such as VACUUM, may refuse to share a transaction with the setting of a lock timeout. */
const READS_OR_WRITES_ROWS = /^[\s(]*(select|with|insert|update|delete|merge|values|analyze)\b/i;
const AS_TEXT = { queryMode: 'extended', rowMode: 'array', types: TEXT_TYPES } as const;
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

  // A connection belongs to the era of its first use, and an era ends when the database proves
  // read-only. After a failover, only a new connection can reach the new primary.
  const eras = new WeakMap<pg.PoolClient, number>();
  let era = 0;

  async function connect(): Promise<pg.PoolClient> {
    for (;;) {
      const client = await checkOut().catch((error: NodeJS.ErrnoException) => {
        throw connectionError(error);
      });
      if (!eras.has(client)) eras.set(client, era);
      if (eras.get(client) === era) return client;
      client.release(true);
    }
  }

  // A pool that the caller gave is not set up for it.
  const pipeline = pool === target ? undefined : new Pipeline(pool);

  function hold(client: pg.PoolClient): Checkout {
    return new Checkout(client, (isBroken) => {
      if (!isBroken) client.off('error', ignore);
      client.release(isBroken);
    });
  }

  async function run(
    config: Statement,
    lockWaitMs: number | 'own',
    line?: Pipeline,
  ): Promise<pg.QueryResult> {
    const joined = line?.join();
    const checkout = joined ?? hold(await connect());
    const { client } = checkout;
    try {
      if (line && !joined) await line.offer(checkout, queryTimeoutMs);
      const result = await (lockWaitMs === 'own'
        ? client.query(config)
        : queryWithLockTimeout(client, config, lockWaitMs));
      checkout.release();
      return result;
    } catch (error) {
      await restoreSeverity(error, client, queryTimeoutMs);
      if (isReadOnly(error) && eras.get(client) === era) era += 1;
      checkout.release(rollbackCode(error) === undefined || isReadOnly(error));
      throw toStatementError(error);
    }
  }

  return {
    poolSize: pool.options?.max,
    query(text, values, { timeoutMs = queryTimeoutMs, lockWaitMs, appParsers, isPipelined } = {}) {
      const config: Statement = {
        text,
        values: [...values],
        query_timeout: timeoutMs,
        // With no values pg would otherwise take several statements, which the embedded one refuses.
        queryMode: 'extended',
        types: appParsers ? undefined : OWN_TYPES,
      };
      return run(
        config,
        lockWaitMs ?? defaultLockWait(text, timeoutMs),
        isPipelined ? pipeline : undefined,
      );
    },
    script: async (text) => void (await run({ text, query_timeout: SCRIPT_TIMEOUT_MS }, 'own')),
    async readOnly(work, timeoutMs) {
      const client = await connect();
      // Postgres gets the time to report its own timeout first.
      const config = { ...AS_TEXT, query_timeout: timeoutMs + queryTimeoutMs };
      const query = (text: string) =>
        client.query({ ...config, text }).then(toTextRows, async (error: unknown) => {
          await restoreSeverity(error, client, queryTimeoutMs);
          throw error;
        });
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

function defaultLockWait(text: string, timeoutMs: number): number | 'own' {
  const ms = Math.ceil(timeoutMs * LOCK_SHARE_OF_TIMEOUT);
  return READS_OR_WRITES_ROWS.test(text) && ms > 0 ? Math.min(ms, 2 ** 31 - 1) : 'own';
}

/**
 * Postgres translates an error's severity by `lc_messages`, and pg drops the untranslated one. A
 * connection that still answers afterwards proves an ERROR, since FATAL and PANIC both end it.
 */
async function restoreSeverity(
  error: unknown,
  client: pg.PoolClient,
  timeoutMs: number,
): Promise<void> {
  const report = error as { severity?: string };
  if (report?.severity === undefined || ['ERROR', 'FATAL'].includes(report.severity)) return;
  const empty: Statement = { text: ';', query_timeout: timeoutMs };
  await client.query(empty).then(
    () => (report.severity = 'ERROR'),
    () => {},
  );
}

function connectionError(error: NodeJS.ErrnoException): TurnflowError {
  // Without its cause, which may quote the URL.
  if (error.code === 'ERR_INVALID_URL') return new TurnflowError('invalid_argument', URL_RULE);
  const mend = tlsMend(error);
  if (mend === undefined) return unavailable(error);
  const message = `The connection to Postgres was not accepted: ${messageOf(error)}. ${mend}`;
  return new TurnflowError('storage_unavailable', message, { cause: error });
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
    pipeline: true,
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
