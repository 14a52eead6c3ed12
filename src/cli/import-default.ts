import { spawnSync } from 'node:child_process';
import { realpathSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf, TurnflowError } from '../graph/turnflow-error.js';
import { commandError } from './command-error.js';

/** Gives a file's exports. */
export type Loader = (path: string) => Promise<unknown>;

export const MODULE_ENDINGS = ['.js', '.mjs', '.cjs', '.ts', '.mts', '.cts'];

interface Place {
  line: number;
  column: number;
}

/** A module threw, or could not be parsed. */
export class ImportError extends TurnflowError {
  constructor(
    file: string,
    readonly reason: string,
    readonly place: Place | undefined,
  ) {
    super('invalid_argument', `Cannot load ${file}${place ? `:${place.line}` : ''}: ${reason}`);
  }
}

/** Runs a JavaScript or TypeScript module, and gives its default export if it has one. */
export async function importDefault(file: string, loader: Loader = importModule): Promise<unknown> {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) throw commandError(`There is no file ${file} in ${process.cwd()}.`);
  if (!found.isFile() || !MODULE_ENDINGS.includes(extname(file))) {
    const endings = MODULE_ENDINGS.join(' ');
    throw commandError(`Cannot load ${file}: a module is a file that ends in one of ${endings}`);
  }
  const path = realpathSync(file);
  try {
    type Exports = { default?: Exports; __esModule?: boolean } | undefined;
    const outer = ((await loader(path)) as Exports)?.default;
    // A module that was compiled to CommonJS has its default export one level down.
    return outer?.__esModule ? outer.default : outer;
  } catch (error) {
    const message = messageOf(error).replace(/\nRequire stack:.*/s, '');
    throw new ImportError(file, message + hint(message), placeOf(error, path));
  }
}

export function isTypeScript(path: string): boolean {
  return /\.[cm]?ts$/.test(path);
}

async function importModule(path: string): Promise<unknown> {
  const url = pathToFileURL(path).href;
  if (!isTypeScript(path)) return import(url);
  const { tsImport } = await import('tsx/esm/api');
  return tsImport(url, import.meta.url);
}

/** Where the error points into the file, if it does. */
function placeOf(error: unknown, path: string): Place | undefined {
  const place = placeIn(String((error as Error | undefined)?.stack), path);
  if (place || !(error instanceof SyntaxError)) return place;
  // Node tells the place of a module's syntax error only when the error ends a process.
  return placeIn(spawnSync(process.execPath, ['--check', path], { encoding: 'utf8' }).stderr, path);
}

/** A trace gives the column as a number or a caret under the quoted line. A URL may have a query. */
function placeIn(trace: string, path: string): Place | undefined {
  for (const name of [pathToFileURL(path).href, path]) {
    const found = /^(?:\?[^:\s]*)?:(\d+)(?::(\d+)|\n.*\n([ \t]*)\^)?/.exec(
      trace.split(name)[1] ?? '',
    );
    if (!found) continue;
    const [, line, column, indent = ''] = found;
    return { line: Number(line), column: Number(column ?? 0) || indent.length + 1 };
  }
  return undefined;
}

function hint(message: string): string {
  if (/Cannot find (package|module) 'turnflow'/.test(message)) {
    return '\nInstall turnflow in the project that holds the file.';
  }
  if (/outside a module|Unexpected token 'export'|"cjs" output format/.test(message)) {
    return '\nSet "type": "module" in package.json, or end the name in .mjs or .mts.';
  }
  return '';
}
