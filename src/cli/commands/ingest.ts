import { existsSync, realpathSync, statSync } from 'node:fs';
import { z } from 'zod';
import { isTurnflowError, messageOf } from '../../graph/turnflow-error.js';
import { Catalogue } from '../../services/recommendation/catalogue/catalogue.js';
import type { PostgresSessionStorage } from '../../storage/postgres/postgres-session-storage.js';
import { commandError } from '../command-error.js';
import { encodingNamed } from '../../services/recommendation/ingest/decode-file.js';
import { Progress } from '../progress-line.js';
import { readItems } from '../../services/recommendation/ingest/read-items.js';
import type { Reading } from '../../services/recommendation/ingest/reading.js';
import { openStore, type Store } from '../open-store.js';
import { plainLine } from '../../text/plain-text.js';
import { chooseEmbeddings } from '../settings/choose-model.js';
import { readSettings } from '../settings/read-settings.js';
import { modelSettings, storeSettings, type StoreSettings } from '../settings/settings.js';

export interface IngestFlags {
  encoding?: string;
}

const ingestSettings = z.object({ ...storeSettings.shape, ...modelSettings.shape });

export async function ingest(files: string[], flags: IngestFlags): Promise<void> {
  const encoding = flags.encoding === undefined ? undefined : encodingNamed(flags.encoding);
  const settings = readSettings(ingestSettings);
  const sources = new Set(files.filter(isFile).map((file) => realpathSync(file)));
  let store: Store | undefined;
  let catalogue: Catalogue | undefined;
  let failures = 0;
  try {
    for (const file of files) {
      const reading = readItems(file, encoding);
      report(file, reading);
      if (reading.faultCount > 0) {
        failures++;
        continue;
      }
      // Opened late: an embedded database takes seconds, which a bad file need not wait for.
      store ??= await openFreeStore(settings);
      catalogue ??= await openCatalogue(store, settings);
      if (!(await load(file, reading, catalogue, sources))) failures++;
    }
    if (catalogue) {
      console.log(`Items in the catalogue: ${await catalogue.count()}`);
      if (catalogue.reason) console.error(plainLine(`Not all are embedded: ${catalogue.reason}`));
    }
  } finally {
    await catalogue?.close();
    await store?.storage.close();
  }
  if (failures === 0) return;
  if (files.length > 1) console.error(`Not loaded: ${failures} of ${files.length} files.`);
  process.exitCode = 1;
}

function isFile(path: string): boolean {
  return existsSync(path) && statSync(path).isFile();
}

function report(file: string, { notes, faults, faultCount }: Reading): void {
  for (const message of [...notes, ...faults]) warn(file, message);
  if (faultCount > faults.length) warn(file, `There are ${faultCount} faults in all.`);
  if (faultCount > 0) warn(file, 'Nothing was loaded from this file.');
}

async function openFreeStore(settings: StoreSettings): Promise<Store> {
  try {
    return await openStore(settings);
  } catch (error) {
    const { cause } = error as Error;
    if (!isTurnflowError(cause, 'storage_locked')) throw error;
    // The store's own advice includes another folder, where the server would never see the items.
    const [holder] = cause.message.split(' Stop that');
    throw commandError(
      `${holder}\nStop the running server, run this command again, then start the server. ` +
        'To load while it runs, give both the DATABASE_URL of a Postgres server.',
    );
  }
}

async function openCatalogue(
  store: Store,
  settings: z.output<typeof ingestSettings>,
): Promise<Catalogue> {
  const storage = store.storage as PostgresSessionStorage;
  const catalogue = await Catalogue.open(storage, { embeddings: chooseEmbeddings(settings) });
  const vectors =
    catalogue.mode === 'text' ? '' : '. New items are then embedded, which takes time';
  console.error(plainLine(`Loading into ${store.description}${vectors}`));
  return catalogue;
}

async function load(
  file: string,
  { items }: Reading,
  catalogue: Catalogue,
  together: Set<string>,
): Promise<boolean> {
  const isDocument = items[0]?.part !== undefined;
  const progress = new Progress(file, process.stderr);
  try {
    const { added, updated, unchanged } = await catalogue
      .load(items, {
        // The same however the file is named on the command line.
        source: realpathSync(file),
        // A document succeeds one whose file has moved, and rows those of an earlier run.
        succeeds: (other) => (isDocument ? !existsSync(other) : !together.has(other)),
        onProgress: (done, total) => progress.show(done, total),
      })
      .finally(() => progress.end());
    console.log(plainLine(`${file}: ${added} added, ${updated} updated, ${unchanged} unchanged.`));
    return true;
  } catch (error) {
    warn(file, `Loading failed: ${messageOf(error)}`);
    return false;
  }
}

function warn(file: string, message: string): void {
  console.error(plainLine(`${file}: ${message}`));
}
