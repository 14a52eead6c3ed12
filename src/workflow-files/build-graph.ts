import { basename } from 'node:path';
import { findUnreachable } from '../graph/check-graph.js';
import { jumpsOf } from '../graph/edge.js';
import { GraphBuilder } from '../graph/graph-builder.js';
import type { Graph, GraphOptions } from '../graph/graph.js';
import { isJsonObject } from '../graph/values/json.js';
import { isName, NAME_RULE } from '../graph/values/names.js';
import { buildEdges, type Builder } from './build-edges.js';
import { buildTask } from './build-task.js';
import { checkShape, unknownName } from './check-shape.js';
import { planFormat, workflowFormat } from './format.js';
import type { Rules } from './kinds/kind.js';
import { GiveUp, type Loading } from './loading.js';
import { Location } from './location.js';
import { parseSource } from './source/parse-source.js';
import type { Source } from './source/source.js';

// Every function that builds reports what it finds to the loading, and goes on looking. It gives
// nothing when a part that it needs is faulty.

/** Builds the outermost workflow of a loading. Gives nothing when there is any fault. */
export function buildOutermost(
  loading: Loading,
  source: Source,
  files: string[],
  rules: Rules,
): Graph | undefined {
  try {
    return buildWorkflow(loading, source, files, rules);
  } catch (error) {
    if (error instanceof GiveUp) return undefined;
    throw error;
  }
}

/** Builds a whole file or plan. */
export function buildWorkflow(
  loading: Loading,
  source: Source,
  files: string[],
  rules: Rules,
): Graph | undefined {
  const complain = (offset: number, message: string): void =>
    loading.fault(source, offset, message);
  const root = parseSource(source, loading.limits, complain, (offset, message) =>
    loading.warnings.push({ ...source.faultAt(offset, message), path: [] }),
  );
  if (!root) return undefined;
  const location = new Location({ loading, source, files, vars: {} }, root);
  if (!isJsonObject(root.value)) {
    return location.fault(
      `${basename(source.file)} holds no workflow, which is a map with "tasks".`,
    );
  }
  if (loading.isPlan)
    return buildGraph(location, rules, checkShape(location, planFormat)?.id ?? 'plan');
  const fields = checkShape(location, workflowFormat);
  const { id = '', version, hidden, signals, max_steps_per_turn: maxStepsPerTurn } = fields ?? {};
  return buildGraph(location, rules, id, { version, hidden, signals, maxStepsPerTurn });
}

/** Builds the `vars`, `tasks`, `edges` and `start` that a location holds. */
export function buildGraph(
  outer: Location,
  rules: Rules,
  id: string,
  options: GraphOptions = {},
): Graph | undefined {
  const vars = outer.at('vars').value;
  const location = isJsonObject(vars) ? outer.withVars(vars) : outer;
  const { loading } = location;
  const entries = location.at('tasks').entries();
  if (entries.length === 0) {
    const { value } = location.at('tasks');
    return isJsonObject(value) ? location.at('tasks').fault('"tasks" holds no task.') : undefined;
  }
  const ids = entries.map(([taskId]) => taskId);
  const tasks = entries.flatMap(([taskId, place]) => {
    if (!isName(taskId)) place.keyFault(`A task's id must be ${NAME_RULE}.`);
    const task = buildTask(place, rules);
    return task ? [{ ...task, id: taskId }] : [];
  });
  const edges = buildEdges(location.at('edges'), ids);
  for (const { from, targets } of jumpsOf(tasks)) {
    for (const [label, to] of targets) {
      edges.targets.add(to);
      const place = location.at('tasks', from, 'with', `on_${label}`);
      if (!ids.includes(to)) place.fault(unknownName('task', to, ids));
    }
  }
  const start = startOf(location, ids, edges.targets);
  if (loading.faults.length > 0 || start === undefined) return undefined;

  const hidden = [...(options.hidden ?? []), ...loading.hidden];
  let builder = new GraphBuilder(id, { ...options, hidden }) as Builder;
  for (const task of tasks) builder = builder.addTask(task);
  for (const add of edges.additions) builder = add(builder);
  const graph = builder.setStartTask(start).build();
  for (const taskId of findUnreachable(graph.definition, start)) {
    location.at('tasks', taskId).warn(`No edges lead from the start to task "${taskId}".`);
  }
  return graph;
}

function startOf(location: Location, ids: string[], targets: Set<string>): string | undefined {
  const start = location.at('start');
  if (typeof start.value === 'string') {
    if (ids.includes(start.value)) return start.value;
    return start.fault(unknownName('task', start.value, ids));
  }
  const [first = ''] = ids;
  if (ids.length === 1) return first;
  if (location.loading.ordered) {
    // Tools sort the keys of JSON, after which the first task written may be any.
    if (!location.around.source.isJson || !targets.has(first)) return first;
    return start.fault(`"start" is missing. JSON needs it when an edge leads to the first task.`);
  }
  const [only, another] = ids.filter((id) => !targets.has(id));
  if (only !== undefined && another === undefined) return only;
  return start.fault('"start" is missing, and the edges do not show which task is the first.');
}
