import type { ReadContext } from '../../graph/context.js';
import { isJsonObject } from '../../graph/values/json.js';
import { sharedValue } from '../../graph/values/state-access.js';
import { sharedToCel, toCel } from './cel-values.js';

/** What an expression is evaluated against: a task's context, and any names of its own. */
export interface Scope {
  ctx?: ReadContext;
  values?: Record<string, unknown>;
}

const FROM_CONTEXT: Record<string, (ctx: ReadContext) => unknown> = {
  state: (ctx) => ctx.getAll(),
  input: (ctx) => ctx.input,
  payload: (ctx) => ctx.sharedPayload(),
  attachments: ({ attachments }) =>
    attachments.map(({ id, name, mediaType, size }) => ({ id, name, media_type: mediaType, size })),
  owner: (ctx) => ctx.owner,
  caller: (ctx) => ctx.caller,
  item: (ctx) => ctx.item?.value,
  item_key: (ctx) => ctx.item?.key,
  repair: (ctx) => ctx.repair,
  error: ({ error }) => error && { code: error.code, message: error.message, task: error.taskId },
  turn: (ctx) => ctx.turn,
  session_id: (ctx) => ctx.sessionId,
};

/** The names that a task's context gives. `vars` is known everywhere. */
export const CONTEXT_NAMES: readonly string[] = Object.keys(FROM_CONTEXT);

/**
 * A name's value in CEL's form. With `keys`, only those are read from it, and what is stored is
 * converted only once, so that a loop's steps do not each pay for the list that it runs over.
 */
export function celValueOf(name: string, { ctx, values }: Scope, keys?: string[]): unknown {
  if (!ctx || (values && Object.hasOwn(values, name))) {
    const value = values?.[name];
    if (!keys || !isJsonObject(value)) return toCel(value);
    return pick(
      keys.filter((key) => Object.hasOwn(value, key)),
      (key) => value[key],
      toCel,
    );
  }
  if (name === 'state' && keys) return pick(keys, (key) => sharedValue(ctx, key), sharedToCel);
  return (name === 'payload' ? sharedToCel : toCel)(FROM_CONTEXT[name]?.(ctx));
}

function pick(keys: string[], read: (key: string) => unknown, convert: typeof toCel): unknown {
  const entries = keys
    .map((key) => [key, read(key)] as const)
    .filter(([, value]) => value !== undefined);
  return new Map(entries.map(([key, value]) => [key, convert(value)]));
}
