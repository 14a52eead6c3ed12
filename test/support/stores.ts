import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { cpSync, existsSync } from 'node:fs';
import { mkdir, mkdtemp, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { InMemorySessionStorage, PostgresSessionStorage } from 'turnflow';
import { NODE_FLAGS } from './node-flags.js';
import { query } from './postgres-server.js';
import { until } from './until.js';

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
  // Only the worker that makes this folder is given its path.
  if (await mkdir(`${template}-claimed`, { recursive: true })) await makeEmbedded(template);
  await until(() => existsSync(template), 55_000);
  const folder = await scratchFolder();
  cpSync(template, folder, { recursive: true });
  return folder;
}

/** A true first start. It has a process of its own, since it would block this one for seconds. */
async function makeEmbedded(folder) {
  const draft = await scratchFolder();
  const program = `import { PostgresSessionStorage } from 'turnflow';
    await (await PostgresSessionStorage.embedded(process.argv[1])).close();`;
  const args = [...NODE_FLAGS, '--input-type=module', '--eval', program, draft];
  await promisify(execFile)(process.execPath, args, { cwd: process.env.TEST_BUILD });
  await rename(draft, folder);
}

/** Each opens an empty store. An embedded one takes about a second, so share it between tests. */
export const openStore = {
  memory: async () => new InMemorySessionStorage(),
  postgres: async () => PostgresSessionStorage.connect(await createDatabase()),
  embedded: async () => PostgresSessionStorage.embedded(await embeddedFolder()),
};
