import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { Script } from 'node:vm';

/** The script that bundle-libraries.js left in `folder`. Under other V8 flags it compiles anew. */
export function compileLibraries(folder) {
  const filename = join(folder, 'libraries.js');
  const cachedData = readFileSync(join(folder, 'libraries.cache'));
  return new Script(readFileSync(filename, 'utf8'), { filename, cachedData });
}

let loaders;

/** A loader for each entry of the libraries. In jest, environment.js runs the script. */
export function loadLibraries(folder) {
  if (!loaders) {
    const start = globalThis.runLibraries?.(folder) ?? compileLibraries(folder).runInThisContext();
    loaders = start(createRequire(import.meta.url));
  }
  return loaders;
}
