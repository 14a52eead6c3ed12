import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { TurnflowError } from '../../graph/turnflow-error.js';
import type { Connection } from './connection.js';
import { lockFolder } from './folder-lock.js';

/** A connection to PGlite, which keeps its files in `pgdata` inside the folder. */
export async function openEmbedded(folder: string): Promise<Connection> {
  const root = resolve(folder);
  await mkdir(root, { recursive: true, mode: 0o700 });
  const unlock = await lockFolder(root);
  const pglite = await openData(join(root, 'pgdata')).catch(async (error: unknown) => {
    await unlock();
    throw error;
  });

  let closing: Promise<void> | undefined;
  const running = new Set<Promise<unknown>>();
  async function whileOpen<Result>(work: () => Promise<Result>): Promise<Result> {
    // PGlite computes on this thread. Without a pause a long turn would starve timers and sockets.
    await new Promise(setImmediate);
    if (closing) throw new TurnflowError('storage_unavailable', 'The embedded database is closed.');
    const promise = work();
    running.add(promise);
    return promise.finally(() => running.delete(promise));
  }

  return {
    query: (text, values) => whileOpen(() => pglite.query(text, [...values])),
    script: (text) => whileOpen(async () => void (await pglite.exec(text))),
    close() {
      closing ??= Promise.allSettled(running)
        .then(() => pglite.close())
        .finally(unlock);
      return closing;
    },
  };
}

async function openData(dataDir: string): Promise<PGlite> {
  const { PGlite } = await import('@electric-sql/pglite');
  if (!existsSync(dataDir)) {
    // Made aside and then renamed, so that a kill during the first start leaves no half database.
    const draft = `${dataDir}.new`;
    await rm(draft, { recursive: true, force: true });
    await (await PGlite.create(draft)).close();
    await rename(draft, dataDir);
  }
  return PGlite.create(dataDir);
}
