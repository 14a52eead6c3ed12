import type { ClaimDetails } from './claim.js';
import { formatDollars } from './cost.js';

const LONGEST_QUOTE = 600;

/** The known fields of a claim, one to a line. */
export function listClaim(claim: ClaimDetails): string {
  const fields = {
    Type: claim.insurance_type,
    Description: claim.description && excerpt(claim.description, LONGEST_QUOTE),
    'Estimated cost': claim.estimated_cost && formatDollars(claim.estimated_cost),
    'Also noted': claim.additional_info && excerpt(claim.additional_info, LONGEST_QUOTE),
  };
  return Object.entries(fields)
    .filter(([, value]) => value)
    .map(([label, value]) => `- ${label}: ${value}`)
    .join('\n');
}

/** Puts a claimant's text on one line, so that it cannot pass for another field. */
export function excerpt(text: string, length: number): string {
  const characters = [...text.replace(/[\s\p{Cc}]+/gu, ' ').trim()];
  return characters.slice(0, length).join('') + (characters.length > length ? '…' : '');
}
