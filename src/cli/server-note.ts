import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';

const FILE = 'server.json';

const serverNote = z.object({ pid: z.int(), url: z.url(), isLocal: z.boolean() });

/** What a server leaves in the embedded database's folder, so that commands can find it. */
export type ServerNote = z.output<typeof serverNote>;

/** Returns the function that takes the note away. */
export async function leaveNote(folder: string, note: ServerNote): Promise<() => Promise<void>> {
  const path = join(folder, FILE);
  await writeFile(path, JSON.stringify(note));
  return () => rm(path, { force: true });
}

/** A killed server's note stays behind, so only that of the folder's holder counts. */
export async function readNote(folder: string, holder: number): Promise<ServerNote | undefined> {
  try {
    const note = serverNote.parse(JSON.parse(await readFile(join(folder, FILE), 'utf8')));
    return note.pid === holder ? note : undefined;
  } catch {
    return undefined;
  }
}
