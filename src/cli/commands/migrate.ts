import { openStore } from '../open-store.js';
import { readSettings } from '../settings/read-settings.js';
import { storeSettings } from '../settings/settings.js';

export async function migrate(): Promise<void> {
  const { storage, description } = await openStore(readSettings(storeSettings));
  await storage.close();
  console.log(`The tables are up to date: ${description}`);
}
