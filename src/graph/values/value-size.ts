import type { Json } from './json.js';

/** Stored values are never changed in place, so each is measured once however many steps keep it. */
const sizes = new WeakMap<object, number>();

/** A value's length as JSON, in bytes. */
export function sizeOf(value: Json): number {
  if (typeof value !== 'object' || value === null) return Buffer.byteLength(JSON.stringify(value));
  const size = sizes.get(value) ?? Buffer.byteLength(JSON.stringify(value));
  sizes.set(value, size);
  return size;
}

/** The length as JSON of an object with these entries. */
export function sizeOfEntries(entries: (readonly [string, Json])[]): number {
  const inner = entries.reduce((sum, [key, value]) => sum + sizeOf(key) + sizeOf(value) + 2, 0);
  return Math.max(inner + 1, 2);
}

/** A list with more items, whose size follows from theirs. Anything but a list counts as empty. */
export function joinLists(list: Json | undefined, items: Json[]): Json[] {
  if (!Array.isArray(list) || list.length === 0) return items;
  if (items.length === 0) return list;
  const joined = list.concat(items);
  sizes.set(joined, sizeOf(list) + sizeOf(items) - 1);
  return joined;
}
