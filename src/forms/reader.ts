import type { Json, JsonObject } from '../graph/values/json.js';

export const FIELD_TYPES = [
  'text',
  'name',
  'integer',
  'number',
  'money',
  'boolean',
  'choice',
  'date',
  'time',
  'email',
  'phone',
  'file',
] as const;

export type FieldType = (typeof FIELD_TYPES)[number];

export interface Choice {
  value: string;
  /** What the user is shown. */
  label: string;
  /** Other words for it. */
  words: readonly string[];
}

/** What a reader knows of a field. */
export interface ReadableField {
  name: string;
  type: FieldType;
  /** What the user is shown, such as "Party size". */
  label: string;
  /** The question that asks for it. */
  question: string;
  /** Words that mark its value in a message, such as "people" and "guests". */
  words: readonly string[];
  choices: readonly Choice[];
  /**
   * Numbers, or `YYYY-MM-DD` or `HH:MM`. They resetField which of two readings is meant. A value outside
   * them is still reported, so that the form can say why it will not do.
   */
  min: number | string | undefined;
  max: number | string | undefined;
  /** The ISO code of a `money` field's currency. */
  currency: string;
}

/** A user's message, with all that is needed to understand it. */
export interface FormMessage {
  text: string;
  /** In the order in which they are asked for. */
  fields: readonly ReadableField[];
  /** What the form holds so far. */
  values: JsonObject;
  /**
   * What the form said last: a field's question, the read-back, or "What should change?". Absent for
   * a message that answers no question of the form's, such as the first.
   */
  asked: { field: string } | 'confirm' | 'change' | undefined;
  /** For each entry of the FAQ, the ways of asking it. */
  faq: readonly (readonly string[])[];
  now: Date;
  timeZone: string;
  locale: string;
}

/** What a message can ask for, besides giving values and putting questions. */
export const INTENTS = [
  /** Nothing but assent. */
  'yes',
  'no',
  'back',
  'repeat',
  /** Also "I don't know", and "I have none". */
  'skip',
  'cancel',
  'restart',
  /** Wants a human being. */
  'person',
  /** Wants time, or has not made up their mind. */
  'wait',
  /** A greeting or thanks, and nothing else. */
  'pleasantry',
  /** It is in a language that the reader does not know. */
  'other_language',
] as const;

export type Intent = (typeof INTENTS)[number];

/** One thing that a message says. A message that yields no command was not understood. */
export type Command =
  /** A value as it is stored: a number, a boolean, a choice's value, `YYYY-MM-DD`, `HH:MM`, E.164. */
  | { type: 'set'; field: string; value: Json }
  /**
   * It gives or corrects this field, but not for certain. `options` are values that it may mean, and
   * without them `reason` is what the user is told.
   */
  | { type: 'unclear'; field: string; options?: Json[]; reason?: string }
  /** It says that there is no value for this optional field, whether or not that was asked for. */
  | { type: 'omit'; field: string }
  /** The reply begins with this text. With `alone`, the form asks nothing this turn. */
  | { type: 'say'; text: string; alone?: boolean }
  /** It says that this field is wrong, or should change, and gives no new value. */
  | { type: 'change'; field: string }
  /** It asks for information. `faq` is the index of the entry that answers it. */
  | { type: 'question'; faq?: number }
  | { type: Intent };
