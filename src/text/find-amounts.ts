import { countsNothing, HEDGE, isAddition, type Figure } from './find-figures.js';
import { oneOf, pattern } from './pattern.js';
import { READ } from './spans.js';

const COST_WORD =
  oneOf(`costs? costing estimated? estimates quoted? quotes priced? bill(?:ed)? invoice
  totals? totall?ing amount paid pay spent charged? charging worth valued? repairs? fix fixing
  replace(?:ment)? damages? loss claiming (?:comes?|came)_to wants set_me_back owe budget
  (?:will|would|it'll)_(?:be|run) says said`);
const COST_WORD_BEFORE = pattern`\b${COST_WORD}\b(?:[^\d.,;!?\s]{0,20} ){0,7}[~:=]? ?$`;
const COST_WORD_AFTER = pattern`^(?: or so| ?ish)? (?:(?:to|in|of|for) (?:the |get it )?)?${COST_WORD}\b`;
const LINK = `(?:${HEDGE}|${oneOf('is was are of at be will would reads shows says amount')})`;

const OTHER_MONEY =
  oneOf(`deductible excess(?!_of) premiums? rates? rent mortgage salary copay limit
  coverage deposit loan ticket`);
const OTHER_MONEY_BEFORE = pattern`
  \b(?<kind>${OTHER_MONEY}|insured for|covered for|covers(?: up to)?)(?:'s)?
  (?: (?:${LINK}|went|up|from|to|by|\S?\d+)){0,6}[ :=(-]{0,3}$`;
const OTHER_MONEY_AFTER = pattern`
  ^ (?:(?:is|as|for|in|of) )?(?:(?:my|the|a) )?(?:\w+ly |collision |insurance )?(?<kind>${OTHER_MONEY})\b
  (?!(?: ${LINK}){0,3}:? \$?\d)
  |^(?: to \S+)? ?(?:a |per |every |/)?(?<period>month|year|(?<=/)mo|(?<=/)yr)(?:ly)?\b`;
/** "My $30,000 Audi", "a 200 pound deer" and "I bought it for $900". */
const describesAThing = ({ before, after, currency }: Figure): boolean =>
  (/\b(?:my|our) $/.test(before) && !countsNothing(after)) ||
  (currency === 'pound' && /^ \w/.test(after)) ||
  /\bweigh\w* (?:\w+ )?$/.test(before) ||
  (/\bpaid $/.test(before) &&
    /^ for (?:my|the|our) (?:car|truck|house|home)(?! to| rep)/.test(after));

const LABEL_BEFORE = pattern`
  \b${oneOf(`policy number no\\. id ref reference code zip phone vin plate mileage odometer year model
    age speed going doing driving address unit report case date time happened occurred`)}
  (?:'s)?(?: ${LINK}){0,3}[ :#=-]{0,3}$`;
const MAY_PRECEDE = pattern`
  (?:^|[,.;:!?=~(<>+\n${READ}-]|\b(?:${HEDGE}|${COST_WORD}|${oneOf(`is was are were be been it its it's that's me us
    of at for to and or but say guess think want over under than least most between from plus another
    meant? \\d+ no not yes ok okay sorry them claim um uh that out need`)})) ?$`;
const CLAUSE_START = pattern`
  (?:^|[,.;!?\n] ?| - )(?:${oneOf("it's its it_is it_was i_think i'd_say make_(?:it|that) no i_meant?")} )?(?:${HEDGE} |~){0,2}$`;
const CLAUSE_END = /^(?: ?ish| or so| i think| i guess| please)?(?:$|[,.;!?\n])/;

/** Below this, a number with no currency is far more often a count than a sum of money. */
const SMALLEST_UNMARKED = 20;

/**
 * Whether a figure is the sum that a form is after. One with no currency needs a word such as
 * "cost" near it or a clause to itself, unless the sum was asked for. `subject` is what the form
 * calls the sum, so that a form about rent can hear "$900 a month".
 */
export function isAmount(figure: Figure, wasAsked: boolean, subject: string): boolean {
  const { before, after, value, digits } = figure;
  const other = OTHER_MONEY_BEFORE.exec(before) ?? OTHER_MONEY_AFTER.exec(after);
  const { kind, period = '' } = other?.groups ?? {};
  const isRecurring = period !== '' && /rent|salary|income|premium/.test(subject);
  if (other && !isRecurring && !subject.includes(kind ?? period)) return false;
  if (describesAThing(figure)) return false;
  if (figure.currency) return true;
  if (/^0\d/.test(digits) || LABEL_BEFORE.test(before) || !MAY_PRECEDE.test(before)) return false;
  if (!countsNothing(after) && !/^ \d/.test(after)) return false;

  const standsAlone = CLAUSE_START.test(before) && CLAUSE_END.test(after);
  if (value > 0 && value < SMALLEST_UNMARKED) {
    const opensRange = /^(?: ?- ?| or | to | )\d/.test(after) && !/\bat $/.test(before);
    return /\bcosts?(?: is| was)? $/.test(before) || (wasAsked && (standsAlone || opensRange));
  }
  if (digits.endsWith('k') || COST_WORD_BEFORE.test(before) || COST_WORD_AFTER.test(after))
    return true;
  // A year or a ZIP code has the shape of a sum, so it must be all that its sentence says.
  if (/^(?:(?:19|20)\d\d|\d{5,})$/.test(digits)) {
    return wasAsked
      ? standsAlone && !/\w{4}, $/.test(before.replace(/sorry|actually|well/, ''))
      : /^(?:no|actually)\b[^\d]{0,12}$/.test(before);
  }
  return wasAsked || standsAlone || isAddition(figure);
}

/** A price for each of several things, or for something on the side, is only part of the sum. */
export function isPartOfAmount({ before, after }: Figure): boolean {
  const side = oneOf('tow(?:ing|ed)? rental taxi cab uber hotel storage deposit diagnos\\w+');
  return (
    pattern`^ (?:each|apiece|so far|per (?!the|my)\w+|an? (?:day|night|hour|week)|(?:(?:for|on|to) (?:\w+ ){0,3})?${side})\b`.test(
      after,
    ) ||
    pattern`\b${side}\b(?: \w+){0,3} $`.test(before) ||
    /^ (?:plus|and) (?:tax|labou?r|parts)\b/.test(after)
  );
}

/** Of several sums, a stated total replaces its parts, and a repair replaces what a thing is worth. */
export function mainAmounts(figures: Figure[]): Figure[] {
  const sum = figures.reduce((total, { value }) => total + value, 0);
  const total = figures.find(
    ({ before, after, value }) =>
      Math.abs(sum - 2 * value) < 0.005 &&
      (/\b(?:total\w*|altogether|in all)\b[^\d,.;]{0,20}$/.test(before) ||
        /^ (?:in total|total|altogether|all in|in all)\b/.test(after)),
  );
  if (total && figures.length > 2) return [total];
  const others = figures.filter(
    ({ before }) => !/\b(?:worth|valued at|bought(?: \w+){0,4} for)(?: \w+)? $/.test(before),
  );
  return others.some(({ before, after }) => /repair|fix|damage/.test(before + after))
    ? others
    : figures;
}

/** Whether a sign, code or name, in lower case, can stand for the currency with this ISO code. */
export function isCurrency(written: string, currency: string): boolean {
  const names = (['symbol', 'narrowSymbol', 'code', 'name'] as const).map((currencyDisplay) => {
    const format = new Intl.NumberFormat('en', { style: 'currency', currency, currencyDisplay });
    return (
      format
        .formatToParts(2)
        .find(({ type }) => type === 'currency')
        ?.value.toLowerCase() ?? ''
    );
  });
  const slang: Record<string, string> = {
    buck: 'dollar',
    quid: 'pound',
    'american dollar': 'us dollar',
    us$: 'usd',
  };
  const singular = written.replace(/s$/, '');
  const wanted = slang[singular] ?? singular;
  return names.some((name) => ` ${name.replace(/s$/, '')}`.endsWith(` ${wanted}`));
}
