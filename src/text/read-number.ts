import { SCALES, SMALL, valueOfPhrase } from './number-words.js';
import { oneOf } from './pattern.js';
import { plainAnswer } from './plain-answer.js';

const DIGITS = String.raw`(?:\d+(?:[.,']\d+)*|(?<![\p{L}.])\.\d+)`;
const SMALL_WORD = String.raw`${oneOf([...SMALL.keys()].join(' '))}\b`;
const SCALE = String.raw`${oneOf([...SCALES.keys()].join(' '))}\b`;
const FULL_SCALE = String.raw`(?=[a-z]{4})${SCALE}`;

const NUMBER = new RegExp(
  String.raw`(?:${DIGITS}|\b${SMALL_WORD}|\b(?:half a |a )?${FULL_SCALE})` +
    String.raw`(?:[ -]?${SCALE}| and a half\b|(?<=[a-z])(?: point |[ -])${SMALL_WORD}` +
    String.raw`|(?<=${FULL_SCALE})(?: and |,? )(?:${SMALL_WORD}|\d(?= hundred)))*`,
  'gu',
);

/** A point for decimals, and commas or apostrophes between thousands. */
const ENGLISH_DIGITS = /^(?:\d*|[1-9]\d{0,2}(?:[,']\d{3})+)(?:\.\d+)?$/;
/** Much of the world writes 1,200 as 1.200. */
const MAYBE_THOUSANDS = /^[1-9]\d{0,2}\.\d{3}$/;
const CURRENCY = /\p{Sc}|\b(?:dollars?|bucks|euros?|usd|eur|gbp)\b/u;
const MINUS = /(?:(?:^|[ (:=~\p{Sc}])-|\b(?:minus|negative) )(?:\p{Sc} ?)?$/u;

/** What makes the number beside it a bound, a part, a sum, a denial or no answer at all. */
const DOUBT = new RegExp(
  String.raw`[<>≤≥±+*×^\p{N}]|n't\b|\bno(?![,.!])\b|\b${oneOf(`not never dont isnt or between over
    under above below than least most up_to max min(?=_$) maximum minimum plus minus negative more
    less extra another few couple several many half halves quarters? thirds? fourths? fifths?
    dozens? tens hundreds thousands millions billions trillions? lakhs? crores? cents? pence point
    times(?=_.) twice double something odd`)}\b`,
  'u',
);
/** "3rd", "20s", "twenty-first", "5b", and the open range "5-". */
const ALTERING_SUFFIX = /^(?:(?:st|nd|rd|th|'?s|b|mm|mn|x)\b|-(?:$|first|second|\w+th\b))/;
/** "The blue one" and "one moment" count nothing. */
const IDLE_ONE = /\b(?:the|that|this|which|any)(?: \w+)? one\b|\bone (?:moment|sec|second|of)\b/;

/**
 * The one number in an answer, as people type it in English: `$1,200.50`, `1.2k`, `about 40`,
 * `two thousand`, `12 people`. A range, a bound, two numbers or unclear digits give `undefined`.
 */
export function readNumber(text: string): number | undefined {
  const answer = plainAnswer(text).replace(/ (?:or so|more or less)\b/g, '');
  const [match, another] = answer.matchAll(NUMBER);
  if (!match || another || IDLE_ONE.test(answer)) return undefined;

  const [phrase] = match;
  const signed = answer.slice(0, match.index);
  const before = signed.replace(MINUS, ' ');
  const after = answer.slice(match.index + phrase.length);
  if (DOUBT.test(before) || DOUBT.test(after) || ALTERING_SUFFIX.test(after)) return undefined;
  // "A4" and "B-12" are names, and the dash of "- 3" may be a bullet.
  if (/(?<!\busd|\beur|\bgbp)(?<=\p{L})-?$|^- \p{Sc}?$/u.test(before)) return undefined;
  if (!isCertain(phrase, CURRENCY.test(answer))) return undefined;

  const size = valueOfPhrase(phrase.replace(/[,']/g, ''));
  if (!(size <= Number.MAX_SAFE_INTEGER)) return undefined;
  // Scaling leaves binary dust: 1.1 * 100 is 110.00000000000001.
  const value = /[a-z]/.test(phrase) ? Number(size.toPrecision(15)) : size;
  return before === signed || value === 0 ? value : -value;
}

function isCertain(phrase: string, isMoney: boolean): boolean {
  const digits = /^[\d.,']*/.exec(phrase)?.[0] ?? '';
  if (!ENGLISH_DIGITS.test(digits)) return false;
  if (MAYBE_THOUSANDS.test(phrase) && (isMoney || phrase.endsWith('0'))) return false;
  // Without a currency, "5m" is as likely metres or minutes.
  return isMoney || !/(?<![a-z])m\b/.test(phrase);
}
