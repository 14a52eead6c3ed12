import { SCALES, SMALL, valueOfPhrase } from './number-words.js';
import { matchesOf, oneOf, pattern } from './pattern.js';
import { around, READ, spanOf, type Span } from './spans.js';
import { MONTH } from './words.js';

/** Stands where a number was too vague to turn into digits. */
const VAGUE = '\uE001';

const UNIT = oneOf([...SMALL.keys()].slice(1, 10).join(' '));
const SMALL_WORD = String.raw`(?:${oneOf([...SMALL.keys()].slice(20).join(' '))}[ -]${UNIT}|${oneOf([...SMALL.keys()].join(' '))})\b`;
// "Grand" is a number only after another, and not in "Grand Ave" or "a grand piano".
const SCALE = String.raw`(?:hundred|thousand|million|billion|grand(?=$|[^ \w]| (?:and|or|for|to|in|i|at|but|so|plus)\b))\b`;
const IN_WORDS = new RegExp(
  pattern`
    (?:\b(?:half an? |an? )${SCALE}|\b(?!grand)${SCALE}|\b${SMALL_WORD}(?: point(?: ${SMALL_WORD}){1,4})?
      |(?<![\d.,])\d{1,4}(?:\.\d{1,6})?(?=(?: and a half)? ?${SCALE}))
    (?: and a half\b|[ -]?${SCALE}|(?<=${SCALE})(?: and |,? )${SMALL_WORD}(?! cents)){0,12}`,
  'giu',
);
const VAGUE_NUMBER = new RegExp(
  pattern`\b(?:(?:a )?(?:few|couple|several|many|tens|quarters?|third)(?: of)?(?: a)? ${SCALE}
    |hundreds|thousands|millions)\b`,
  'giu',
);
const IDLE_ONE = /\b(?:the|that|this|which|any|no|some|every)(?: \w+)? $/i;
const AFTER_IDLE_ONE = /^ (?:moment|sec|second|minute|of|more time|with|that|or the)\b/i;

const ORDINALS = `first second third fourth fifth sixth seventh eighth ninth tenth eleventh twelfth
  thirteenth fourteenth fifteenth sixteenth seventeenth eighteenth nineteenth twentieth`.split(
  /\s+/,
);
/** Only where it may be a day of the month, and so not in "first name" or "a second". */
const ORDINAL = new RegExp(
  pattern`\b(?:(twenty|thirty)[ -]|(?<=\b(?:the|${MONTH}) )|(?=\w+ (?:of )?${MONTH}\b))
    (${ORDINALS.join('|')}|thirtieth)(?=$|[,.!?]| (?:of|at|for|please|instead|${MONTH})\b)`,
  'giu',
);

function ordinalInDigits(_: string, tens: string | undefined, word: string): string {
  const units = ORDINALS.indexOf(word.toLowerCase()) + 1 || 30;
  return `${(SMALL.get(tens?.toLowerCase() ?? '') ?? 0) + units}th`;
}

/** Rewrites numbers as digits: "fifteen hundred" becomes "1500", and "seven thirty" "7 30". */
export function withDigits(text: string): string {
  return text
    .replace(VAGUE_NUMBER, VAGUE)
    .replace(ORDINAL, ordinalInDigits)
    .replace(/\b(half )?a dozen\b/gi, (_, half) => (half ? '6' : '12'))
    .replace(IN_WORDS, (phrase: string, start: number, whole: string) => {
      const { before, after } = around(whole, { start, end: start + phrase.length });
      const isIdle =
        (IDLE_ONE.test(before) && !/\b(?:for|to|at|it) $/i.test(before)) ||
        AFTER_IDLE_ONE.test(after);
      if (/^one$/i.test(phrase) && isIdle) return phrase;
      const value = valueOfPhrase(phrase.toLowerCase());
      // "Between five hundred and two thousand" is not 502,000.
      if (Number.isNaN(value) || (/between $/i.test(before) && / and /i.test(phrase))) return VAGUE;
      return `${Number(value.toFixed(4))}${/grand/i.test(phrase) ? ' bucks' : ''}`;
    });
}

/** A number in a message, with the text on each side. */
export interface Figure extends Span {
  /** NaN if it is vague, or its digits can be read in two ways. */
  value: number;
  /** The sign, code or name of a currency beside it. */
  currency: string | undefined;
  digits: string;
  before: string;
  after: string;
}

const CODE = oneOf(`usd eur gbp cad aud nzd chf jpy cny inr mxn brl sek nok dkk pln zar hkd sgd krw
  aed btc`);
const CURRENCY_NAME = oneOf(`(?:(?:us|american|canadian|australian)_)?dollars? bucks? euros? pounds?
  quid yen yuan rupees? pesos? francs? kron[aeo]r? zloty rand reais ro?ubles? lira dirhams? bitcoins?`);
const FIGURE = pattern`
  (?<minus>(?<![^\s(:=])-|\b(?:minus|negative) )?
  (?:(?<sign>(?:\b(?:us|ca?|au?|nz|hk|r|mx|s))?\p{Sc}|\b${CODE}) ?|(?<![\p{L}\d#]|\d[.,'/:]|\p{L}-))
  (?<innerMinus>(?<=\p{Sc})-)?
  (?<digits>\d{1,3}(?: \d{3}){1,4}(?!\d)|\d+(?:[.,']\d+)*|\.\d+|${VAGUE})
  (?: ?(?<scale>k|mil|bn|(?<=\p{Sc}[\d.]{1,6})m)\b)?
  (?: ?(?<name>\p{Sc}(?! ?\d)|(?:${CODE}|${CURRENCY_NAME})\b))?
  (?:(?: and)? (?<cents>\d\d?) cents?\b|(?<=[a-z]{3}s) (?<bareCents>\d\d)(?=$|[.,!] |\.$))?`;
/** "$1e9", "3 usd million" and "50 cents" begin like a number that is not the whole of it. */
const UNFINISHED = pattern`^(?:(?!ish\b)\p{L}| ?\p{No}| (?:${VAGUE}|\d|cents?\b|dozen|lakh|crore|and a (?:half|quarter)))`;

/** The numbers in a text that is in lower case and has been through `withDigits`. */
export function findFigures(text: string): Figure[] {
  return matchesOf(FIGURE, text).map((match) => {
    const {
      minus,
      innerMinus,
      sign,
      name,
      digits = '',
      scale = '',
      cents,
      bareCents,
    } = match.groups ?? {};
    const span = spanOf(match);
    const context = around(text, span);
    const currency = name && name !== '$' && (sign ?? '$') === '$' ? name : (sign ?? name);
    const size =
      parseDigits(digits) * (SCALES.get(scale) ?? 1) + Number(cents ?? bareCents ?? 0) / 100;
    const isWhole =
      size <= Number.MAX_SAFE_INTEGER &&
      !(currency && UNFINISHED.test(context.after)) &&
      !/^ cents?\b/.test(context.after);
    const value = isWhole ? Number(size.toFixed(6)) * (minus || innerMinus ? -1 : 1) : NaN;
    return { ...span, ...context, value, currency, digits: digits + scale };
  });
}

/** Gives NaN for "1.200", which is 1.2 to some people and 1,200 to others. */
function parseDigits(digits: string): number {
  if (/^[1-9]\d{0,2}\.\d{3}$/.test(digits)) return NaN;
  if (/^(?:\d*|\d{1,3}(?:[, ']\d{3})+)(?:\.\d+)?$/.test(digits)) {
    return Number(digits.replace(/[, ']/g, ''));
  }
  const hasDecimalComma = /^(?:\d+|\d{1,3}(?:\.\d{3})+),\d\d$/.test(digits);
  return hasDecimalComma ? Number(digits.replaceAll('.', '').replace(',', '.')) : NaN;
}

// Listing the few words that can follow a bare number is more general than listing the units,
// streets and models that can follow any other.
const MAY_FOLLOW = pattern`
  ^(?:$|[,.;!?)+\n]|:(?!\d)|(?:-?ish|'s)\b| ?-| ?[^\p{L}\d %/:'"]| ${oneOf(`for to and or but so total altogether overall all
    in worth i i'm we it it's according from per plus with including after before not instead please
    pls thanks thank maybe probably roughly approx approximately give at is was would should will if
    each more though actually even exactly then max because as of_damages? of_repairs? damages?
    repairs? estimate quote bill now back without the my they he she that which when since on this next
    under works? sounds sharp \\w{3,}ly you cents? rather sorry no inside outside indoors outdoors`)}\b| ${READ})`;

/** Whether no noun follows a number, as one does in "3 doors", "45 mph" and "12 Oak Street". */
export const countsNothing = (after: string): boolean => MAY_FOLLOW.test(after);

export const HEDGE =
  oneOf(`about around roughly approximately approx\\.? maybe probably like perhaps
  only just nearly almost exactly actually really some somewhere close_to closer_to now`);

const BOUND_BEFORE = pattern`
  (?:\b(?<!(?:went|gone|adds?|came|comes) )${oneOf(`over under above below (?:more|less|fewer|higher|lower|greater)_than at_least
    at_most up_to upwards_of excess_of between`)} |[<>≤≥]=? ?)$`;
const BOUND_AFTER =
  /^(?:\+(?! ?\$?\d)| (?:or|and) (?:more|less|up|above|higher|under)\b| at least\b)/;

export const isBound = ({ before, after }: Pick<Figure, 'before' | 'after'>): boolean =>
  BOUND_BEFORE.test(before) || BOUND_AFTER.test(after);

/** "Plus $400" and "2 more people" are to be added to what was said before. */
export const isAddition = ({ before, after }: Pick<Figure, 'before' | 'after'>): boolean =>
  /(?:\b(?:plus|another|extra|additional|add|adding|also(?: \w+){0,2})|^and|^\+) ?(?:about )?$/.test(
    before,
  ) || /^ (?:more|extra|additional|on top)\b/.test(after);
