import { readdirSync, statSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import { setTimeout as delay } from 'node:timers/promises';
import { MODULE_ENDINGS } from '../import-default.js';

const POLL_MS = 100;

/**
 * The files of one load, each as it was just before it was read. They are polled by path, because
 * the system's own watchers lose a file that is replaced or deleted, and miss some mounted folders.
 */
export class WatchedFiles {
  private readonly stamps = new Map<string, string>();

  /** The file need not exist. */
  add(path: string, stamp = stampOf(path)): void {
    if (!this.stamps.has(path)) this.stamps.set(path, stamp);
  }

  /** A load that fails may not have named the file that is at fault, or that is still to be made. */
  addNeighbours(): void {
    for (const path of [...this.stamps.keys()]) this.add(dirname(path));
  }

  async changed(): Promise<void> {
    while ([...this.stamps].every(([path, stamp]) => stampOf(path) === stamp)) await delay(POLL_MS);
    // A save can take several writes.
    await delay(POLL_MS);
  }
}

/** Text that changes when a file does. For a folder, it changes when a module in it does. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path);
    if (!stats.isDirectory()) return [stats.ino, stats.size, stats.mtimeMs, stats.ctimeMs].join();
    return readdirSync(path, { withFileTypes: true })
      .filter((entry) => !entry.isDirectory() && MODULE_ENDINGS.includes(extname(entry.name)))
      .map(({ name }) => name + stampOf(join(path, name)))
      .join();
  } catch {
    return 'unreadable';
  }
}
