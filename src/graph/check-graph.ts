import { compositionOf } from './composition/composition.js';
import { jumpsOf } from './edge.js';
import type { GraphDefinition, GraphOptions } from './graph.js';
import { isName, NAME_RULE } from './values/names.js';
import { otherKeysOf } from './values/state-schema.js';
import { suggest } from './suggest.js';
import { MAX_DELAY_MS, type Task } from './task.js';

/** Every reason why a definition cannot be built. */
export function findFaults(definition: GraphDefinition): string[] {
  return [...optionFaults(definition), ...taskFaults(definition), ...edgeFaults(definition)];
}

/** The tasks that no chain of edges reaches. They are only doubtful, since GoTo may reach them. */
export function findUnreachable({ tasks, edges }: GraphDefinition, startTaskId: string): string[] {
  const targets = new Map<string, string[]>();
  for (const edge of [...edges, ...jumpsOf(tasks)]) {
    targets.set(edge.from, [...(targets.get(edge.from) ?? []), ...edge.targets.values()]);
  }
  const reached = new Set([startTaskId]);
  for (const id of reached) targets.get(id)?.forEach((target) => reached.add(target));
  return tasks.map((task) => task.id).filter((id) => !reached.has(id));
}

function* optionFaults({ id, options }: GraphDefinition): Iterable<string> {
  if (!isName(id)) yield `A graph's id must be ${NAME_RULE}.`;
  yield* outOfRange('version', options.version, 1);
  yield* outOfRange('maxStepsPerTurn', options.maxStepsPerTurn, 1);
  for (const [name, signal] of Object.entries(options.signals ?? {})) {
    if (signal?.keep !== 'all' && signal?.keep !== 'latest') {
      yield `Signal "${name}" must have keep: 'all' or keep: 'latest'.`;
    }
  }
  if (options.migrate && typeof options.migrate !== 'function') yield 'migrate must be a function.';
  if (options.payload && typeof options.payload.safeParse !== 'function') {
    yield 'The payload schema must be a zod schema.';
  }
  yield* stateFaults(options);
}

function* stateFaults({ state, hidden = [] }: GraphOptions): Iterable<string> {
  if (!state) return;
  if (state.def?.type !== 'object') {
    yield 'The state schema must be a z.object(), from zod 4.';
    return;
  }
  if (otherKeysOf(state)) return;
  const keys = Object.keys(state.shape);
  for (const key of hidden) {
    if (!keys.includes(key)) yield `Hidden key "${key}" is not in the state.${suggest(key, keys)}`;
  }
}

function* taskFaults({ tasks, startTaskId }: GraphDefinition): Iterable<string> {
  if (tasks.length === 0) {
    yield 'It has no task. Each builder method returns a new builder, so chain the calls.';
  }
  const ids = new Set<string>();
  for (const task of tasks) {
    if (!isName(task.id)) yield `A task's id must be ${NAME_RULE}.`;
    if (ids.has(task.id)) yield `Task "${task.id}" is added twice.`;
    ids.add(task.id);
    yield* taskOptionFaults(task);
  }
  if (startTaskId !== undefined && !ids.has(startTaskId)) {
    yield `The start task "${startTaskId}" does not exist.${suggest(startTaskId, ids)}`;
  }
}

function* taskOptionFaults(task: Task): Iterable<string> {
  const { id, run, timeoutMs, retry } = task;
  if (compositionOf(task) && (timeoutMs !== undefined || retry !== undefined)) {
    yield `Task "${id}" runs other tasks. Put timeoutMs and retry on those.`;
  }
  if (typeof run !== 'function') yield `Task "${id}" has no function to run.`;
  if (typeof (task.pure ?? false) !== 'boolean')
    yield `pure of task "${id}" must be true or false.`;
  yield* outOfRange(`timeoutMs of task "${id}"`, timeoutMs, 1);
  if (retry === undefined) return;
  if (retry?.attempts === undefined) {
    yield `retry of task "${id}" needs a number of attempts, such as { attempts: 3 }.`;
    return;
  }
  yield* outOfRange(`retry.attempts of task "${id}"`, retry.attempts, 1);
  yield* outOfRange(`retry.backoffMs of task "${id}"`, retry.backoffMs, 0);
  yield* outOfRange(`retry.maxBackoffMs of task "${id}"`, retry.maxBackoffMs, 0);
  if (typeof (retry.durable ?? false) !== 'boolean') {
    yield `retry.durable of task "${id}" must be true or false.`;
  }
}

function* edgeFaults({ tasks, edges }: GraphDefinition): Iterable<string> {
  const ids = new Set(tasks.map((task) => task.id));
  for (const { from, targets } of jumpsOf(tasks)) {
    for (const to of new Set(targets.values())) {
      if (!ids.has(to))
        yield `Task "${from}" goes to unknown task "${to}".${suggest(String(to), ids)}`;
    }
  }
  const sources = { 'error edge': new Set<string>(), edge: new Set<string>() };
  for (const { kind, from, targets, choose } of edges) {
    if (!ids.has(from)) {
      yield `An edge starts at unknown task "${from}".${suggest(String(from), ids)}`;
    }
    for (const to of new Set(targets.values())) {
      if (ids.has(to)) continue;
      yield `Edge from "${from}" leads to unknown task "${to}".${suggest(String(to), ids)}`;
    }
    if (targets.size === 0) yield `Edge from "${from}" has no cases.`;
    if ((kind === 'conditional' || kind === 'switch') && typeof choose !== 'function') {
      yield `Edge from "${from}" needs a function as its condition.`;
    }
    const sort = kind === 'error' ? 'error edge' : 'edge';
    if (sources[sort].has(from)) {
      yield `Task "${from}" has more than one ${sort}. Keep one, or choose with addSwitchEdge.`;
    }
    sources[sort].add(from);
  }
}

function* outOfRange(what: string, value: number | undefined, least: number): Iterable<string> {
  if (value === undefined) return;
  if (Number.isInteger(value) && value >= least && value <= MAX_DELAY_MS) return;
  yield `${what} must be a whole number from ${least} to ${MAX_DELAY_MS}, not ${value}.`;
}
