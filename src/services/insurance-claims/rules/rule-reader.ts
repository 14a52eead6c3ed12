import { joinSentences } from '../claim.js';
import type { ClaimReader, MessageToRead, Reading } from '../claim-reader.js';
import { readAmounts } from './amounts.js';
import { readAccount, tellsSomething } from './description.js';
import { isCorrection, namedField, readIntent } from './intent.js';
import { readKind, type KindReading } from './kind.js';

/** Reads English with word lists and patterns. It needs no key and no network. */
export const ruleReader: ClaimReader = async (message) => {
  const { text, asked, claim } = message;
  const intent = readIntent(text);
  if (intent === 'back' || intent === 'restart') return { intent, amounts: [] };

  const corrects = asked === 'change' || isCorrection(text);
  const isReviewing = asked === 'confirmation' || asked === 'change';
  const found = readKind(text);
  const kind = kindToApply(found, message, corrects);
  const isRevising = asked === 'change' || (isReviewing && (corrects || intent === 'no'));
  const mayBeBareCost = isReviewing || claim.estimated_cost === undefined;
  const isOnlyFigures = mayBeBareCost && asked !== 'story' && !tellsSomething(text);
  const amounts = readAmounts(text, asked === 'cost' || isRevising || isOnlyFigures);

  let disputed = isRevising ? namedField(text) : undefined;
  const deniesKind = found.ruledOut.some((cover) => cover === claim.insurance_type);
  if (deniesKind && !kind && !tellsSomething(text)) disputed = 'kind';
  if (kind === 'other' && (corrects || deniesKind)) disputed = 'kind';

  const reading = { kind, amounts, intent, disputed };
  return { ...reading, ...placeAccount(message, reading, corrects) };
};

/**
 * Once the kind is known, a passing mention must not change it: "a truck did it" may well describe
 * the damage to a house.
 */
function kindToApply(
  { kind, evidence, ruledOut }: KindReading,
  { text, asked, claim }: MessageToRead,
  corrects: boolean,
): Reading['kind'] {
  if (asked === 'kind' && !kind && /^(its |it's |for )?both\b/i.test(text)) return 'both';
  if (asked === 'kind' && !kind && /^(neither|other|something else)\b/i.test(text)) return 'other';
  if (!claim.insurance_type || asked === 'kind' || asked === 'story') return kind;
  if (evidence === 'name' || ruledOut.includes(claim.insurance_type)) return kind;
  return evidence === 'thing' && (corrects || !tellsSomething(text)) ? kind : undefined;
}

/** Decides whether what a message tells is the description, more of it, or a note beside it. */
function placeAccount(
  { text, asked, claim }: MessageToRead,
  { kind, amounts, intent, disputed }: Reading,
  corrects: boolean,
): Pick<Reading, 'description' | 'additionalInfo'> {
  const account = readAccount(text);
  if (!account) return {};
  if (account.nature === 'side_fact') return { additionalInfo: account.text };

  const isIncident = account.nature === 'incident';
  if (asked === 'description' || disputed === 'description') return { description: account.text };
  if (!claim.description || asked === 'story') {
    // "I had an accident", with no word of what it was to, is too little to stand as the account.
    const isStory = account.nature === 'story' && (kind || account.text.split(' ').length > 6);
    return isIncident || isStory ? { description: account.text } : {};
  }

  // "Fixing the dent is $900" is about the cost, whatever else it mentions.
  const isPriced = amounts.length > 0 && readAmounts(account.text, true).length > 0;
  if (isPriced || disputed || claim.description.includes(account.text)) return {};

  const adds = /\b(also|add|note|too|as well|forgot)\b/i.test(text);
  if (!adds && (asked === 'change' || (corrects && isIncident))) {
    return { description: account.text };
  }
  if (isIncident && asked !== 'confirmation' && asked !== 'change') {
    return { description: joinSentences(claim.description, account.text) };
  }
  const isWorthNoting = account.nature !== 'statement' || adds || corrects || intent === 'no';
  return isWorthNoting ? { additionalInfo: account.text } : {};
}
