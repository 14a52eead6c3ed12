import { withDigits } from '../../text/find-figures.js';
import { tidy } from '../../text/plain-answer.js';
import type { Span } from '../../text/spans.js';
import type { Json } from '../../graph/values/json.js';
import type { FieldType, ReadableField, FormMessage } from '../reader.js';

/** A message as the rules read it. A word has the same offsets in `cased` and in `lower`. */
export interface PreparedMessage extends FormMessage {
  cased: string;
  lower: string;
  askedField: ReadableField | undefined;
}

/** Something in a message that may be a field's value. */
export interface Mention extends Span {
  /** The fields that it could belong to. */
  fields: readonly ReadableField[];
  /** One value if it is certain. Otherwise, the values that it may mean, if any. */
  read: (field: ReadableField, soFar: FormMessage['values']) => Json[];
  /** Even a single value is only a suggestion. */
  isDoubtful?: boolean;
}

/** No values are looked for in a longer message, or in a table of figures. This bounds the time. */
const LONGEST_SEARCHED = 4000;
const MOST_NUMBERS = 60;

const lettersOf = (word: string): string => word.charAt(0) + [...new Set(word)].sort().join('');
const OFTEN_MISTYPED = new Map(
  'tomorrow tonight yesterday tuesday wednesday thursday saturday january february september november december hundred thousand'
    .split(' ')
    .map((word) => [lettersOf(word), word]),
);

/** Mends letters that were swapped, doubled or left single: "tommorow", "thousnad". */
function mend(word: string): string {
  const meant = OFTEN_MISTYPED.get(lettersOf(word.toLowerCase()));
  return meant && Math.abs(meant.length - word.length) <= 1 && !/s$/i.test(word) ? meant : word;
}

const normalize = (text: string): string =>
  withDigits(
    tidy(text.replace(/\p{Co}/gu, ''))
      .replace(/\b[a-z]{7,10}\b/gi, mend)
      .replace(/(?<=-\d\d)T(?=\d\d:)/g, ' '),
  );

/** "İ" becomes two characters in lower case, which would shift every later offset. */
const lowered = (text: string): string => text.replaceAll('İ', 'I').toLowerCase();

export function prepareMessage(message: FormMessage): PreparedMessage {
  const { text, fields, asked } = message;
  const prepared = text.length > LONGEST_SEARCHED ? '' : normalize(text);
  const cased = prepared.split(/\d+/).length > MOST_NUMBERS ? '' : prepared;
  const askedField = fields.find(({ name }) => typeof asked === 'object' && name === asked.field);
  return { ...message, cased, lower: lowered(cased), askedField };
}

export const fieldsOf = ({ fields }: PreparedMessage, ...types: FieldType[]): ReadableField[] =>
  fields.filter(({ type }) => types.includes(type));

/** A regular expression for any of an author's phrases, with the usual endings of their words. */
export function anyPhrase(phrases: readonly string[]): string {
  const sources = phrases
    .map((phrase) =>
      lowered(normalize(phrase))
        .replace(/[?:.!]$/, '')
        .split(/[\s_-]+/)
        .filter(Boolean),
    )
    .filter((words) => words.length > 0)
    .map((words) => words.map(inflected).join('[ _-]?'))
    .sort((a, b) => b.length - a.length);
  return String.raw`(?<![\p{L}'])(?:${sources.join('|') || '(?!)'})(?![\p{L}\d])`;
}

function inflected(word: string): string {
  if (!/^[a-z]{4,}$/.test(word)) return word.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
  return `${word.replace(/(?<!s)s$|e$/, '')}(?:e|e?s|ed|ing)?`;
}

/** The phrases that name a field: its words, its label and its name. */
export function cuesOf({ words, label, name }: ReadableField): string[] {
  const titles = [label, name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ')];
  // "Check-in date" is also called "check-in", and "Number of rooms" "rooms".
  const short = titles.map((title) =>
    title.replace(/^(?:number|date|time) of |[ _](?:date|time|size|count)$/i, ''),
  );
  return [...new Set([...words, ...titles, ...short].map(lowered))];
}
