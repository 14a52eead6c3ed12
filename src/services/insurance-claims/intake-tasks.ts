import { NextAction, type TaskResult } from '../../index.js';
import type { Question } from './claim-reader.js';
import { isComplete, type ClaimDetails, type ClaimKind } from './claim.js';
import type { ClaimsContext, ClaimsTask } from './claims-state.js';
import type { Intake } from './intake.js';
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

export function greet(intake: Intake): ClaimsTask {
  const task = intakeTask(intake, undefined, (claim, message) => {
    const hasBegun = Object.keys(claim).length > 0 || message?.kind || message?.amounts.length;
    return hasBegun && message?.intent !== 'back' ? NextAction.ContinueAndExecute : 'story';
  });
  return async (ctx) => {
    const isFirstVisit = ctx.get('asked') === undefined;
    const result = await task(ctx);
    return isFirstVisit ? { ...result, response: join(GREETING, result.response) } : result;
  };
}

export function classify(intake: Intake): ClaimsTask {
  return intakeTask(intake, 'story', (claim) =>
    claim.insurance_type ? NextAction.ContinueAndExecute : 'kind',
  );
}

export function collectDetails(intake: Intake, kind: ClaimKind): ClaimsTask {
  return intakeTask(intake, 'kind', (claim) => {
    if (claim.insurance_type && claim.insurance_type !== kind) {
      return NextAction.GoTo(`${claim.insurance_type}_details`, { execute: true });
    }
    return firstMissing(claim) ?? NextAction.ContinueAndExecute;
  });
}

export function confirm(intake: Intake): ClaimsTask {
  return intakeTask(intake, 'change', (claim, message) => {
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
  { reader, leadIn }: Intake,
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
    if (typeof next !== 'string') return { response: remark, next };
    if (remark || !leadIn || !suitsLeadIn(ctx, next)) return ask(ctx, next, remark);

    const lead = await leadIn(ctx, next);
    const result = ask(ctx, next, lead);
    // Once a task has streamed, its tokens must add up to its response.
    if (lead) ctx.emitToken(result.response.slice(lead.length));
    return result;
  };
}

/** There must be something to acknowledge, and no fault to explain, which code does alone. */
function suitsLeadIn(ctx: ClaimsContext, question: Question): boolean {
  if (question === 'story' || question === 'change' || ctx.get('cost_problem')) return false;
  const hasClaim = Object.keys(ctx.get('claim_details') ?? {}).length > 0;
  return hasClaim && ctx.get('last_read_turn') === ctx.turn;
}

function ask(
  ctx: ClaimsContext,
  question: Question,
  remark: string | undefined,
): TaskResult & { response: string } {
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
