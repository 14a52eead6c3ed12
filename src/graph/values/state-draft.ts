import { compareKeys, type Json, type JsonObject } from './json.js';
import { joinLists } from './value-size.js';

/** What a step did to the state. No key is in two parts. */
export interface StateChanges {
  set: JsonObject;
  removed: string[];
  /** The items that it added to the end of lists. Absent when there are none. */
  appended?: Record<string, Json[]>;
}

export function keysChangedBy({ set, removed, appended }: StateChanges): string[] {
  return [...removed, ...Object.keys(set), ...Object.keys(appended ?? {})];
}

/** State that can be read. A `Map` is one. */
export interface StateView {
  get(key: string): Json | undefined;
  keys(): Iterable<string>;
}

/** Writes laid over a state, which they leave untouched. */
export class StateDraft implements StateView {
  /** `undefined` marks a removed key. */
  private readonly writes = new Map<string, Json | undefined>();
  /** The items that follow a key's list, whether that is written here or is the base's. */
  private readonly appends = new Map<string, Json[]>();

  constructor(private readonly base: StateView) {}

  get(key: string): Json | undefined {
    const value = this.beforeAppends(key);
    const items = this.appends.get(key);
    return items ? joinLists(value, [...items]) : value;
  }

  /** A key's value but for the items appended here. Unlike `get`, it never builds a list. */
  beforeAppends(key: string): Json | undefined {
    return this.writes.has(key) ? this.writes.get(key) : this.base.get(key);
  }

  keys(): string[] {
    const keys = new Set([...this.base.keys(), ...this.writes.keys(), ...this.appends.keys()]);
    return [...keys].filter((key) => this.appends.has(key) || this.get(key) !== undefined);
  }

  write(key: string, value: Json | undefined): void {
    this.appends.delete(key);
    if (value === undefined && this.base.get(key) === undefined) this.writes.delete(key);
    else this.writes.set(key, value);
  }

  append(key: string, items: readonly Json[]): void {
    const own = this.appends.get(key) ?? [];
    for (const item of items) own.push(item);
    this.appends.set(key, own);
  }

  apply({ set, removed, appended = {} }: StateChanges): this {
    for (const key of removed) this.write(key, undefined);
    for (const [key, value] of Object.entries(set)) this.write(key, value);
    for (const [key, items] of Object.entries(appended)) this.append(key, items);
    return this;
  }

  changes(): StateChanges {
    const writes = [...this.writes.keys()].map((key) => [key, this.get(key)] as const);
    const set = writes.filter((write): write is [string, Json] => write[1] !== undefined);
    const removed = writes.filter(([, value]) => value === undefined).map(([key]) => key);
    const changes: StateChanges = { set: Object.fromEntries(set), removed };
    const appended = [...this.appends].filter(([key]) => !this.writes.has(key));
    if (appended.length === 0) return changes;
    changes.appended = Object.fromEntries(appended.map(([key, items]) => [key, [...items]]));
    return changes;
  }
}

export function viewOf(state: JsonObject): StateView {
  return new Map(Object.entries(state));
}

/** A state as a plain object, in the documented order of keys. Its values are not copied. */
export function objectOf(view: StateView): JsonObject {
  const keys = [...view.keys()].sort(compareKeys);
  return Object.fromEntries(keys.map((key) => [key, view.get(key) as Json]));
}
