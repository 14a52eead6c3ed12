import { readNumber } from '../../../index.js';
import { correctSpelling } from './spelling.js';
import { anyOf, pattern } from './words.js';

const SMALL_WORD = anyOf(`zero one two three four five six seven eight nine ten eleven twelve
  thirteen fourteen fifteen sixteen seventeen eighteen nineteen twenty thirty forty fifty sixty
  seventy eighty ninety`);
const SCALE = anyOf('hundred thousand grand million billion');
const SCALE_WORD = `${SCALE}(?! total| cherokee| prix| piano)`;
const WORD = `(?:${SMALL_WORD}|${SCALE_WORD})`;

const NUMBER_IN_WORDS = pattern`
  (?:\b(?:half a |a )?${SCALE_WORD}|\b${SMALL_WORD}
    |(?<![\d.,])\d{1,4}(?:\.\d{1,6})?(?: and a half)? ?${SCALE_WORD})
  (?: and a half
    |(?<=${SCALE_WORD})(?: and ${SMALL_WORD}\b(?! cents)|,? (?:${SMALL_WORD}|\d) hundred)
    |(?: point |[ -])${WORD}\b){0,16}\b`;

const VAGUE_NUMBER = pattern`
  \b(?:${anyOf('a_few few a_couple a_couple_of couple couple_of several many tens_of')}
    [ ]${SCALE_WORD}s?
  |${anyOf('hundreds thousands millions')})\b`;

/** Stands where a figure was too vague or too ambiguous to turn into digits. */
export const UNKNOWN_FIGURE = '\u{E000}';

/** Rewrites the numbers in normalised text as digits: "fifteen hundred" becomes "1500". */
export function wordsToDigits(text: string): string {
  return text
    .replace(/[a-z]+/g, correctSpelling)
    .replace(new RegExp(VAGUE_NUMBER, 'gu'), UNKNOWN_FIGURE)
    .replace(new RegExp(NUMBER_IN_WORDS, 'gu'), (phrase, start: number, whole: string) => {
      // "Between five hundred and two thousand" is not 502,000.
      const isTwoNumbers = whole.endsWith('between ', start) && phrase.includes(' and ');
      const value = isTwoNumbers ? undefined : readNumber(phrase);
      const figure = value === undefined ? UNKNOWN_FIGURE : String(Number(value.toFixed(4)));
      // Only money is counted in grands.
      return phrase.includes('grand') ? `${figure} dollars` : figure;
    });
}
