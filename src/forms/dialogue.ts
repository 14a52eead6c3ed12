import { createHash } from 'node:crypto';
import { toJson, type Json, type JsonObject } from '../graph/values/json.js';
import type { FieldSpec, FormSpec } from './form-spec.js';
import type { Command, FormMessage } from './reader.js';
import type { Wording } from './wording.js';

/** Where a form's conversation stands. It is stored with the session's position, and not its state. */
export interface Dialogue {
  asked?: FormMessage['asked'];
  /** The choices that went with the question, each with what it means. */
  offered?: [label: string, meaning: Command][];
  /** Optional fields that the user has passed over. */
  skipped: string[];
  /** Fields to ask for before any other, whether or not they have a value. */
  reopened: string[];
  /** What the user may have meant for a reopened field. */
  doubt?: { field: string; options: Json[] };
  /** Messages in a row that got the form no further. */
  misses: number;
  /** A digest of the values that were last read back. */
  readBack?: string;
  /** A digest of the last message read. All of a turn's tasks see it, and only one may act on it. */
  lastRead?: string;
  wasReminded?: true;
  /** A digest of the values with which the form was cancelled or expired. */
  dropped?: string;
}

export interface FormState {
  values: JsonObject;
  dialogue: Dialogue;
}

/** A form's definition, bound to the context and the date of one step. */
export interface FormScope {
  form: FormSpec;
  wording: Wording;
  /** In the form's time zone, as `YYYY-MM-DD`. */
  today: string;
  /** Whether a field's `when` holds. */
  applies(field: FieldSpec, values: JsonObject): boolean;
  /** The author's question for a field. */
  questionOf(field: FieldSpec, values: JsonObject): string;
}

/** Picks the fields that one task asks for. `undefined` means all of them, and then the read-back. */
export type Part = ((values: JsonObject) => readonly string[]) | undefined;

export function newDialogue(): Dialogue {
  return { skipped: [], reopened: [], misses: 0 };
}

export function digestOf(value: unknown): string {
  const text = JSON.stringify(toJson(value, 'values'));
  return createHash('sha256').update(text).digest('base64url').slice(0, 16);
}

export function askedField({ form }: FormScope, { asked }: Dialogue): FieldSpec | undefined {
  return typeof asked === 'object' ? fieldNamed(form, asked.field) : undefined;
}

export function fieldNamed(form: FormSpec, name: string): FieldSpec | undefined {
  return form.fields.find((field) => field.name === name);
}

/** The fields that apply, in order. */
export function fieldsInUse(scope: FormScope, values: JsonObject): FieldSpec[] {
  return scope.form.fields.filter((field) => scope.applies(field, values));
}

/** The next field to ask for: a reopened one, or else the first of these that is missing. */
export function nextField(
  scope: FormScope,
  { values, dialogue }: FormState,
  among: readonly string[] | undefined,
): FieldSpec | undefined {
  const inUse = fieldsInUse(scope, values);
  const isMissing = ({ name, isAskedFor }: FieldSpec): boolean =>
    isAskedFor && values[name] === undefined && !dialogue.skipped.includes(name);
  return (
    inUse.find(({ name }) => dialogue.reopened.includes(name)) ??
    inUse.find((field) => isMissing(field) && (among?.includes(field.name) ?? true))
  );
}
