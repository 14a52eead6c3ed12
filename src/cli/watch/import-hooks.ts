// Node runs these hooks in a thread of their own. It never forgets a module, so each load imports
// the project's modules under new URLs, which end in the load's number.
import type { InitializeHook, ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { stampOf } from './watched-files.js';

export const LOAD_PARAMETER = 'turnflow-load';

export interface ImportedFile {
  path: string;
  stamp: string;
}

const TURNFLOW = new URL('../../', import.meta.url).href;

/** Packages are imported only once, which keeps a reload quick and its memory small. */
export function isProjectFile({ protocol, href }: URL): boolean {
  return protocol === 'file:' && !href.includes('/node_modules/') && !href.startsWith(TURNFLOW);
}

let port: MessagePort;

export const initialize: InitializeHook<MessagePort> = (given) => {
  port = given;
};

export const resolve: ResolveHook = async (specifier, context, next) => {
  const { parentURL } = context;
  const load = parentURL && new URL(parentURL).searchParams.get(LOAD_PARAMETER);
  if (!load) return next(specifier, context);

  // Reported before it is resolved, so that a missing file is watched too.
  if (specifier.startsWith('.')) report(new URL(specifier, parentURL));
  const resolved = await next(specifier, context);
  const url = new URL(resolved.url);
  if (!isProjectFile(url)) return resolved;
  report(url);
  url.searchParams.set(LOAD_PARAMETER, load);
  return { ...resolved, url: url.href };
};

function report(url: URL): void {
  const path = fileURLToPath(url);
  port.postMessage({ path, stamp: stampOf(path) } satisfies ImportedFile);
}
