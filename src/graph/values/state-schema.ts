import type { z } from 'zod';
import { formatPath, isJsonObject, toJson, toValue, type Json, type JsonObject } from './json.js';
import { suggest } from '../suggest.js';
import { TurnflowError } from '../turnflow-error.js';

/** The state that a schema describes. A key may be unset at any time, unless it has a default. */
export type StateOf<Schema extends z.ZodObject> = {
  -readonly [Key in keyof Schema['shape']]: ValueOf<Schema['shape'][Key]>;
} & (string extends keyof z.output<Schema> ? Record<string, unknown> : unknown);

type ValueOf<Field> = Field extends { _zod: { optin: 'optional' | 'defaulted' } }
  ? z.output<Field>
  : z.output<Field> | undefined;

/** Checks state key by key, since a conversation fills it in one key at a time. */
export class StateSchema {
  /** What `get` gives for a key that is unset. */
  readonly defaults: ReadonlyMap<string, Json>;
  private readonly fields: Map<string, z.ZodType>;
  private readonly otherKeys: z.ZodType | undefined;

  /** `outer` is the schema of the state that this one's writes end up in. */
  constructor(
    private readonly schema: z.ZodObject | undefined,
    private readonly outer?: StateSchema,
    madeEarlier: JsonObject = {},
  ) {
    this.fields = new Map(Object.entries<z.ZodType>(schema?.shape ?? {}));
    this.otherKeys = schema && otherKeysOf(schema);
    this.defaults = new Map([
      ...this.makeDefaults(),
      ...Object.entries(madeEarlier),
      ...(outer?.defaults ?? []),
    ]);
  }

  /** This schema for a child that shares its parent's keys, which keep their checks and defaults. */
  within(outer: StateSchema, defaults?: JsonObject): StateSchema {
    return new StateSchema(this.schema, outer, defaults);
  }

  /** The value as it will be stored under the key. */
  check(key: string, value: unknown): Json {
    this.assertHasKey(key);
    return this.checkIfKnown(key, toValue(value, key));
  }

  assertHasKey(key: string): void {
    if (this.schema && !this.otherKeys && !this.fields.has(key)) {
      refuse(`The state has no key "${key}".${suggest(key, this.fields.keys())}`);
    }
  }

  /** Checks new items without the rest of their list. Undefined when a rule needs the whole. */
  checkItems(key: string, items: Json[]): Json[] | undefined {
    return this.checksItemsAlone(key) ? (this.checkIfKnown(key, items) as Json[]) : undefined;
  }

  /** As `check`, but a key that no schema lists passes: a child may have keys of its own. */
  checkIfKnown(key: string, value: Json): Json {
    const parsed = (this.fields.get(key) ?? this.otherKeys)?.safeParse(value);
    if (parsed?.error) refuse(`State ${describeIssues(key, parsed.error)}`);
    const json = parsed ? toValue(parsed.data, key) : value;
    return this.outer ? this.outer.checkIfKnown(key, json) : json;
  }

  /** A whole state, checked, with the defaults of the keys that it lacks. */
  checkAll(state: unknown): JsonObject {
    if (!isJsonObject(state)) refuse('State must be an object.');
    const given = Object.entries(toJson(state, 'state') as JsonObject);
    const checked = given.map(([key, value]) => [key, this.check(key, value)]);
    return Object.fromEntries([...this.makeDefaults(), ...checked]);
  }

  /** Throws unless a stored state is usable. Keys that the schema has dropped do no harm. */
  assertFits(state: JsonObject): void {
    for (const [key, value] of Object.entries(state)) {
      if (this.fields.has(key)) this.check(key, value);
    }
  }

  private checksItemsAlone(key: string): boolean {
    const field = this.fields.get(key) ?? this.otherKeys;
    return (!field || isPlainList(field)) && (this.outer?.checksItemsAlone(key) ?? true);
  }

  /** Made afresh for each session, since a default may be a function that gives an id or a time. */
  private makeDefaults(): [string, Json][] {
    return [...this.fields].flatMap(([key, field]): [string, Json][] => {
      // Only a field that may be left out: z.coerce.string() would turn nothing into "undefined".
      const value = field._zod.optin ? field.safeParse(undefined).data : undefined;
      return value === undefined ? [] : [[key, toValue(value, key)]];
    });
  }
}

/** Whether a field takes any list whose items each pass. */
function isPlainList({ def }: z.ZodType): boolean {
  if (def.checks?.length) return false;
  const isWrapper = ['optional', 'nullable', 'default', 'prefault'].includes(def.type);
  if (isWrapper) return isPlainList((def as unknown as { innerType: z.ZodType }).innerType);
  return ['array', 'any', 'unknown'].includes(def.type);
}

/** What a schema demands of the keys that it does not name. Undefined when it allows none. */
export function otherKeysOf(schema: z.ZodObject): z.ZodType | undefined {
  const catchall = schema.def.catchall as z.ZodType | undefined;
  return catchall?.def.type === 'never' ? undefined : catchall;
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
