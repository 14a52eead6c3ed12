import { NextAction, type TaskResult } from '../../index.js';
import type { ClaimReader, Question } from './claim-reader.js';
import { isComplete, type ClaimDetails, type ClaimKind } from './claim.js';
import type { ClaimsContext, ClaimsTask } from './claims-state.js';
import { GREETING, remarkOn, STARTING_OVER, STEPPING_BACK, wording } from './questions.js';
import { takeMessage, type TakenMessage } from './take-message.js';

/** What a task does once the claim is up to date: ask something, or move on. */
type Step = (claim: ClaimDetails, message: TakenMessage | undefined) => Question | NextAction;

const STATUS: Record<Question, string> = {
  story: 'Waiting to hear what happened',
  kind: 'Waiting for the kind of claim',
  description: 'Waiting for a description of the damage',
  cost: 'Waiting for the estimated cost',
  confirmation: 'Waiting for the claimant to confirm the claim',
  change: 'Waiting for a correction',
};

export function greet(reader: ClaimReader): ClaimsTask {
  const task = intakeTask(reader, undefined, (claim, message) => {
    const hasBegun = Object.keys(claim).length > 0 || message?.kind || message?.amounts.length;
    return hasBegun && message?.intent !== 'back' ? NextAction.ContinueAndExecute : 'story';
  });
  return async (ctx) => {
    const isFirstVisit = ctx.get('asked') === undefined;
    const result = await task(ctx);
    return isFirstVisit ? { ...result, response: join(GREETING, result.response) } : result;
  };
}

export function classify(reader: ClaimReader): ClaimsTask {
  return intakeTask(reader, 'story', (claim) =>
    claim.insurance_type ? NextAction.ContinueAndExecute : 'kind',
  );
}

export function collectDetails(reader: ClaimReader, kind: ClaimKind): ClaimsTask {
  return intakeTask(reader, 'kind', (claim) => {
    if (claim.insurance_type && claim.insurance_type !== kind) {
      return NextAction.GoTo(`${claim.insurance_type}_details`, { execute: true });
    }
    return firstMissing(claim) ?? NextAction.ContinueAndExecute;
  });
}

export function confirm(reader: ClaimReader): ClaimsTask {
  return intakeTask(reader, 'change', (claim, message) => {
    // A yes counts only for the very claim that was last read back.
    const answersReadBack = message?.asked === 'confirmation' && !message.changedClaim;
    if (answersReadBack && message.kind !== 'other' && isComplete(claim)) {
      if (message.intent === 'yes') return NextAction.ContinueAndExecute;
      if (message.intent === 'no') return 'change';
    }
    return firstMissing(claim) ?? 'confirmation';
  });
}

/**
 * Any message may correct any field, so every intake task reads in the same way and differs only in
 * its `step`. GoBack runs no task, so the one that goes back asks `questionBefore` on its behalf.
 */
function intakeTask(
  reader: ClaimReader,
  questionBefore: Question | undefined,
  step: Step,
): ClaimsTask {
  return async (ctx) => {
    const message = await takeMessage(ctx, reader);
    if (message?.intent === 'back' && questionBefore) {
      return { ...ask(ctx, questionBefore, STEPPING_BACK), next: NextAction.GoBack };
    }
    if (message?.intent === 'restart') {
      ctx.remove('claim_details');
      ctx.remove('cost_problem');
      return { ...ask(ctx, 'story', STARTING_OVER), next: NextAction.GoTo('greet') };
    }

    const claim = ctx.get('claim_details') ?? {};
    const next = step(claim, message);
    const question = typeof next === 'string' ? next : undefined;
    const remark = message && remarkOn(message, question);
    return typeof next === 'string' ? ask(ctx, next, remark) : { response: remark, next };
  };
}

function ask(ctx: ClaimsContext, question: Question, remark: string | undefined): TaskResult {
  const text = wording(question, ctx.get('claim_details') ?? {}, ctx.get('cost_problem'));
  ctx.set('asked', question);
  if (question === 'cost') ctx.remove('cost_problem');
  return {
    response: join(remark, text),
    statusMessage: STATUS[question],
    next: NextAction.WaitForInput,
  };
}

function firstMissing(claim: ClaimDetails): Question | undefined {
  if (!claim.insurance_type) return 'kind';
  if (!claim.description) return 'description';
  return claim.estimated_cost === undefined ? 'cost' : undefined;
}

function join(...paragraphs: (string | undefined)[]): string {
  return paragraphs.filter(Boolean).join('\n\n');
}
