import type { ReadContext } from '../graph/context.js';
import { suggest } from '../graph/suggest.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import { isJsonObject, type Json } from '../graph/values/json.js';
import { isName, NAME_RULE } from '../graph/values/names.js';
import type { ChoiceOption, Field, FormValues } from './field.js';
import type { FormOptions } from './form-options.js';
import { FIELD_TYPES, type Choice, type FieldType, type ReadableField } from './reader.js';
import { PLACEHOLDER, SENTENCES, type Sentences } from './sentences.js';
import { valueSchema } from './value-schema.js';

const HOUR_MS = 3_600_000;
const DAY_MS = 24 * HOUR_MS;

/** A field of any type, with its defaults. */
export interface FieldSpec
  extends
    Omit<ReadableField, 'question'>,
    Pick<Field, 'ask' | 'optional' | 'hint' | 'when' | 'absent'> {
  /** Whether the form asks for it when it is missing. */
  isAskedFor: boolean;
  accept: readonly string[] | undefined;
  check?(value: Json, values: FormValues, ctx: ReadContext): unknown;
  show?(value: Json): string;
}

/** A form's options, checked and with their defaults. */
export interface FormSpec extends Omit<FormOptions, 'fields' | 'say'> {
  fields: FieldSpec[];
  say: Sentences;
  timeZone: string;
  locale: string;
  remindAfterMs: number | false;
  expireAfterMs: number | false;
}

/** What is wrong with a form, and at which of its options. */
export interface FormFault {
  path: string[];
  message: string;
}

export function toFormSpec(options: FormOptions): FormSpec {
  const faults = formFaults(options).map(({ path, message }) => `- ${path.join('.')}: ${message}`);
  if (faults.length > 0) {
    throw new TurnflowError('invalid_graph', ['The form cannot be built:', ...faults].join('\n'));
  }
  const { timeZone = 'UTC', locale = 'en-US', expireAfterMs = defaultExpiry(options) } = options;
  const { remindAfterMs = Math.min(HOUR_MS, (expireAfterMs || Infinity) / 2) } = options;
  const fields = Object.entries(options.fields).map(([name, field]) => toFieldSpec(name, field));
  const given = Object.entries(options.say ?? {}).filter(([, text]) => text !== undefined);
  const say = { ...SENTENCES, ...Object.fromEntries(given) };
  return { ...options, fields, say, timeZone, locale, remindAfterMs, expireAfterMs };
}

export function formFaults(options: FormOptions): FormFault[] {
  if (!isJsonObject(options?.fields as unknown) || Object.keys(options.fields).length === 0) {
    return [{ path: ['fields'], message: 'A form needs at least one field.' }];
  }
  const at =
    (...above: string[]) =>
    ([key, message]: [string, string]): FormFault => ({ path: [...above, key], message });
  return [
    ...[...optionFaults(options)].map(at()),
    ...Object.entries(options.fields).flatMap(([name, field]) =>
      [...fieldFaults(name, field)].map(at('fields', name)),
    ),
    ...[...sentenceFaults(options.say ?? {})].map(at('say')),
  ];
}

/** A day, or twice a later reminder. */
function defaultExpiry({ remindAfterMs }: FormOptions): number {
  return Math.max(DAY_MS, 2 * (remindAfterMs || 0));
}

function toFieldSpec(name: string, field: Field): FieldSpec {
  const given = field as Omit<Partial<FieldSpec>, 'choices'> & { choices?: ChoiceOption[] };
  const { words = [], choices = [], currency = 'USD', min, max, accept } = given;
  const spaced = name.replace(/[_-]+|(?<=\p{Ll})(?=\p{Lu})/gu, ' ').toLowerCase();
  const { label = spaced.replace(/^./u, (first) => first.toUpperCase()) } = given;
  const details = { label, words, choices: choices.map(toChoice), currency, min, max, accept };
  const optional = field.optional || field.volunteered;
  const isAskedFor = Boolean(field.ask) && !field.volunteered;
  return { ...given, name, type: field.type, optional, isAskedFor, ...details };
}

function toChoice(option: ChoiceOption): Choice {
  const {
    value,
    label = value,
    words = [],
  } = typeof option === 'string' ? { value: option } : option;
  return { value, label, words };
}

type Faults = Iterable<[key: string, message: string]>;

function* optionFaults(options: FormOptions): Faults {
  const { into, timeZone, locale, handOver, remindAfterMs, expireAfterMs, faq = [] } = options;
  if (typeof into !== 'string' || into === '') yield ['into', 'It must name a key of the state.'];
  if (throws(() => new Intl.DateTimeFormat('en', { timeZone }))) {
    yield ['timeZone', 'It must be a time zone such as Europe/London.'];
  }
  if (throws(() => new Intl.DateTimeFormat(locale))) {
    yield ['locale', 'It must be a locale such as en-GB.'];
  }
  if (handOver && !isName(handOver.role)) yield ['handOver', `Its role must be ${NAME_RULE}.`];
  const { modelTimeoutMs } = options;
  for (const [key, ms] of Object.entries({ remindAfterMs, expireAfterMs, modelTimeoutMs })) {
    const isOff = ms === undefined || (ms === false && key !== 'modelTimeoutMs');
    if (!isOff && !(Number.isFinite(ms) && Number(ms) > 0)) yield [key, 'It must be more than 0.'];
  }
  if (remindAfterMs && expireAfterMs && remindAfterMs >= expireAfterMs) {
    yield ['remindAfterMs', 'The reminder must come before the form expires.'];
  }
  if (
    !faq.every(
      (entry) => entry?.questions?.length > 0 && Array.isArray(entry.questions) && entry.answer,
    )
  ) {
    yield ['faq', 'Each entry needs a list of questions and an answer.'];
  }
}

const BOUNDED: FieldType[] = ['integer', 'number', 'money', 'date', 'time'];

function* fieldFaults(name: string, field: Field): Faults {
  if (!FIELD_TYPES.includes(field?.type)) {
    const hint = suggest(String(field?.type), FIELD_TYPES);
    return yield ['type', `It must be one of ${FIELD_TYPES.join(', ')}.${hint}`];
  }
  // An object sorts numeric keys first, and inherits names such as "constructor".
  if (/^\d*$/.test(name) || name in Object.prototype)
    yield ['type', 'Give this field another name.'];
  if (!field.ask && !field.optional && !field.volunteered)
    yield ['ask', 'A field needs a question, unless it is optional.'];
  if (field.type === 'choice' && !(Array.isArray(field.choices) && field.choices.length > 0)) {
    return yield ['choices', 'A choice needs a list of choices.'];
  }
  const spec = toFieldSpec(name, field);
  if (
    !spec.choices.every(({ value, label }) => typeof value === 'string' && String(label).trim())
  ) {
    yield ['choices', 'Each choice must be text.'];
  }
  if (!/^[A-Z]{3}$/.test(spec.currency)) yield ['currency', 'It must be a code such as EUR.'];
  const { min, max, type } = spec;
  for (const [key, bound] of Object.entries({ min, max })) {
    if (bound === undefined || (type === 'date' && bound === 'today')) continue;
    if (!BOUNDED.includes(type)) yield [key, `A field of type ${type} has no ${key}.`];
    else if (!valueSchema(spec).safeParse(bound).success) {
      const form = { date: 'YYYY-MM-DD or today', time: 'HH:MM', integer: 'a whole number' };
      yield [key, `It must be ${form[type as 'date'] ?? 'a number'}.`];
    }
  }
  // A time's bounds may wrap round midnight.
  const isOrdered =
    type === 'time' || [min, max].some((one) => one === undefined || one === 'today');
  if (!isOrdered && (min as number) > (max as number)) yield ['max', 'It is less than min.'];
}

function* sentenceFaults(say: Partial<Sentences>): Faults {
  const namesIn = (text: string): string[] => text.match(PLACEHOLDER) ?? [];
  for (const [key, text] of Object.entries(say)) {
    if (!Object.hasOwn(SENTENCES, key)) {
      yield [key, `A form has no such sentence.${suggest(key, Object.keys(SENTENCES))}`];
      continue;
    }
    if (text === undefined) continue;
    const known = namesIn(SENTENCES[key as keyof Sentences]);
    if (known.includes('{field}')) known.push('{label}');
    const unknown = typeof text === 'string' && namesIn(text).find((one) => !known.includes(one));
    if (typeof text !== 'string') yield [key, 'It must be text.'];
    else if (unknown) yield [key, `It has no ${unknown}. It has ${known.join(', ') || 'none'}.`];
    else if (key === 'readBack' && !text.includes('{summary}')) {
      yield [key, 'It needs {summary}, or the user would confirm values that they have not seen.'];
    }
  }
}

function throws(call: () => unknown): boolean {
  try {
    call();
    return false;
  } catch {
    return true;
  }
}
