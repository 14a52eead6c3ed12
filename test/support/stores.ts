import { randomUUID } from 'node:crypto';
import { mkdtemp } from 'node:fs/promises';
import { join } from 'node:path';
import { InMemorySessionStorage, PostgresSessionStorage } from 'turnflow';
import { query } from './postgres-server.js';

/** The URL of a new, empty database on the test run's own Postgres. */
export async function createDatabase() {
  const server = process.env.TEST_POSTGRES_URL;
  const name = `test_${randomUUID().replaceAll('-', '')}`;
  await query(server, `create database ${name}`);
  return new URL(name, server).href;
}

/** A new folder that is removed when the test run ends. */
export function scratchFolder() {
  return mkdtemp(join(process.env.TEST_BUILD, 'scratch-'));
}

/** Each opens an empty store. An embedded one takes seconds, so share it between tests. */
export const openStore = {
  memory: async () => new InMemorySessionStorage(),
  postgres: async () => PostgresSessionStorage.connect(await createDatabase()),
  embedded: async () => PostgresSessionStorage.embedded(await scratchFolder()),
};
