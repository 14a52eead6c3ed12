import { Optional } from '@marcbachmann/cel-js';
import { Duration, UnsignedInt } from '@marcbachmann/cel-js/evaluator';
import { isJsonObject, type Json } from '../../graph/values/json.js';
import { spend } from './meter.js';

const STEPS_PER_VALUE = 20;

/** Objects become Maps, in which `constructor` and `__proto__` are keys like any other. */
export function toCel(value: unknown): unknown {
  spend(1);
  if (Array.isArray(value)) return value.map(toCel);
  if (!isJsonObject(value)) return value ?? null;
  const entries = Object.entries(value).filter(([, part]) => part !== undefined);
  return new Map(entries.map(([key, part]) => [key, toCel(part)]));
}

const converted = new WeakMap<object, unknown>();

/** `toCel` for a value that nothing ever changes. CEL changes none either. */
export function sharedToCel(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return toCel(value);
  if (!converted.has(value)) converted.set(value, toCel(value));
  return converted.get(value);
}

/** A result as JSON. This is metered too, since a small list can hold one value very many times. */
export function fromCel(value: unknown): Json {
  spend(STEPS_PER_VALUE + (typeof value === 'string' ? value.length : 0));
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') {
    if (Number.isFinite(value)) return value;
    throw new Error(`It gives ${value}. Is it dividing by zero?`);
  }
  if (typeof value === 'bigint' || value instanceof UnsignedInt) {
    if (Number.isSafeInteger(Number(value))) return Number(value);
    throw new Error(`It gives ${value}, which is too large for a JSON number.`);
  }
  if (Array.isArray(value)) return value.map(fromCel);
  if (value instanceof Optional) return value.hasValue() ? fromCel(value.value()) : null;
  if (value instanceof Date) return value.toISOString();
  if (value instanceof Duration) return value.toString();
  return Object.fromEntries(entriesOf(value).map(([key, part]) => [fromCel(key), fromCel(part)]));
}

function entriesOf(value: unknown): [unknown, unknown][] {
  if (value instanceof Map) return [...value];
  // Comparing with Object.prototype would refuse plain objects from another realm.
  const prototype: unknown = Object.getPrototypeOf(value);
  if (prototype === null || Object.getPrototypeOf(prototype) === null) {
    return Object.entries(value as object);
  }
  throw new Error('It gives bytes or a type, which JSON cannot hold.');
}
