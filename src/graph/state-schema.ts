import type { z } from 'zod';
import { formatPath, toJson, type Json, type JsonObject } from './json.js';
import { suggest } from './suggest.js';
import { TurnflowError } from './turnflow-error.js';

/** The state that a schema describes. A key may be unset at any time, unless it has a default. */
export type StateOf<Schema extends z.ZodObject> = {
  -readonly [Key in keyof Schema['shape']]: ValueOf<Schema['shape'][Key]>;
} & (string extends keyof z.output<Schema> ? Record<string, unknown> : unknown);

type ValueOf<Field> = z.output<Field> | (undefined extends z.input<Field> ? never : undefined);

/** Checks state key by key, since a conversation fills it in one key at a time. */
export class StateSchema {
  readonly defaults: ReadonlyMap<string, Json>;
  private readonly fields: Map<string, z.ZodType>;
  private readonly otherKeys: z.ZodType | undefined;

  constructor(private readonly schema: z.ZodObject | undefined) {
    this.fields = new Map(Object.entries<z.ZodType>(schema?.shape ?? {}));
    const catchall = schema?.def.catchall as z.ZodType | undefined;
    this.otherKeys = catchall?.def.type === 'never' ? undefined : catchall;
    this.defaults = new Map(
      [...this.fields].flatMap(([key, field]): [string, Json][] => {
        const value = field.safeParse(undefined).data;
        return value === undefined ? [] : [[key, toJson(value, key)]];
      }),
    );
  }

  /** The value as it will be stored under the key. */
  check(key: string, value: unknown): Json {
    const json = toJson(value, key);
    if (!this.schema) return json;
    const field = this.fields.get(key) ?? this.otherKeys;
    if (!field) refuse(`The state has no key "${key}".${suggest(key, this.fields.keys())}`);
    const parsed = field.safeParse(json);
    if (!parsed.success) refuse(`State ${describeIssues(key, parsed.error)}`);
    return toJson(parsed.data, key);
  }

  /** A whole state, checked, with the defaults of the keys that it lacks. */
  checkAll(state: object): JsonObject {
    const given = Object.entries(toJson(state, 'state') as JsonObject);
    const checked = given.map(([key, value]) => [key, this.check(key, value)]);
    return Object.fromEntries([...this.defaults, ...checked]);
  }

  /** Throws unless a stored state is usable. Keys that the schema has dropped do no harm. */
  assertFits(state: JsonObject): void {
    for (const [key, value] of Object.entries(state)) {
      if (this.fields.has(key)) this.check(key, value);
    }
  }
}

/** A failed check as one line that names each path. */
export function describeIssues(root: string, error: z.ZodError): string {
  return error.issues
    .slice(0, 10)
    .map((issue) => `"${formatPath([root, ...issue.path])}": ${issue.message}`)
    .join('; ');
}

function refuse(message: string): never {
  throw new TurnflowError('invalid_state', message, { retryable: false });
}
