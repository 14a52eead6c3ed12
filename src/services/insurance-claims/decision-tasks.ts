import { NextAction, TurnflowError } from '../../index.js';
import {
  claimReference,
  isComplete,
  needsAdjuster,
  REVIEW_THRESHOLD,
  type CompleteClaim,
} from './claim.js';
import type { ClaimsContext, ClaimsTask } from './claims-state.js';
import { formatDollars } from './cost.js';
import { excerpt, listClaim } from './list-claim.js';

const THRESHOLD = formatDollars(REVIEW_THRESHOLD);

/** The adjuster's comment is in none of these, because the claimant may not read it. */
const OUTCOMES = {
  automatic: {
    approved: true,
    reason: `Claims under ${THRESHOLD} are approved automatically.`,
  },
  approved: { approved: true, reason: 'An adjuster reviewed the claim and approved it.' },
  rejected: { approved: false, reason: 'An adjuster reviewed the claim and rejected it.' },
  expired: { approved: false, reason: 'No adjuster decided before the review deadline.' },
};

const SUMMARIES = {
  approved: {
    verdict: 'is approved',
    nextSteps:
      'arrange the repair or replacement, keep your receipts and photos, and quote the reference ' +
      'when you send them in for payment.',
  },
  rejected: {
    verdict: 'was rejected',
    nextSteps:
      'to ask why or to appeal, contact the claims team with the reference and any photos, ' +
      'estimates or reports.',
  },
  expired: {
    verdict: 'has expired',
    nextSteps:
      'nobody has judged the claim itself, so you can file it again in a new conversation, or ' +
      'contact the claims team with the reference.',
  },
};

/** Stands in `decided_by` when no person decided. */
const SYSTEM = 'system';

/** Decides from the confirmed cost and the adjuster's decision alone. It reads no message. */
export function validate(expiresInMs: number): ClaimsTask {
  return (ctx) => {
    const claim = confirmedClaim(ctx);
    if (needsAdjuster(claim) && !ctx.decision) return askAdjuster(ctx, claim, expiresInMs);

    const { approved, reason } = OUTCOMES[ctx.decision?.outcome ?? 'automatic'];
    ctx.set('claim_decision', {
      approved,
      decision_reason: reason,
      decided_by: ctx.decision?.by ?? SYSTEM,
      timestamp: new Date().toISOString(),
    });
    return { next: NextAction.ContinueAndExecute };
  };
}

function askAdjuster(
  ctx: ClaimsContext,
  claim: CompleteClaim,
  expiresInMs: number,
): ReturnType<ClaimsTask> {
  const reference = claimReference(ctx.sessionId);
  const title = `${formatDollars(claim.estimated_cost)} ${claim.insurance_type} claim ${reference}`;
  return {
    response:
      `Thank you. Your claim is submitted, with reference ${reference}. Claims of ${THRESHOLD} ` +
      'or more go to an adjuster for review, and the decision will appear here.',
    statusMessage: `Your ${title} is waiting for an adjuster's review.`,
    next: NextAction.WaitForApproval({
      role: 'adjuster',
      summary: `${title}: ${excerpt(claim.description, 120)}`,
      details: { reference, ...claim, review_reason: `The cost is ${THRESHOLD} or more.` },
      expiresInMs,
    }),
  };
}

export const summarise: ClaimsTask = (ctx) => {
  const claim = confirmedClaim(ctx);
  const decision = ctx.get('claim_decision');
  const refusal = decision?.decision_reason === OUTCOMES.expired.reason ? 'expired' : 'rejected';
  const { verdict, nextSteps } = SUMMARIES[decision?.approved ? 'approved' : refusal];
  const reference = claimReference(ctx.sessionId);
  return {
    response: [
      `Your claim ${verdict}. ${decision?.decision_reason}`,
      `Claim reference: ${reference}\n${listClaim(claim)}`,
      `Next steps: ${nextSteps}`,
    ].join('\n\n'),
    statusMessage: `Claim ${reference} ${verdict}.`,
    next: NextAction.End,
  };
};

function confirmedClaim(ctx: ClaimsContext): CompleteClaim {
  const claim = ctx.get('claim_details') ?? {};
  if (isComplete(claim)) return claim;
  throw new TurnflowError(
    'task_failed',
    `Task "${ctx.taskId}" needs claim_details with a type, a description and a cost.`,
    { retryable: false },
  );
}
