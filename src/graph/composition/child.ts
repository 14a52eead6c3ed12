import { findFaults } from '../check-graph.js';
import type { AnyState } from '../context.js';
import { Graph } from '../graph.js';
import type { Json } from '../values/json.js';
import type { StateChanges } from '../values/state-draft.js';
import { isStrayPromise } from '../values/stray-promise.js';
import type { Task, TaskFunction, TaskOptions } from '../task.js';
import { TurnflowError } from '../turnflow-error.js';

/** What a composition can run: a graph, a task, or a task with options. */
export type Child<State = AnyState, Payload = Json> =
  Graph | TaskFunction<State, Payload> | (TaskOptions & { run: TaskFunction<State, Payload> });

/** The writes of a child that keeps its own and has made none yet. */
export const NO_WRITES: StateChanges = { set: {}, removed: [] };

/** A child as a graph. A bare task becomes a graph of one task, called `id`. */
export function toGraph<State, Payload>(child: Child<State, Payload>, id: string): Graph {
  if (isGraph(child)) return child;
  const given = (typeof child === 'function' ? { run: child } : child) as Partial<Task> | undefined;
  if (typeof given?.run !== 'function') {
    misuse(`"${id}" must be a task or a graph. Did you call build()?`);
  }
  const run = Object.assign(given.run.bind(given), given.run);
  // A task written before `pure` existed may have a member of that name for purposes of its own.
  const pure = typeof given.pure === 'boolean' ? given.pure : undefined;
  const task = { id, run, timeoutMs: given.timeoutMs, retry: given.retry, pure };
  const definition = { id, options: {}, tasks: [task], edges: [], startTaskId: id };
  const faults = findFaults(definition);
  if (faults.length > 0) misuse(faults.join(' '));
  return new Graph({ ...definition, inline: true }, []);
}

export function isGraph(value: unknown): value is Graph {
  return Array.isArray((value as Partial<Graph> | undefined)?.taskIds);
}

/** Refuses an option that must count something. */
export function checkCount(name: string, value: number | undefined): void {
  if (value === undefined || value === Infinity || (Number.isInteger(value) && value >= 1)) return;
  misuse(`${name} must be a whole number of 1 or more, not ${value}.`);
}

/** What a function that nobody awaits has returned. A promise would pass for true, or for {}. */
export function synchronous<Value>(name: string, returned: Value): Value {
  if (!isStrayPromise(returned)) return returned;
  throw new TurnflowError('invalid_result', `${name} cannot be async.`, { retryable: false });
}

export function misuse(message: string): never {
  throw new TurnflowError('invalid_graph', message);
}
