import { spawnSync } from 'node:child_process';
import { realpathSync, statSync } from 'node:fs';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Graph } from '../graph/graph.js';
import { messageOf } from '../graph/turnflow-error.js';
import { commandError } from './command-error.js';

/** Gives a file's exports. */
type Loader = (path: string) => Promise<unknown>;

const LOADERS: Record<string, Loader> = {
  '.js': importJavaScript,
  '.mjs': importJavaScript,
  '.cjs': importJavaScript,
  '.ts': importTypeScript,
  '.mts': importTypeScript,
  '.cts': importTypeScript,
};

/** The graphs that the files default-export, in order. */
export async function loadGraphs(files: readonly string[]): Promise<Graph[]> {
  const fileOf = new Map<string, string>();
  const graphs: Graph[] = [];
  for (const file of files) {
    for (const graph of graphsIn(file, await load(file))) {
      const other = fileOf.get(graph.id);
      if (other) throw commandError(`Two graphs have the id "${graph.id}": ${other} and ${file}.`);
      fileOf.set(graph.id, file);
      graphs.push(graph);
    }
  }
  return graphs;
}

async function load(file: string): Promise<unknown> {
  const found = statSync(file, { throwIfNoEntry: false });
  if (!found) throw commandError(`There is no file ${file} in ${process.cwd()}.`);
  const loader = found.isFile() && LOADERS[extname(file)];
  if (!loader) {
    const kinds = Object.keys(LOADERS).join(' ');
    throw commandError(`Cannot load ${file}: a workflow is a file that ends in one of ${kinds}`);
  }
  const path = realpathSync(file);
  try {
    return await loader(path);
  } catch (error) {
    const message = messageOf(error).replace(/\nRequire stack:.*/s, '');
    throw commandError(`Cannot load ${file}${lineOf(error, path)}: ${message}${hint(message)}`);
  }
}

function importJavaScript(path: string): Promise<unknown> {
  return import(pathToFileURL(path).href);
}

async function importTypeScript(path: string): Promise<unknown> {
  const { tsImport } = await import('tsx/esm/api');
  return tsImport(pathToFileURL(path).href, import.meta.url);
}

/** Goes by shape and not by class, since the file may import another copy of the package. */
function graphsIn(file: string, exports: unknown): Graph[] {
  type Exports = { default?: Exports; __esModule?: boolean } | undefined;
  const outer = (exports as Exports)?.default;
  // A module that was compiled to CommonJS has its default export one level down.
  const exported: unknown = outer?.__esModule ? outer.default : outer;
  if (exported === undefined) {
    throw commandError(`${file} has no default export. End it with: export default graph;`);
  }
  const candidates: unknown[] = [exported].flat();
  if (candidates.length === 0) throw commandError(`${file} exports an empty array.`);
  return candidates.map((candidate) => {
    const { taskIds, build } = (candidate ?? {}) as { taskIds?: unknown; build?: unknown };
    if (Array.isArray(taskIds)) return candidate as Graph;
    if (typeof build === 'function') {
      throw commandError(`${file} exports a GraphBuilder. Call .build() on it.`);
    }
    throw commandError(`The default export of ${file} must be a graph or an array of graphs.`);
  });
}

/** Such as ":12", when the error points into the file. */
function lineOf(error: unknown, path: string): string {
  const lineIn = (trace: string): string | undefined =>
    [pathToFileURL(path).href, path]
      .map((name) => /^:\d+/.exec(trace.split(name)[1] ?? '')?.[0])
      .find(Boolean);
  const line = lineIn(String((error as Error | undefined)?.stack));
  if (line !== undefined || !(error instanceof SyntaxError)) return line ?? '';
  // Node tells the place of a module's syntax error only when the error ends a process.
  return lineIn(spawnSync(process.execPath, ['--check', path], { encoding: 'utf8' }).stderr) ?? '';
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
