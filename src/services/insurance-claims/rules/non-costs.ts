import type { Figure } from './figures.js';
import { TERMS } from './kind-words.js';
import { anyOf, pattern } from './words.js';

export const HEDGE = anyOf(`about around roughly approximately approx approx\\. maybe probably like
  perhaps only just nearly almost exactly actually really some somewhere close_to closer_to now`);
const LINK = `(?:${HEDGE}|${anyOf('is was are of at be will would reads shows says amount')})`;

const OTHER_MONEY = anyOf(`deductible excess premium premiums rent mortgage salary copay limit
  coverage deposit loan ticket`);
const OTHER_MONEY_BEFORE = pattern`
  \b(?:${OTHER_MONEY}(?<!in excess)|insured for|covered for|covers(?: up to)?)(?:'s)?
  (?: ${LINK}){0,4}[ :=(-]{0,3}$`;
const OTHER_MONEY_AFTER = pattern`
  ^ (?:(?:is|as|for|in|of) )?(?:(?:my|the|a) )?(?:\w+ly )?(?:collision |insurance )?${OTHER_MONEY}\b
  (?!(?: ${LINK}){0,3}:? \$?\d)
  |^ ?(?:a |per |/)(?:month|mo|year|yr)\b|^ policy\b`;
const NEXT_NOUN = /^ (?:for (?:my|the|our) )?(\w+)\b(?! repair| damage| claim| accident| to be)/;
const WEIGHT = /\bweigh\w* (\w+ )?$|\ba $/;

const WITHDRAWN_BEFORE = pattern`
  (?:\b${anyOf(`not isn'?t wasn'?t instead_of rather_than`)}|\b(?:chang|updat)\w+ .{0,20}from)
  (?: the| ${HEDGE})? $`;
const SAID_EARLIER = /\b(i|you) (said|wrote|typed|put|thought)( it was)? $/;
const WITHDRAWN_AFTER = /^ (is|was)(n'?t| not| wrong| incorrect| a typo| a mistake)\b/;
const FOLLOWED_BY_CORRECTION = /\b(but|meant|actually|should)\b.*\d|^[,. ]+(i mean|sorry|no wait)/;

/** Money that is not the cost: a deductible, the rent, or a figure that is being taken back. */
export function isOtherMoney(figure: Figure): boolean {
  const { before, after, currency } = figure;
  if (isPurchasePrice(figure)) return true;
  if (OTHER_MONEY_BEFORE.test(before) || OTHER_MONEY_AFTER.test(after)) return true;
  if (currency === 'foreign' && WEIGHT.test(before) && /^ \w|weigh/.test(after + before)) {
    return true;
  }
  if (WITHDRAWN_BEFORE.test(before) || WITHDRAWN_AFTER.test(after)) return true;
  return SAID_EARLIER.test(before) && FOLLOWED_BY_CORRECTION.test(after);
}

/** "My $30,000 Audi", or "I paid $20,000 for my car". */
function isPurchasePrice({ before, after }: Figure): boolean {
  const noun = NEXT_NOUN.exec(after)?.[1] ?? '';
  return TERMS.get(noun)?.strength === 'thing' && /\b(my|our|paid) $/.test(before);
}

const LABEL_BEFORE = pattern`
  \b${anyOf(`policy number num no\\. id ref reference code zip phone mobile cell vin plate mileage
    odometer year model age speed going doing driving address apt unit report case date time built
    made happened occurred`)}(?:'s)?(?: ${LINK}){0,3}[ :#=-]{0,3}$`;
const MONTH = anyOf(`jan(?:uary)? feb(?:ruary)? mar(?:ch)? apr(?:il)? may june? july? aug(?:ust)?
  sept?(?:ember)? oct(?:ober)? nov(?:ember)? dec(?:ember)?`);
const DATE_BEFORE = pattern`\b${MONTH}\.?(?: \d{1,2}(?:st|nd|rd|th)?)?(?:,| of)? $`;

// Listing the few words that can stand beside a price is more general than listing the units,
// streets and models that can stand beside any other number.
const PRICE_MAY_FOLLOW = pattern`
  (?:^|[,.;:!?=~(<>+\n]|\s-|\b${HEDGE}|\b${anyOf(`is was are were be been it its it's that's cost
    costs costing me us of at for to and or but say says said guess think estimate estimated quote
    quoted total totals totaling totalling paid pay spent charged wants want bill price worth over
    under than least most between plus another meant mean no yes ok okay sorry damage damages repair
    repairs amount them claim claiming above below fix um uh that run runs
    owe out need asking shop`)}) ?$`;
const PRICE_MAY_PRECEDE = pattern`
  ^(?:$|[,.;:!?)+\n]|-?ish\b| [(+-]| ${anyOf(`for to and or but so total altogether overall all in
    worth i we it according from per plus with including after before not instead please thanks
    maybe probably roughly approx approximately give at is was would should will if each more
    though actually even exactly tops max because as based of_damages? of_repairs? damages? repairs?
    estimate quote bill now back mark range excluding without the my they he she that which when
    since on today yesterday last`)}\b)`;

/** Whether a figure with no currency stands where a price could, unlike "3 doors" or "Route 66". */
export function mayBePrice({ before, after, mayBeYear, value, isRange }: Figure): boolean {
  if (LABEL_BEFORE.test(before) || (mayBeYear && DATE_BEFORE.test(before))) return false;
  if (!isRange && value > 0 && value <= 12 && /\b(at|around|about) $/.test(before)) {
    return /^(it's |its )?(around|about) $/.test(before) && after === ''; // else a time of day
  }
  const opensRange = isRange && /\bfrom $/.test(before);
  return (opensRange || PRICE_MAY_FOLLOW.test(before)) && PRICE_MAY_PRECEDE.test(after);
}

const ATTACHED_LETTERS = /^(?:(?!ish\b)\p{L}| ?\p{No})/u;

/** "$1e9" and "$5O0" start like a price, but the digits read so far are not the whole of it. */
export function isGarbled({ after }: Figure): boolean {
  return ATTACHED_LETTERS.test(after);
}
