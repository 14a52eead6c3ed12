import { randomUUID } from 'node:crypto';
import { cpSync, existsSync } from 'node:fs';
import { mkdtemp, rename } from 'node:fs/promises';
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

/**
 * A new folder that holds an empty embedded database. Creating one takes seconds, so the first test
 * of a run that asks makes a template, and the rest copy it.
 */
export async function embeddedFolder() {
  const template = join(process.env.TEST_BUILD, 'embedded-template');
  if (!existsSync(template)) {
    const draft = await scratchFolder();
    await (await PostgresSessionStorage.embedded(draft)).close();
    await rename(draft, template).catch((error) => {
      // Another worker may have finished its own first.
      if (!existsSync(template)) throw error;
    });
  }
  const folder = await scratchFolder();
  cpSync(template, folder, { recursive: true });
  return folder;
}

/** Each opens an empty store. An embedded one takes about a second, so share it between tests. */
export const openStore = {
  memory: async () => new InMemorySessionStorage(),
  postgres: async () => PostgresSessionStorage.connect(await createDatabase()),
  embedded: async () => PostgresSessionStorage.embedded(await embeddedFolder()),
};
