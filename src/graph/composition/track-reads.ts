import { contextWith, type ReadContext } from '../context.js';
import type { ChildSpec } from '../frames/frame.js';
import { toKey } from '../values/state-access.js';

/** A child whose item or starting state was made from its parent's state. */
export interface DerivedChild extends ChildSpec {
  /** The state keys that were read. Siblings share them, so only the first child has the list. */
  reads?: string[];
}

/** Calls a function of the context, and also gives the state keys that it read. */
export function trackReads<Value>(
  ctx: ReadContext,
  read: (ctx: ReadContext) => Value,
): { value: Value; reads: string[] } {
  const keys = new Set<string>();
  const value = read(
    contextWith(ctx, {
      get(key) {
        // The list is stored, so it names the key as the state does.
        keys.add(toKey(key));
        return ctx.get(key);
      },
      getAll() {
        const state = ctx.getAll();
        // Getters and not a Proxy, which `structuredClone` would refuse.
        for (const key of Object.keys(state)) {
          let held: unknown = state[key];
          const get = (): unknown => {
            keys.add(key);
            return held;
          };
          Object.defineProperty(state, key, { get, set: (given: unknown) => (held = given) });
        }
        return state;
      },
    }),
  );
  return { value, reads: [...keys] };
}
