import type { Amount } from '../cost.js';
import { findFigures, type Figure } from './figures.js';
import { HEDGE, isGarbled, isOtherMoney, mayBePrice } from './non-costs.js';
import { anyOf, pattern } from './words.js';

const COST_WORD = anyOf(`costs? costing estimated? estimates quoted? quotes price priced bill billed
  invoice total totals totall?ing amount paid pay spent charged? charging worth valued? repairs?
  fix fixing replace replacing replacement damages? loss losses claiming (?:comes?|came)_to
  wants? set_me_back owe (?:i'?m|am)_out looking_at (?:will|would|it'll)_(?:be|run)
  (?:shop|garage|mechanic|plumber|contractor|roofer|dealer)_(?:said|says|told_me)`);
const COST_WORD_BEFORE = pattern`\b${COST_WORD}\b(?:[^\d.,;!?\s]{0,20} ){0,7}[~:=]?$`;
const COST_WORD_AFTER = pattern`
  ^(?: or so| ?ish)? (?:(?:to|in|of|for) (?:the |get it )?)?(?:${COST_WORD}|fixed|repaired)\b`;
const CLAUSE_START = pattern`
  (?:^|[,.;!?\n] ?| - )(?:${anyOf("it's its it_is it_was i_think i'd_say")} )?
  (?:${HEDGE} |~){0,2}$`;
const CLAUSE_END = /^(?: ?ish| or so| i think| i guess)?(?:$|[,.;!?\n])/;

const BOUND_BEFORE = pattern`
  (?:\b${anyOf(`over under above below more_than less_than at_least at_most up_to upwards_of
    north_of excess_of`)} |[<>≤≥]=? ?)$`;
const MOVED_TO = /\b(went|gone|add|adds|added|came|comes) up to $/;
const BOUND_AFTER = /^(\+(?! ?\$?\d)| (or|and) (more|less|up|above|higher|under)\b| at least\b)/;
const PARTIAL_BEFORE = /\b(another|extra|additional|add) $/;
const PARTIAL_AFTER = /^ (each|apiece|more|extra|(per|a) (?!the|my)(day|night|hour|week|\w+$))\b/;

const TOTAL_BEFORE = /\b(total\w*|altogether|all in|in all)\b[^\d,.;]{0,20}$/;
const TOTAL_AFTER = /^ (in total|total|altogether|all in|in all)\b/;
const VALUE_BEFORE = /\b(worth|valued at|bought( \w+){0,4} for)( \w+)? $/;

/** Below this, a number with no currency is far more often a count than a cost. */
const SMALLEST_UNPROMPTED = 20;

/**
 * The sums that a message gives as the cost. A number with no currency needs a cost word near it or
 * a clause to itself, unless the cost is what was asked for.
 */
export function readAmounts(text: string, costWasAsked: boolean): Amount[] {
  const figures = findFigures(text).filter(
    (figure) => !isOtherMoney(figure) && (figure.currency || mayBePrice(figure)),
  );
  const costs = figures.some(isPlainlyMoney)
    ? figures.filter((figure) => isPlainlyMoney(figure) || isItemised(figure))
    : figures.filter((figure) => isLikelyMoney(figure, costWasAsked));
  return preferTotal(preferRepairs(costs)).map(toAmount);
}

function isPlainlyMoney(figure: Figure): boolean {
  if (figure.currency || figure.isAbbreviated) return true;
  if (isSmall(figure)) return /\bcosts?( is| was)? $/.test(figure.before);
  return COST_WORD_BEFORE.test(figure.before) || COST_WORD_AFTER.test(figure.after);
}

/** The second figure in "$300 for the mirror and 500 for the door". */
function isItemised(figure: Figure): boolean {
  const isListed =
    /^ (for|to) /.test(figure.after) || /\b(and|plus|or|another) $/.test(figure.before);
  return !isSmall(figure) && (isListed || (!figure.mayBeYear && standsAlone(figure)));
}

function isLikelyMoney(figure: Figure, costWasAsked: boolean): boolean {
  if (!costWasAsked) return standsAlone(figure) && !isSmall(figure) && !figure.mayBeYear;
  if (figure.mayBeYear) return !/\b(of|happened|bought|car|truck)\b[^,.]*$/.test(figure.before);
  return !isSmall(figure) || standsAlone(figure);
}

function isSmall({ value }: Figure): boolean {
  return value > 0 && value < SMALLEST_UNPROMPTED;
}

function standsAlone({ before, after }: Figure): boolean {
  return CLAUSE_START.test(before) && CLAUSE_END.test(after);
}

/** What a thing is worth is the cost only when the message gives no price for repairing it. */
function preferRepairs(figures: Figure[]): Figure[] {
  const others = figures.filter(({ before }) => !VALUE_BEFORE.test(before));
  const pricesRepair = others.some(({ before, after }) => /repair|fix|damage/.test(before + after));
  return pricesRepair ? others : figures;
}

/** A stated total replaces its parts, but only when they add up to it. */
function preferTotal(figures: Figure[]): Figure[] {
  const sum = figures.reduce((total, { value }) => total + value, 0);
  const total = figures.find(
    ({ before, after, value }) =>
      Math.abs(sum - 2 * value) < 0.005 && (TOTAL_BEFORE.test(before) || TOTAL_AFTER.test(after)),
  );
  if (total) return [total];
  // "$400 for the door and $400 for the hood" is two sums, though they are equal.
  const items = figures.filter(({ after }) => /^ for /.test(after));
  return items.length > 1
    ? [...figures, ...items.map((item) => ({ ...item, value: NaN }))]
    : figures;
}

function toAmount(figure: Figure): Amount {
  const { before, after } = figure;
  const isPartial = PARTIAL_BEFORE.test(before) || PARTIAL_AFTER.test(after);
  const isBound = (BOUND_BEFORE.test(before) && !MOVED_TO.test(before)) || BOUND_AFTER.test(after);
  return {
    value: isPartial || isGarbled(figure) ? NaN : figure.value,
    inDollars: figure.currency !== 'foreign',
    isRange: figure.isRange || isBound,
  };
}
