import { correctSpelling } from './spelling.js';
import { anyOf, pattern, wordList } from './words.js';

const UNITS = `zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen
  fifteen sixteen seventeen eighteen nineteen`;
const TENS = 'twenty thirty forty fifty sixty seventy eighty ninety';

const SMALL = new Map([
  ...wordList(UNITS).map((word, index) => [word, index] as const),
  ...wordList(TENS).map((word, index) => [word, (index + 2) * 10] as const),
]);
const SCALES = new Map(
  Object.entries({ hundred: 100, thousand: 1e3, grand: 1e3, million: 1e6, billion: 1e9 }),
);

const SMALL_WORD = anyOf(`${UNITS} ${TENS}`);
const SCALE_WORD = `${anyOf([...SCALES.keys()].join(' '))}(?! total| cherokee| prix| piano)`;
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
      const value = isTwoNumbers ? NaN : valueOf(phrase);
      const figure = Number.isNaN(value) ? UNKNOWN_FIGURE : String(Number(value.toFixed(4)));
      // Only money is counted in grands.
      return phrase.includes('grand') ? `${figure} dollars` : figure;
    });
}

function valueOf(phrase: string): number {
  const words = phrase.replace('half a', '0.5').match(/[a-z]+|[\d.]+/g) ?? [];
  const usedScales = new Set<number>();
  let total = 0;
  let group = 0;
  let lastScale = 1;
  let decimalPlace = 0;
  /** The next small number must be below this: "twenty" may be followed by "five", not "ten". */
  let room = Infinity;

  for (const word of words) {
    const scale = SCALES.get(word);
    const small = SMALL.get(word) ?? Number(word);
    if (scale && (scale === lastScale || usedScales.has(scale))) return NaN;
    if (scale && scale > 100) usedScales.add(scale);

    if (scale === 100) {
      group = (group || 1) * scale;
    } else if (scale) {
      total += (group || 1) * scale;
      group = 0;
    } else if (word === 'half') {
      group += lastScale / 2;
    } else if (word === 'point') {
      decimalPlace = 0.1;
    } else if (decimalPlace > 0) {
      if (small > 9) return NaN;
      group += small * decimalPlace;
      decimalPlace /= 10;
    } else if (!Number.isNaN(small)) {
      // "Twelve fifty" may be 12.50 or 1,250.
      if (small >= room) return NaN;
      group += small;
      room = small >= 20 && small % 10 === 0 ? 10 : 0;
    }
    if (scale) [lastScale, room, decimalPlace] = [scale, scale, 0];
  }
  return total + group;
}
