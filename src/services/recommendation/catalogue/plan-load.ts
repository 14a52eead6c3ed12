import { randomUUID } from 'node:crypto';
import { nameOf, textOf, type Entry, type Marks, type NewItem } from './entries.js';
import type { LoadCounts, LoadOptions } from './item.js';

export type StoredItem = Marks & { id: string; entryId: string; source: string };

export interface LoadPlan {
  written: (NewItem & { entryId: string })[];
  removed: string[];
  /** Unchanged items that now come from this source. */
  moved: string[];
  counts: Omit<LoadCounts, 'unchanged'>;
}

/** Entries are the same when they have the same key and, if that is asked, `fits` holds. */
interface Rule {
  key(entry: Entry<Marks>): string | undefined;
  fits?(stored: StoredItem, given: NewItem, source: string): boolean;
  /** Two different entries may meet it, so it holds only for a later version of their source. */
  isWeak?: true;
}

type Origin = Pick<LoadOptions, 'source' | 'succeeds'>;

const isDocument = ([{ part }]: Entry<Marks>): boolean => part !== undefined;
const agree = (a: unknown, b: unknown): boolean => a === undefined || b === undefined || a === b;

/** Files have no ids, and titles are not unique. The surest evidence is tried first. */
const RULES: Rule[] = [
  { key: (entry) => entry.map(({ digest }) => digest).join() },
  { key: (entry) => nameOf(entry) + textOf(entry) },
  // A document's title may be its file's name.
  { key: (entry) => (isDocument(entry) ? textOf(entry) : undefined), isWeak: true },
  {
    key: (entry) => entry[0].titleDigest + textOf(entry),
    fits: (stored, given, source) => agree(stored.year, given.year) || stored.source === source,
  },
  { key: (entry) => entry[0].url && nameOf(entry) + entry[0].url },
  { key: nameOf, fits: (stored, _given, source) => stored.source === source },
  {
    key: (entry) => (entry[0].year === undefined ? undefined : nameOf(entry)),
    fits: (stored, given) => agree(stored.url, given.url),
    isWeak: true,
  },
  {
    key: (entry) => (isDocument(entry) ? nameOf(entry) + entry[0].textDigest : undefined),
    isWeak: true,
  },
];

/** Decides what a load writes. With `replacesAll`, stored entries that it lacks are removed. */
export function planLoad(
  given: Entry<NewItem>[],
  stored: Entry<StoredItem>[],
  { source, succeeds, replacesAll }: Origin & { replacesAll: boolean },
): LoadPlan {
  const plan: LoadPlan = { written: [], removed: [], moved: [], counts: { added: 0, updated: 0 } };
  const pairs = pairUp(given, stored, { source, succeeds });
  const kept = new Set<StoredItem>();
  for (const entry of given) {
    const before = pairs.get(entry);
    const entryId = before?.[0].entryId ?? randomUUID();
    for (const [index, item] of entry.entries()) {
      const old = before?.[index];
      if (old?.digest === item.digest) {
        kept.add(old);
        if (old.source !== source) plan.moved.push(old.id);
      } else {
        plan.written.push({ ...item, entryId });
        plan.counts[old ? 'updated' : 'added']++;
      }
    }
  }

  const paired = new Set(pairs.values());
  for (const entry of stored) {
    // A document that its file no longer holds was rewritten, title and all.
    const isRewritten = isDocument(entry) && entry[0].source === source;
    if (!replacesAll && !isRewritten && !paired.has(entry)) continue;
    for (const item of entry) if (!kept.has(item)) plan.removed.push(item.id);
  }
  return plan;
}

function pairUp(
  given: Entry<NewItem>[],
  stored: Entry<StoredItem>[],
  { source, succeeds }: Origin,
) {
  const isSucceeded = (entry: Entry<StoredItem>): boolean =>
    entry[0].source === source || (succeeds?.(entry[0].source) ?? !isDocument(entry));
  const pairs = new Map<Entry<NewItem>, Entry<StoredItem>>();
  const free = new Set(stored);
  for (const { key, fits, isWeak } of RULES) {
    const byKey = groupBy(free, key);
    for (const entry of given) {
      const candidates = (!pairs.has(entry) && byKey.get(key(entry))) || [];
      const index = candidates.findIndex(
        (other) => (fits?.(other[0], entry[0], source) ?? true) && (!isWeak || isSucceeded(other)),
      );
      const [match] = index < 0 ? [] : candidates.splice(index, 1);
      if (!match) continue;
      pairs.set(entry, match);
      free.delete(match);
    }
  }
  return pairs;
}

/** Leaves out values that have no key. */
export function groupBy<Value>(
  values: Iterable<Value>,
  keyOf: (value: Value) => string | undefined,
): Map<string | undefined, Entry<Value>> {
  const groups = new Map<string | undefined, Entry<Value>>();
  for (const value of values) {
    const key = keyOf(value);
    const group = groups.get(key);
    if (group) group.push(value);
    else if (key) groups.set(key, [value]);
  }
  return groups;
}
