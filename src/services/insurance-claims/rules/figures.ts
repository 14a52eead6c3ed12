import { UNKNOWN_FIGURE, wordsToDigits } from './number-words.js';
import { anyOf, normalise, pattern } from './words.js';

/** A number or a range in a message, with the text on each side. It may not be money at all. */
export interface Figure {
  value: number;
  currency: 'dollars' | 'foreign' | undefined;
  isRange: boolean;
  /** Written like "3k". */
  isAbbreviated: boolean;
  /** Four plain digits from 1900 to 2099. */
  mayBeYear: boolean;
  before: string;
  after: string;
}

type Span = Omit<Figure, 'before' | 'after'> & { start: number; end: number };

/** Rules see this much text on each side, which keeps their cost independent of the message. */
const CONTEXT_LENGTH = 70;

const MULTIPLIERS = new Map(Object.entries({ k: 1e3, m: 1e6, mm: 1e6, mil: 1e6, bn: 1e9 }));
const FOREIGN_CODE = anyOf(`eur gbp cad aud nzd chf jpy cny rmb inr rs mxn brl sek nok dkk pln zar
  hkd sgd krw aed php btc eth`);
const FOREIGN_NAME = anyOf(`euros? pounds? quid sterling yen yuan rupees? pesos? francs? kron[aeo]r?
  kr zloty rand reais ro?ubles? lira dirhams? naira shekels? baht lakhs? bitcoins? canadian
  australian aussie new_zealand singapore hong_kong mexican`);
const FOREIGN_SIGN = String.raw`(?![$¢])\p{Sc}`;

const DATE_TIME_OR_PHONE = pattern`
  (?<![\d$])(?:\d{1,4}(?:[/-]\d{1,4}){2,4}|\d{1,2}\.\d{1,2}\.\d{2,4}(?![.,]\d)
  |\d{1,2}[/⁄]\d{1,4}|\d{1,2}:\d\d|\(?\d{3}\)?[ .-]\d{3}[ .-]\d{4})(?!\d)`;

const FIGURE = pattern`
  (?<minus>(?<![^\s(:=])-|\b(?:minus|negative) )?
  (?:(?<foreignBefore>${FOREIGN_SIGN}|\b(?:c|ca|a|au|nz|hk|r|mx|s)\$|\b${FOREIGN_CODE}\.? ?\$?) ?
    |(?<dollarsBefore>(?:\busd? ?)?\$|\busd) ?
    |(?<![\p{L}\d#]|\d[.,']|\p{L}-))
  (?<innerMinus>(?<=[$ ])-)?
  (?<digits>\d{1,3}(?: \d{3}){1,4}(?:[.,]\d\d)?(?!\d)|\d+(?:[.,']\d+)*|\.\d+|${UNKNOWN_FIGURE})
  (?: ?(?<multiplier>${anyOf([...MULTIPLIERS.keys()].join(' '))})\b)?
  (?<dollarsAfter> ?(?:\$(?! ?\d)|(?:of )?(?:us |u\.s\. |american )?(?:dollars?|bucks?|usd)\b))?
  (?:(?: and)? (?<cents>\d{1,2}) cents?\b)?
  (?<foreignAfter> ?(?:${FOREIGN_SIGN}(?! ?\d)|\(?(?:in )?(?:${FOREIGN_CODE}|${FOREIGN_NAME})\b))?`;

const RANGE_LINK = pattern`
  ^(?:[-/~]|,? ${anyOf('or or_maybe maybe or_even or_possibly')} )$`;
const RISING_RANGE_LINK = pattern`^ ?${anyOf('- to up_to through till')} ?$`;
const CHANGE_FROM = /\b(chang|updat|correct|rais|lower|increas|went|gone)\w* (\w+ ){0,3}from $/;

export function findFigures(message: string): Figure[] {
  const text = wordsToDigits(normalise(message)).replace(new RegExp(DATE_TIME_OR_PHONE, 'gu'), '#');
  const textBefore = ({ start }: Span) => text.slice(Math.max(0, start - CONTEXT_LENGTH), start);

  const spans: Span[] = [];
  for (const match of text.matchAll(new RegExp(FIGURE, 'gu'))) {
    const span = toSpan(match);
    const last = spans.at(-1);
    if (last && formsRange(last, span, text.slice(last.end, span.start), textBefore(last))) {
      const currency = last.currency ?? span.currency;
      const mayBeYear = last.mayBeYear && span.mayBeYear;
      Object.assign(last, { end: span.end, value: span.value, isRange: true, currency, mayBeYear });
    } else {
      spans.push(span);
    }
  }
  return spans.map((span) => ({
    ...span,
    before: textBefore(span),
    after: text.slice(span.end, span.end + CONTEXT_LENGTH),
  }));
}

function toSpan(match: RegExpExecArray): Span {
  const parts = match.groups ?? {};
  const multiplier = MULTIPLIERS.get(parts.multiplier ?? '') ?? 1;
  const sign = parts.minus || parts.innerMinus ? -1 : 1;
  const size = parseDigits(parts.digits ?? '') * multiplier + Number(parts.cents ?? 0) / 100;

  let currency: Figure['currency'];
  if (parts.dollarsBefore || parts.dollarsAfter) currency = 'dollars';
  if (parts.foreignBefore || parts.foreignAfter) currency = 'foreign';
  return {
    value: sign * Number(size.toFixed(6)),
    currency,
    isRange: false,
    isAbbreviated: parts.multiplier === 'k',
    mayBeYear: /^(19|20)\d\d$/.test(match[0]),
    start: match.index,
    end: match.index + match[0].length,
  };
}

/** Gives NaN for "1.200", which is 1.2 to some people and 1,200 to others. */
function parseDigits(digits: string): number {
  if (/^(\d*|\d{1,3}([, ']\d{3})+)(\.\d{1,2})?$/.test(digits)) {
    return Number(digits.replace(/[, ']/g, ''));
  }
  if (/^(\d+|\d{1,3}([. ]\d{3})+),\d{1,2}$|^\d{1,3}(\.\d{3}){2,}$/.test(digits)) {
    return Number(digits.replace(/[. ]/g, '').replace(',', '.'));
  }
  return NaN;
}

function formsRange(first: Span, second: Span, link: string, before: string): boolean {
  if (RANGE_LINK.test(link)) return true;
  if (link === ' and ') return /\bbetween (\w+ )?$/.test(before);
  if (link === ' ') return second.value < 0; // "500 -800"
  if (!RISING_RANGE_LINK.test(link) || CHANGE_FROM.test(before)) return false;
  // In "March 3 - $900" and "$900 - 2 doors" the dash only separates.
  if (link === ' - ' && second.currency && !first.currency) return /^$|\b(is|about) $/.test(before);
  return !(second.value < first.value) || first.currency === second.currency;
}
