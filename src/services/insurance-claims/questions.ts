import type { Question } from './claim-reader.js';
import type { ClaimDetails } from './claim.js';
import type { CostProblem } from './cost.js';
import { listClaim } from './list-claim.js';
import type { TakenMessage } from './take-message.js';

export const GREETING = 'Hello, I can help you file an insurance claim.';
export const STEPPING_BACK = 'All right, one step back.';
export const STARTING_OVER = 'All right, nothing has been filed. We can start afresh.';

const COST_QUESTIONS: Record<CostProblem, string> = {
  currency: 'I can only take claims in US dollars. What is the estimated cost in US dollars?',
  range: 'I need one figure rather than a range. What is your best estimate of the cost?',
  several: 'I see more than one amount. What is the total cost that you want to claim?',
  not_positive: 'The cost has to be more than $0. How much do you want to claim?',
  unclear: 'I could not pin that amount down. What is the total cost, as a figure like $1,250.50?',
};

export function wording(
  question: Question,
  claim: ClaimDetails,
  costProblem: CostProblem | undefined,
): string {
  const isCar = claim.insurance_type === 'car';
  switch (question) {
    case 'story':
      return 'Please tell me what happened, and whether it was to your car or your apartment.';
    case 'kind': {
      const soFar = claim.insurance_type ? `So far I have it as "${claim.insurance_type}". ` : '';
      return `${soFar}Is the claim for your car, or for your apartment (any home or property)?`;
    }
    case 'description':
      return isCar
        ? 'What happened to your car? Please describe the incident and the damage.'
        : 'What happened at your home? Please describe the incident and the damage.';
    case 'cost':
      if (costProblem) return COST_QUESTIONS[costProblem];
      return isCar
        ? 'What is the estimated cost of the damage to your car, in US dollars?'
        : 'What is the estimated cost of the damage or loss at your home, in US dollars?';
    case 'confirmation':
      return (
        `Here is your claim:\n${listClaim(claim)}\n\n` +
        'Is that correct? Reply "yes" to submit it, tell me what to change, or say "go back".'
      );
    case 'change':
      return 'What should I change: the kind of claim, the description or the cost?';
  }
}

const ASKING_AGAIN: Partial<Record<Question, string>> = {
  kind: 'There are two kinds of claim that I can take, so please pick one if it fits.',
  description: 'I need a little more to go on. One sentence is enough.',
  cost: 'I still need an amount. A rough figure, such as $750, is fine.',
  confirmation: 'Nothing is submitted until you say "yes".',
};

/** What to say about a message before the next question, if anything. */
export function remarkOn(message: TakenMessage, next: Question | undefined): string | undefined {
  const { kind, asked, changedClaim, amounts } = message;
  if (kind === 'other') {
    return (
      'Sorry, I can only handle car and apartment (home or property) claims, and cannot help ' +
      'with that kind of cover here. Please contact the insurer named on that policy. If you ' +
      'also have a car or apartment claim, we can carry on with that.'
    );
  }
  if (kind === 'both') return 'A car and a home need a claim each, so let us take one of them now.';
  if (next && next !== 'confirmation' && next !== asked) return undefined;
  if (asked === 'change') return changedClaim ? 'I have updated that.' : 'I have changed nothing.';
  if (next !== asked) return undefined;
  if (changedClaim) return asked === 'confirmation' ? 'I have updated that.' : 'I have noted that.';
  return asked === 'cost' && amounts.length > 0 ? undefined : ASKING_AGAIN[asked];
}
