import { z } from 'zod';
import type { Context } from '../../graph/context.js';
import type { JsonObject } from '../../graph/values/json.js';
import { NextAction } from '../../graph/next-action.js';
import { pureIf, type TaskResult } from '../../graph/task.js';
import { checkShape } from '../check-shape.js';
import { compileTemplate } from '../expressions/template.js';
import { offerFields } from './choices.js';
import type { Kind } from './kind.js';
import { toKind } from './to-kind.js';

/** Ends a task with a result: its `output`, and the value of the key `into`, if there is one. */
export function finishWith(ctx: Context, into: string | undefined, output: unknown): TaskResult {
  if (into !== undefined) ctx.set(into, output);
  return { output, next: NextAction.ContinueAndExecute };
}

export const say = toKind({
  name: 'say',
  pure: true,
  settings: z.object({ text: z.string(), ...offerFields }),
  create:
    ({ text, ...offer }) =>
    () => ({ response: text, output: text, next: NextAction.ContinueAndExecute, ...offer }),
});

export const end = toKind({
  name: 'end',
  pure: true,
  settings: z.object({
    text: z.string().optional(),
    output: z.unknown().optional(),
    ...offerFields,
  }),
  create:
    ({ text, output = text, ...offer }) =>
    () => ({ response: text, output, next: NextAction.End, ...offer }),
});

/** Its settings are the keys to set. They bypass zod, which would drop a key named `__proto__`. */
export const set: Kind = {
  name: 'set',
  settings: z.looseObject({}),
  build(location) {
    if (!checkShape(location, set.settings)) return undefined;
    if (location.entries().length === 0) return location.fault('"with" must hold the keys to set.');
    const fill = compileTemplate(location);
    return pureIf(true, (ctx: Context) => {
      const values = fill({ ctx }) as JsonObject;
      for (const [key, value] of Object.entries(values)) ctx.set(key, value);
      return finishWith(ctx, undefined, values);
    });
  },
};
