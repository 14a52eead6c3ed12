import { extname } from 'node:path';
import type { TaskKind, WorkflowOptions } from '../workflow-files/load-workflow.js';
import { isGraph } from '../graph/composition/child.js';
import type { Graph } from '../graph/graph.js';
import { commandError } from './command-error.js';
import { importDefault, MODULE_ENDINGS, type Loader } from './import-default.js';

const FILE_ENDINGS = ['.yaml', '.yml', '.json'];

export interface KindsFlags {
  kinds?: string;
}

/** The graphs of modules and workflow files, in order. */
export async function loadGraphs(
  files: readonly string[],
  options: WorkflowOptions,
  loader?: Loader,
): Promise<Graph[]> {
  const fileOf = new Map<string, string>();
  const graphs: Graph[] = [];
  for (const file of files) {
    for (const graph of await graphsOf(file, options, loader)) {
      const other = fileOf.get(graph.id);
      if (other) throw commandError(`Two graphs have the id "${graph.id}": ${other} and ${file}.`);
      fileOf.set(graph.id, file);
      graphs.push(graph);
    }
  }
  return graphs;
}

export function isWorkflowFile(file: string): boolean {
  return FILE_ENDINGS.includes(extname(file).toLowerCase());
}

/** The graphs that a module default-exports. It may import another copy of the package. */
export async function importGraphs(file: string, loader?: Loader): Promise<Graph[]> {
  if (!MODULE_ENDINGS.includes(extname(file))) {
    const endings = [...FILE_ENDINGS, ...MODULE_ENDINGS].join(' ');
    throw commandError(`Cannot load ${file}: a workflow is a file that ends in one of ${endings}`);
  }
  const exported = await importDefault(file, loader);
  if (exported === undefined) {
    throw commandError(`${file} has no default export. End it with: export default graph;`);
  }
  const candidates: unknown[] = [exported].flat();
  if (candidates.length === 0) throw commandError(`${file} exports an empty array.`);
  return candidates.map((candidate) => {
    if (isGraph(candidate)) return candidate;
    if (typeof (candidate as { build?: unknown } | null)?.build === 'function') {
      throw commandError(`${file} exports a GraphBuilder. Call .build() on it.`);
    }
    throw commandError(`The default export of ${file} must be a graph or an array of graphs.`);
  });
}

/** The kinds of task that the module of `--kinds` default-exports. */
export async function importKinds(
  { kinds: file }: KindsFlags,
  loader?: Loader,
): Promise<TaskKind[]> {
  if (file === undefined) return [];
  const exported = await importDefault(file, loader);
  if (Array.isArray(exported)) return exported as TaskKind[];
  throw commandError(`The default export of ${file} must be a list of task kinds.`);
}

async function graphsOf(file: string, options: WorkflowOptions, loader?: Loader): Promise<Graph[]> {
  if (!isWorkflowFile(file)) return importGraphs(file, loader);
  const { loadWorkflow } = await import('../workflow-files/load-workflow.js');
  return [await loadWorkflow(file, options)];
}
