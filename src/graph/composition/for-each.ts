import type { AnyState, Context, Item, ReadContext } from '../context.js';
import type { Graph } from '../graph.js';
import { copyJson, toValue, type Json, type JsonObject } from '../values/json.js';
import { NextAction } from '../next-action.js';
import { isPure, pureIf, type TaskFunction, type TaskOptions, type TaskResult } from '../task.js';
import { TurnflowError } from '../turnflow-error.js';
import {
  checkCount,
  isGraph,
  misuse,
  NO_WRITES,
  synchronous,
  toGraph,
  type Child,
} from './child.js';
import { compose, compositionOf, type ChildEnd } from './composition.js';
import { mergeWrites, type Reducers } from './merge-writes.js';
import { trackReads, type DerivedChild } from './track-reads.js';

/** Every turn of the session loads a frame for each item. */
const MAX_ITEMS = 10_000;

export type ItemTask<State, Payload, Value> = (
  ctx: Context<State, Payload>,
  item: Value,
  key: number | string,
) => TaskResult | Promise<TaskResult>;

export interface ForEachOptions<State = AnyState, Payload = Json, Value = Json> {
  /** A list, or an object whose values are the items. It is read once, at the fork. */
  items: (ctx: ReadContext<State, Payload>) => readonly Value[] | Record<string, Value> | undefined;
  /** Runs for each item. A graph's tasks find the item in `ctx.item`. */
  run:
    | Graph
    | ItemTask<State, Payload, Value>
    | (TaskOptions & { run: ItemTask<State, Payload, Value> });
  /** The key for the results: a list in input order, or an object with the input's keys. */
  into?: (keyof State & string) | undefined;
  /**
   * An item's result, from the state that it ended with. Its writes then stay its own, except to
   * keys with a reducer. Default: the result is its last `output`, and its writes are merged.
   */
  result?: ((itemState: JsonObject, item: Value) => unknown) | undefined;
  /** How many items may be open at once, whether they run or wait. Default 1. */
  concurrency?: number | undefined;
  /** Stops after the first item, in input order, whose result passes. It must be pure. */
  until?: ((result: Json, item: Value) => boolean) | undefined;
  /** For an item that fails: `fail` the task (the default), `skip` it with `null`, or `retry`. */
  onError?: 'fail' | 'skip' | 'retry' | undefined;
  /** How often an item may run before it counts as failed. Default 3 with `retry`, else 1. */
  attempts?: number | undefined;
  /** For the keys that more than one item writes. */
  reducers?: Reducers<State> | undefined;
}

/** Runs a task or graph for each item. Each sees the state as it was before the first. */
export function forEach<State = AnyState, Payload = Json, Value = Json>(
  given: ForEachOptions<NoInfer<State>, NoInfer<Payload>, Value>,
): TaskFunction<State, Payload> {
  const options = given as unknown as ForEachOptions;
  const { into, result, until, concurrency = 1, onError = 'fail', reducers = {} } = options;
  if (typeof options.items !== 'function') misuse('forEach needs items: (ctx) => list.');
  if (!['fail', 'skip', 'retry'].includes(onError)) {
    misuse(`onError must be 'fail', 'skip' or 'retry'.`);
  }
  checkCount('concurrency', concurrency);
  checkCount('attempts', options.attempts);
  const graph = toGraph(withItem(options.run), 'item');

  const itemOf = (child: ChildEnd): Json => copyJson((child.item as Item).value);
  const resultOf = (child: ChildEnd): Json => {
    if (child.status !== 'done') return null;
    const value = result ? result(child.state(), itemOf(child)) : child.output;
    return toValue(synchronous('result', value) ?? null, 'result');
  };
  const isLast = (child: ChildEnd): boolean =>
    child.status === 'done' &&
    Boolean(synchronous('until', until?.(resultOf(child), itemOf(child))));

  return compose({
    kind: 'forEach',
    graphs: new Map([['', graph]]),
    graphOf: () => graph,
    concurrency,
    attempts: options.attempts ?? (onError === 'retry' ? 3 : 1),
    skipFailed: onError === 'skip',
    into,
    fork(ctx) {
      const { value: items, reads } = trackReads(ctx, (tracked) =>
        toItems(synchronous('items', options.items(tracked))),
      );
      const children = items.map((item): DerivedChild => ({
        name: String(item.key),
        item,
        writes: NO_WRITES,
      }));
      if (children[0] && reads.length > 0) children[0].reads = reads;
      return children;
    },
    drops: (child) => (isLast(child) ? 'later' : undefined),
    join(ctx, children) {
      const last = children.findIndex(isLast);
      const upToLast = last === -1 ? children : children.slice(0, last + 1);
      // A deploy may have changed `until` since it dropped them.
      const kept = upToLast.filter((child) => child.status !== 'dropped');
      const done = kept.filter((child) => child.status === 'done');
      mergeWrites(ctx, done, reducers, result && ((key) => Object.hasOwn(reducers, key)));
      const isList = kept[0]
        ? typeof kept[0].item?.key === 'number'
        : !isRecord(options.items(ctx));
      const output = isList
        ? kept.map(resultOf)
        : Object.fromEntries(kept.map((child) => [child.name, resultOf(child)]));
      if (into !== undefined) ctx.set(into, output);
      return { next: NextAction.ContinueAndExecute, output };
    },
  });
}

/** Passes a function its item as arguments. */
function withItem(child: ForEachOptions['run']): Child {
  if (isGraph(child)) return child;
  const task = typeof child === 'function' ? { run: child } : child;
  if (typeof task?.run !== 'function' || compositionOf(task as { run: TaskFunction })) {
    return task as Child;
  }
  const run: TaskFunction = (ctx) => {
    const { value, key } = ctx.item as Item;
    return task.run(ctx, value, key);
  };
  return { ...task, run: pureIf(isPure({ run: task.run }), run) };
}

function isRecord(items: unknown): boolean {
  return typeof items === 'object' && items !== null && !Array.isArray(items);
}

function toItems(given: unknown): Item[] {
  const items = toValue(given ?? [], 'items');
  if (typeof items !== 'object' || items === null) {
    refuse(`forEach needs a list or an object as its items, not a ${typeof items}.`);
  }
  const entries = Array.isArray(items) ? [...items.entries()] : Object.entries(items);
  if (entries.length > MAX_ITEMS) {
    refuse(`forEach takes up to ${MAX_ITEMS} items, not ${entries.length}. Group them in batches.`);
  }
  return entries.map(([key, value]) => ({ key, value }));
}

function refuse(message: string): never {
  throw new TurnflowError('invalid_value', message, { retryable: false });
}
