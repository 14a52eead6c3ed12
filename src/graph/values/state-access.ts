import { cleanText, copyJson, isJsonObject, toValue, type Json, type JsonObject } from './json.js';
import { objectOf, type StateDraft, type StateView } from './state-draft.js';
import type { StateSchema } from './state-schema.js';
import { TurnflowError } from '../turnflow-error.js';

type Get = (key: string) => Json | undefined;

/** The state methods of a task's context. They are plain functions, so they can be destructured. */
export interface StateAccess {
  /** `shared` is kept on `get`, so that whoever replaces the one is rid of the other. */
  get: Get & { shared: Get };
  getAll(): JsonObject;
  set(key: string, value: unknown): void;
  append(key: string, item: unknown): void;
  remove(key: string): void;
  clear(): void;
}

export function accessState(draft: StateDraft, schema: StateSchema): StateAccess {
  const shared: Get = (key) => {
    const value = draft.get(toKey(key));
    return value === undefined ? schema.defaults.get(key) : value;
  };
  const get = (key: string): Json | undefined => copyJson(shared(key));
  get.shared = shared;
  return {
    get,
    getAll: () => copyJson(withDefaults(draft, schema)),
    set: (key, value) => draft.write(toKey(key), schema.check(toKey(key), value)),
    append(given, item) {
      const key = toKey(given);
      schema.assertHasKey(key);
      appendItems(draft, schema, key, toValue([item], key) as Json[]);
    },
    remove: (key) => draft.write(toKey(key), undefined),
    clear: () => draft.keys().forEach((key) => draft.write(key, undefined)),
  };
}

/** A state value that is not copied if that can be helped, for code that never changes it. */
export function sharedValue({ get }: { get(key: string): unknown }, key: string): unknown {
  return ((get as Partial<StateAccess['get']>).shared ?? get)(key);
}

/** Checks items and adds them to a key's list. An unset key begins as its default, or empty. */
export function appendItems(
  draft: StateDraft,
  schema: StateSchema,
  key: string,
  items: Json[],
): void {
  const stored = draft.beforeAppends(key);
  const start = (stored === undefined ? schema.defaults.get(key) : stored) ?? [];
  if (!Array.isArray(start)) {
    const type = isJsonObject(start) ? 'an object' : `a ${typeof start}`;
    refuse(`State "${key}" is ${type}, and only a list can be appended to.`);
  }
  if (stored === undefined && start.length > 0) draft.write(key, start);
  const checked = schema.checkItems(key, items);
  if (checked) return draft.append(key, checked);

  // The schema has a rule for the list as a whole, which may also reorder or shorten it.
  const before = (draft.get(key) ?? []) as Json[];
  const after = schema.checkIfKnown(key, [...before, ...items]);
  const onlyGrew =
    Array.isArray(after) &&
    JSON.stringify(after.slice(0, before.length)) === JSON.stringify(before);
  if (onlyGrew) draft.append(key, after.slice(before.length));
  else draft.write(key, after);
}

/**
 * A copy of an object, whose lists and objects are copied only when they are read. Each of 1,000
 * items sees the list that it came from, and must not pay for a copy of it.
 */
export function copyOnRead(original: JsonObject): JsonObject {
  const copy = { ...original };
  for (const [key, value] of Object.entries(original)) {
    if (typeof value !== 'object' || value === null) continue;
    let own: { value: Json } | undefined;
    Object.defineProperty(copy, key, {
      get: () => (own ??= { value: copyJson(value) }).value,
      set: (given: Json) => void (own = { value: given }),
    });
  }
  return copy;
}

/** The whole state as a task sees it. Its values are not copied. */
export function withDefaults(view: StateView, schema: StateSchema): JsonObject {
  const own = [...view.keys()].map((key) => [key, view.get(key) as Json] as const);
  return objectOf(new Map([...schema.defaults, ...own]));
}

export function toKey(key: unknown): string {
  if (typeof key === 'string') return cleanText(key);
  return refuse(`A state key must be a string, not ${typeof key}.`);
}

function refuse(message: string): never {
  throw new TurnflowError('invalid_state', message, { retryable: false });
}
