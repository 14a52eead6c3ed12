import { jest } from '@jest/globals';
import pg from 'pg';
import { PostgresSessionStorage } from 'turnflow';
import { connectToServer } from '../../src/storage/postgres/connections/server-connection.js';
import { aCommit, startTurn } from '../../src/testing/storage-cases/sample-turns.js';
import { hasPgBouncer, startPgBouncer } from '../support/pgbouncer.js';
import { createDatabase } from '../support/stores.js';

const PIPELINED = { lockWaitMs: 'own', isPipelined: true };

const times = (length, make) => Promise.all(Array.from({ length }, make));

/** The most batches that were under way on one connection. */
let deepest;
beforeEach(() => {
  deepest = 0;
  const { query } = pg.Client.prototype;
  const depths = new Map();
  jest.spyOn(pg.Client.prototype, 'query').mockImplementation(function (config, ...rest) {
    const result = query.call(this, config, ...rest);
    if (!config.text?.includes('run_batch')) return result;
    depths.set(this, (depths.get(this) ?? 0) + 1);
    deepest = Math.max(deepest, depths.get(this));
    return result.finally(() => depths.set(this, depths.get(this) - 1));
  });
  // A connection that seems silent for long is not shared, which a busy machine would cause.
  jest.spyOn(performance, 'now').mockReturnValue(performance.now());
});
afterEach(() => jest.restoreAllMocks());

async function takeTurns(storage) {
  // Otherwise Postgres may answer each batch before the next is ready.
  await storage.query(`create function slowly() returns trigger language plpgsql as
    'begin perform pg_sleep(0.02); return null; end'`);
  await storage.query(
    'create trigger slowly after insert on turnflow.messages execute function slowly()',
  );
  const trigger = { kind: 'message', input: 'x'.repeat(2000) };
  await times(40, async () => {
    for (let count = 0; count < 5; count++) {
      expect(await storage.commit(aCommit(await startTurn(storage, { trigger })))).toBe(true);
    }
  });
}

test('on a direct connection a batch follows the last before that is answered', async () => {
  const storage = await PostgresSessionStorage.connect(await createDatabase());
  await takeTurns(storage).finally(() => storage.close());
  expect(deepest).toBeGreaterThan(1);
});

/** A connection with a pool of one, on which a slow statement is under way. */
async function whileBusy(text) {
  const connection = connectToServer(await createDatabase(), { poolSize: 1 });
  await connection.query('select', [], PIPELINED);
  const first = connection.query(text, [], PIPELINED).catch((error) => error.message);
  await new Promise(setImmediate);
  return { connection, first };
}

test('a statement that fails does not fail the one behind it', async () => {
  const { connection, first } = await whileBusy(
    `select 1 / length(pg_sleep(0.3)::text) -- run_batch`,
  );
  const { rows } = await connection.query('select 2 as n -- run_batch', [], PIPELINED);
  await connection.close();
  expect([await first, rows, deepest]).toEqual(['division by zero', [{ n: 2 }], 2]);
});

test('whoever waits for the pool goes ahead of a further batch', async () => {
  const { connection } = await whileBusy('select pg_sleep(0.3)');
  const order = [];
  await Promise.all([
    connection.query('select', []).then(() => order.push('other')),
    connection.query('select', [], PIPELINED).then(() => order.push('batch')),
  ]);
  await connection.close();
  expect(order).toEqual(['other', 'batch']);
});

(hasPgBouncer('pipelining') ? test : test.skip)(
  'through PgBouncer no batch is pipelined',
  async () => {
    const pooler = await startPgBouncer(await createDatabase());
    const storage = await PostgresSessionStorage.connect(pooler.url);
    await takeTurns(storage).finally(() => storage.close().then(pooler.stop));
    expect(deepest).toBe(1);
  },
);
