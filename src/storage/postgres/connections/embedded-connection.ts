import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import type { PGlite } from '@electric-sql/pglite';
import { isTurnflowError, messageOf, TurnflowError } from '../../../graph/turnflow-error.js';
import { toTextRows, type Connection, type TextQuery } from './connection.js';
import { EmbeddedUpkeep } from './embedded-upkeep.js';
import { lockFolder } from './folder-lock.js';
import { toStatementError, unavailable } from '../postgres-errors.js';

/** A connection to PGlite, which keeps its files in `pgdata` inside the folder. */
export async function openEmbedded(folder: string): Promise<Connection> {
  if (typeof folder !== 'string' || folder === '') {
    throw new TurnflowError('invalid_argument', 'embedded() needs the path of a folder.');
  }
  const root = resolve(folder);
  let unlock: (() => Promise<void>) | undefined;
  try {
    await mkdir(root, { recursive: true, mode: 0o700 });
    unlock = await lockFolder(root);
    const pglite = await openData(join(root, 'pgdata'));
    return toConnection(pglite, await EmbeddedUpkeep.start(pglite), unlock);
  } catch (error) {
    await unlock?.();
    if (isTurnflowError(error)) throw error;
    throw unavailable(error, `The embedded database in ${root} cannot be opened`);
  }
}

export function hasEmbedded(folder: string): boolean {
  return existsSync(join(folder, 'pgdata'));
}

/** A connection to a PGlite that has no files. */
export async function openTemporary(): Promise<Connection> {
  try {
    const pglite = await startPglite();
    return toConnection(pglite, await EmbeddedUpkeep.start(pglite));
  } catch (error) {
    throw unavailable(error, 'The temporary database cannot be opened');
  }
}

function toConnection(
  pglite: PGlite,
  upkeep: EmbeddedUpkeep,
  unlock?: () => Promise<void>,
): Connection {
  let closing: Promise<void> | undefined;
  const running = new Set<Promise<unknown>>();
  const serializers = passingBytes(pglite);

  async function whileOpen<Result>(work: () => Promise<Result>): Promise<Result> {
    if (closing) throw new TurnflowError('storage_unavailable', 'The embedded database is closed.');
    // PGlite computes on this thread. Without a pause a long turn would starve timers and sockets.
    const promise = new Promise(setImmediate).then(() => upkeep.tick()).then(work);
    running.add(promise);
    try {
      return await promise;
    } catch (error) {
      throw isTurnflowError(error) ? error : toStatementError(error);
    } finally {
      running.delete(promise);
    }
  }

  return {
    query: (text, values) => whileOpen(() => pglite.query(text, [...values], { serializers })),
    script: (text) => whileOpen(async () => void (await pglite.exec(text))),
    readOnly: (work) => whileOpen(() => readOnly(pglite, work)),
    close() {
      closing ??= Promise.allSettled(running)
        .then(() => upkeep.runIfDue())
        .finally(() => pglite.close())
        .finally(unlock);
      return closing;
    },
  };
}

/** Sends bytes in binary, as pg does, whatever the parameter's type. PGlite would make text of them. */
function passingBytes({ serializers }: PGlite): PGlite['serializers'] {
  return new Proxy(serializers, {
    get: (own, type: string) => (value: unknown) =>
      ArrayBuffer.isView(value) ? value : (own[type] ?? String)(value),
  });
}

/** PGlite holds every other statement back until its transaction ends. */
function readOnly<Result>(
  pglite: PGlite,
  work: (query: TextQuery) => Promise<Result>,
): Promise<Result> {
  const asText = Object.keys(pglite.parsers).map((type) => [type, (text: string) => text] as const);
  const options = { rowMode: 'array', parsers: Object.fromEntries(asText) } as const;
  return pglite.transaction(async (transaction) => {
    // The only user is a superuser, whose functions reach files and could end the one connection.
    await transaction.exec('set transaction read only; set local role pg_read_all_data');
    const result = await work(async (text) =>
      toTextRows(await transaction.query(text, [], options)),
    );
    await transaction.rollback();
    return result;
  });
}

async function openData(dataDir: string): Promise<PGlite> {
  if (!existsSync(dataDir)) {
    // Made aside and then renamed, so that a kill during the first start leaves no half database.
    const draft = `${dataDir}.new`;
    await rm(draft, { recursive: true, force: true });
    await (await startPglite(draft)).close();
    await rename(draft, dataDir);
  }
  return startPglite(dataDir);
}

async function startPglite(dataDir?: string): Promise<PGlite> {
  const [{ PGlite }, { vector }] = await Promise.all([
    import('@electric-sql/pglite'),
    import('@electric-sql/pglite-pgvector'),
  ]).catch((cause: unknown) => {
    const mend =
      'PGlite cannot be bundled, so install @electric-sql/pglite and ' +
      '@electric-sql/pglite-pgvector where the app runs.';
    throw new Error(`${mend} ${messageOf(cause)}`, { cause });
  });
  return PGlite.create({ dataDir, extensions: { vector } });
}
