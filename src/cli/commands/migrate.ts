import { Catalogue } from '../../services/recommendation/catalogue/catalogue.js';
import { prepareVectors } from '../../services/recommendation/catalogue/vector-store.js';
import type { PostgresSessionStorage } from '../../storage/postgres/postgres-session-storage.js';
import { commandError } from '../command-error.js';
import { openStore } from '../open-store.js';
import { readSettings } from '../settings/read-settings.js';
import { modelSettings, storeSettings } from '../settings/settings.js';

const migrateSettings = storeSettings.extend({
  OPENAI_EMBEDDING_MODEL: modelSettings.shape.OPENAI_EMBEDDING_MODEL,
});

export async function migrate(): Promise<void> {
  const settings = readSettings(migrateSettings);
  const store = await openStore(settings);
  const storage = store.storage as PostgresSessionStorage;
  try {
    await Catalogue.open(storage);
    if (settings.OPENAI_EMBEDDING_MODEL !== undefined) await prepareVectors(storage);
  } catch (error) {
    throw commandError("The engine's tables are up to date, but the catalogue's are not", error);
  } finally {
    await storage.close();
  }
  console.log(`The tables are up to date: ${store.description}`);
}
