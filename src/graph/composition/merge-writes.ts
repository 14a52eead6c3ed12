import type { AnyState } from '../context.js';
import { copyJson, toValue, type Json } from '../values/json.js';
import { sharedValue } from '../values/state-access.js';
import { joinLists } from '../values/value-size.js';
import { TurnflowError } from '../turnflow-error.js';
import { synchronous } from './child.js';
import type { ChildEnd, ParentContext } from './composition.js';

/**
 * Combines the values that several children wrote to one key, two at a time and in declared order.
 * `atFork` is the value that each of them started from.
 */
export type Reducers<State = AnyState> = {
  [Key in keyof State]?: (
    merged: Exclude<State[Key], undefined>,
    next: Exclude<State[Key], undefined>,
    atFork: State[Key],
  ) => State[Key];
};

interface Write {
  by: string;
  /** `undefined` for a removal. */
  value: Json | undefined;
  /** The value is the items that the child added to the list. */
  isAppend?: true;
}

/** Brings children's writes into the parent's state. The order in which they ran plays no part. */
export function mergeWrites(
  ctx: ParentContext,
  children: ChildEnd[],
  reducers: Reducers,
  wanted: (key: string) => boolean = () => true,
): void {
  const writesByKey = new Map<string, Write[]>();
  const add = (key: string, write: Write): void => {
    if (!wanted(key)) return;
    if (!writesByKey.has(key)) writesByKey.set(key, []);
    writesByKey.get(key)?.push(write);
  };
  for (const { name: by, writes } of children) {
    for (const key of writes?.removed ?? []) add(key, { by, value: undefined });
    for (const [key, value] of Object.entries(writes?.set ?? {})) add(key, { by, value });
    for (const [key, value] of Object.entries(writes?.appended ?? {})) {
      add(key, { by, value, isAppend: true });
    }
  }

  const set: [string, Json][] = [];
  const appended: [string, Json[]][] = [];
  const removed: string[] = [];
  for (const [key, writes] of writesByKey) {
    // Appends never conflict with each other: the items follow in the children's declared order.
    if (writes.every(({ isAppend }) => isAppend) && !Object.hasOwn(reducers, key)) {
      appended.push([key, writes.flatMap(({ value }) => value as Json[])]);
      continue;
    }
    const value = combine(key, writes, reducers, ctx);
    if (value === undefined) removed.push(key);
    else set.push([key, value]);
  }
  ctx.merge({ set: Object.fromEntries(set), removed, appended: Object.fromEntries(appended) });
}

function combine(
  key: string,
  writes: Write[],
  reducers: Reducers,
  ctx: ParentContext,
): Json | undefined {
  const setters = writes.filter((write) => write.value !== undefined);
  const [first, second] = setters;
  if (!first) return undefined;
  const remover = writes.find((write) => write.value === undefined);
  if (remover) conflict(`"${first.by}" set state key "${key}" and "${remover.by}" removed it.`);
  const wholeOf = ({ value, isAppend }: Write): Json | undefined =>
    isAppend ? joinLists(sharedValue(ctx, key) as Json, value as Json[]) : value;
  if (!second) return wholeOf(first);

  const reducer = Object.hasOwn(reducers, key) ? reducers[key] : undefined;
  if (!reducer) {
    conflict(
      `"${first.by}" and "${second.by}" both wrote state key "${key}". ` +
        'Give the key a reducer, or let each write a key of its own.',
    );
  }
  const atFork = ctx.get(key);
  const values = setters.map((write): unknown => copyJson(wholeOf(write)));
  return toValue(
    values.reduce((merged, next) => synchronous('A reducer', reducer(merged, next, atFork))),
    key,
  );
}

function conflict(message: string): never {
  throw new TurnflowError('write_conflict', message, { retryable: false });
}
