import { TurnflowError } from '../turnflow-error.js';

/** A value that every store keeps unchanged. */
export type Json = null | boolean | number | string | Json[] | JsonObject;
export type JsonObject = { [key: string]: Json };

// Far below the depth at which Node or Postgres runs out of stack, so all stores agree.
const MAX_VALUE_DEPTH = 256;
// A value that was accepted must still be accepted inside the session or record that holds it.
const MAX_RECORD_DEPTH = MAX_VALUE_DEPTH + 16;

/** Replaces U+0000 and unpaired surrogates, which Postgres refuses, with U+FFFD. */
export function cleanText(text: string): string {
  return text.toWellFormed().replaceAll('\0', '\uFFFD');
}

/** The order in which jsonb returns keys: shorter first, then by UTF-8 bytes. */
export function compareKeys(a: string, b: string): number {
  const bytes = Buffer.byteLength(a);
  const longer = bytes - Buffer.byteLength(b);
  if (longer !== 0) return longer;
  // ASCII compares as its bytes do, without the two buffers.
  if (bytes === a.length && bytes === b.length) return Number(a > b) - Number(a < b);
  return Buffer.from(a).compare(Buffer.from(b));
}

/**
 * Copies a value into the form that every store gives back: clean text, keys in jsonb's order,
 * properties that hold `undefined` left out. Refuses what is not JSON, naming its path.
 */
export function toJson(value: unknown, path: string): Json {
  return convert(value, [path], new Set(), MAX_RECORD_DEPTH);
}

/** {@link toJson} for a value as a task or a caller gives it, before any record wraps it. */
export function toValue(value: unknown, path: string): Json {
  return convert(value, [path], new Set(), MAX_VALUE_DEPTH);
}

/** A deep copy of data that is already JSON. */
export function copyJson<T>(value: T): T {
  return typeof value === 'object' && value !== null ? JSON.parse(JSON.stringify(value)) : value;
}

export function isJsonObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

type Path = (string | number)[];

function convert(value: unknown, path: Path, ancestors: Set<object>, maxDepth: number): Json {
  if (value === null || typeof value === 'boolean') return value;
  if (typeof value === 'string') return cleanText(value);
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) refuse(path, String(value));
    return value === 0 ? 0 : value; // JSON has no negative zero.
  }
  if (typeof value === 'bigint') refuse(path, 'a BigInt');
  if (value === undefined) refuse(path, 'undefined');
  if (typeof value !== 'object') refuse(path, `a ${typeof value}`);
  if (ancestors.has(value)) refuse(path, 'a cycle');
  if (ancestors.size >= maxDepth) refuse(path.slice(0, 1), `nested over ${maxDepth} levels deep`);

  const convertPart = (part: unknown, key: string | number): Json => {
    path.push(key);
    const converted = convert(part, path, ancestors, maxDepth);
    path.pop();
    return converted;
  };
  ancestors.add(value);
  const converted = Array.isArray(value)
    ? Array.from(value, convertPart)
    : Object.fromEntries(
        entriesOf(value, path).map(([key, part]) => [key, convertPart(part, key)]),
      );
  ancestors.delete(value);
  return converted;
}

function entriesOf(value: object, path: Path): [string, unknown][] {
  // Comparing with Object.prototype would refuse plain objects from another realm.
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype !== null && Object.getPrototypeOf(prototype) !== null) {
    refuse(path, `a ${value.constructor?.name || 'class instance'}`);
  }
  return Object.entries(value)
    .filter(([, part]) => part !== undefined)
    .map(([key, part]): [string, unknown] => [cleanText(key), part])
    .sort(([a], [b]) => compareKeys(a, b));
}

/** Writes a path as JavaScript would: `order.items[2].price`. */
export function formatPath([first, ...rest]: readonly PropertyKey[]): string {
  const parts = rest.map((key) => (typeof key === 'number' ? `[${key}]` : `.${String(key)}`));
  return String(first) + parts.join('');
}

function refuse(path: Path, what: string): never {
  throw new TurnflowError(
    'invalid_value',
    `"${formatPath(path)}" is ${what}, which cannot be stored. ` +
      'Use JSON: strings, finite numbers, booleans, null, arrays and plain objects.',
    { retryable: false },
  );
}
