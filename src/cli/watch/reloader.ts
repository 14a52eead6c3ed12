import { randomUUID } from 'node:crypto';
import { createRequire, register } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MessageChannel, receiveMessageOnPort } from 'node:worker_threads';
import * as tsxRequire from 'tsx/cjs/api';
import * as tsxImport from 'tsx/esm/api';
import type { Graph } from '../../graph/graph.js';
import { messageOf } from '../../graph/turnflow-error.js';
import { plainText } from '../../text/plain-text.js';
import { sourceReads } from '../../workflow-files/source/read-source.js';
import { isTypeScript, type Loader } from '../import-default.js';
import { isProjectFile, LOAD_PARAMETER, type ImportedFile } from './import-hooks.js';
import { WatchedFiles } from './watched-files.js';

const require = createRequire(import.meta.url);

/** Loads workflows again each time that a file of theirs is saved. */
export class Reloader {
  private readonly imports = new MessageChannel();
  private readonly importTypeScript: tsxImport.ScopedImport;
  private watched = new WatchedFiles();
  private saved = Promise.resolve();
  private loads = 0;
  private hasLoaded = false;

  /** `load` must import every module through the loader that it is given. */
  constructor(
    private readonly files: readonly string[],
    private readonly load: (loader: Loader) => Promise<Graph[]>,
    readonly stopped: Promise<NodeJS.Signals>,
  ) {
    const { port1, port2 } = this.imports;
    register('./import-hooks.js', import.meta.url, { data: port2, transferList: [port2] });
    port1.on('message', this.onImport);
    sourceReads.subscribe((path) => this.watched.add(resolve(path as string)));
    // `tsImport` would take a new namespace for each load, and import every package again.
    const namespace = randomUUID();
    tsxRequire.register({ namespace });
    this.importTypeScript = tsxImport.register({ namespace }).import;
  }

  /** Gives the next sound load and prints the faulty ones, or gives nothing once it is stopped. */
  next(): Promise<Graph[] | undefined> {
    return Promise.race([this.stopped.then(() => undefined), this.nextSound()]);
  }

  private async nextSound(): Promise<Graph[]> {
    for (;;) {
      await this.saved;
      const watched = (this.watched = new WatchedFiles());
      for (const file of this.files) watched.add(resolve(file));
      for (const path of requiredFiles().values()) watched.add(path);
      renewRequired();
      this.loads += 1;
      this.saved = watched.changed();
      try {
        // The next save overtakes a module that never finishes loading.
        const loading = this.load(this.importAnew).finally(() => this.watchImported());
        const graphs = await Promise.race([loading, this.saved]);
        if (!graphs) continue;
        this.hasLoaded = true;
        return graphs;
      } catch (error) {
        watched.addNeighbours();
        // Installing a missing package changes this file.
        watched.add(resolve('package.json'));
        const meanwhile = this.hasLoaded ? 'Still serving the last good version.' : 'Not serving.';
        const fault = plainText(messageOf(error));
        process.stderr.write(`\nturnflow: ${fault}\n${meanwhile} Save a file to try again.\n\n`);
      }
    }
  }

  private readonly importAnew: Loader = (path) => {
    const url = `${pathToFileURL(path).href}?${LOAD_PARAMETER}=${this.loads}`;
    return isTypeScript(path) ? this.importTypeScript(url, import.meta.url) : import(url);
  };

  private readonly onImport = ({ path, stamp }: ImportedFile): void => {
    this.watched.add(path, stamp);
  };

  private watchImported(): void {
    // The hooks' last messages may not have been delivered yet.
    for (let last; (last = receiveMessageOnPort(this.imports.port1));) {
      this.onImport(last.message as ImportedFile);
    }
    for (const path of requiredFiles().values()) this.watched.add(path);
  }
}

/** The paths of the project's CommonJS modules, which pass no hook, by their keys in the cache. */
function requiredFiles(): Map<string, string> {
  const paths = Object.keys(require.cache).map((key) => [key, key.replace(/\?.*/, '')] as const);
  return new Map(paths.filter(([, path]) => isProjectFile(pathToFileURL(path))));
}

function renewRequired(): void {
  const keys = [...requiredFiles().keys()];
  const parents = keys.filter((key) =>
    require.cache[key]?.children.some(({ id }) => keys.includes(id)),
  );
  for (const key of keys) delete require.cache[key];
  // If `import` came first, Node would take a module's re-export for a cycle, and leave it empty.
  for (const key of parents.filter((key) => !key.includes('?'))) {
    try {
      require(key);
    } catch {
      // The load meets this fault again, if it still needs the module.
    }
  }
}
