import { createHash } from 'node:crypto';
import { z } from 'zod';

/** From this many dollars up, an adjuster decides. */
export const REVIEW_THRESHOLD = 1000;

export const claimDetailsSchema = z.object({
  insurance_type: z.enum(['car', 'apartment']).optional(),
  description: z.string().optional(),
  estimated_cost: z.number().positive().optional(),
  additional_info: z.string().optional(),
});

export const claimDecisionSchema = z.object({
  approved: z.boolean(),
  decision_reason: z.string(),
  decided_by: z.string(),
  timestamp: z.string(),
});

const completeClaimSchema = claimDetailsSchema.required({
  insurance_type: true,
  description: true,
  estimated_cost: true,
});

export type ClaimDetails = z.infer<typeof claimDetailsSchema>;
export type CompleteClaim = z.infer<typeof completeClaimSchema>;
export type ClaimKind = CompleteClaim['insurance_type'];

export function isComplete(claim: ClaimDetails): claim is CompleteClaim {
  return completeClaimSchema.safeParse(claim).success;
}

export function needsAdjuster(claim: CompleteClaim): boolean {
  return claim.estimated_cost >= REVIEW_THRESHOLD;
}

/** Leaves out I, L, O and U, which are misread when a reference is copied by hand. */
const REFERENCE_ALPHABET = '0123456789ABCDEFGHJKMNPQRSTVWXYZ';

/** Hashes the id, because UUIDv7 ids share their first characters and other ids are any text. */
export function claimReference(sessionId: string): string {
  const bytes = createHash('sha256').update(sessionId).digest().subarray(0, 12);
  const code = [...bytes].map((byte) => REFERENCE_ALPHABET.charAt(byte % 32)).join('');
  return `CLM-${code.slice(0, 4)}-${code.slice(4, 8)}-${code.slice(8)}`;
}

export function joinSentences(first: string, second: string): string {
  return /[.!?]$/.test(first) ? `${first} ${second}` : `${first}. ${second}`;
}
