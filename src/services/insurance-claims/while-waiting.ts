import { NextAction, type FormCommand, type TaskResult } from '../../index.js';
import { isAssent } from '../../text/read-yes-no.js';
import { WITH_ADJUSTER, type AmendmentForm, type ClaimForm } from './claim-form.js';
import { claimReference, paragraphs } from './claim-text.js';
import type { Claim, ClaimsContext } from './claims-state.js';
import { FAQ } from './faq.js';
import { plain, showsLoss } from './reading/signs.js';

export interface Forms {
  claim: ClaimForm;
  amendment: AmendmentForm;
}

const [WITHDRAW, KEEP] = ['Yes, withdraw it', 'No, keep it'];
const PASSED_ON = 'Thank you. The adjuster can read your message here.';
const STAYS = 'All right, your claim stays with the adjuster.';
const WANTS_OUT =
  /(?<!(?:not|nt|never) (?:\w+ ){0,2})\b(?:withdraw|(?:cancel|drop|close) (?:my|the|this) claim)\b/;
const MEANS_IT = /^(?:yes\W+)?(?:please )?withdraw(?: it| (?:my|the) claim)?(?:,? please)?\W*$/;
const ASKS_STATUS =
  /\b(?:status|news|any updates?|an update|progress|(?:still|been) waiting|heard|hows it going|(?:approved|decided|decision|anything) yet|(?:where|how)s? (?:\w+ ){1,3}(?:claim|stand))\b/;
const AMENDS =
  /\b(?:amend|change|correct|edit|update) (?:something|it|(?:my|the|this) claim)\b|\bto amend\b/;

/** These fields are added at once. A change to any other needs a read-back and a new review. */
const ADDITIONS = ['photos', 'additional_info'];

const reply = (response: string, choices?: string[]): TaskResult => ({
  response,
  choices,
  next: NextAction.KeepWaiting,
});

/** Answers a message while an adjuster has the claim. The approval stays unless the claim changes. */
export async function hearWhileWaiting(
  ctx: ClaimsContext,
  { claim, amendment }: Forms,
): Promise<TaskResult | 'withdrawn' | 'amended'> {
  const text = plain(ctx.input ?? '');
  const isAmending = ctx.get('claim_amendment') !== undefined;
  const read = await (isAmending ? amendment : claim).read(ctx);
  // After the adjuster has written, a yes or a no is for them, and not for the service's question.
  const [previous] = await ctx.history.last(2);
  const commands = read.map((one): FormCommand =>
    previous?.author && ['yes', 'no'].includes(one.type) ? { type: 'say', text: PASSED_ON } : one,
  );
  const says = (type: FormCommand['type']): boolean => commands.some((one) => one.type === type);

  if (ctx.get('withdrawing')) {
    ctx.remove('withdrawing');
    if (MEANS_IT.test(text) || (says('yes') && isAssent(text))) return 'withdrawn';
    if (
      commands.length === 0 ||
      says('no') ||
      says('wait') ||
      says('cancel') ||
      text === plain(KEEP)
    ) {
      return reply(STAYS);
    }
  }
  if (WANTS_OUT.test(text) || (says('cancel') && !isAmending)) {
    ctx.remove('claim_amendment');
    ctx.set('withdrawing', true);
    const question = 'Do you want to withdraw your claim? It would be closed with nothing paid.';
    return reply(question, [WITHDRAW, KEEP]);
  }

  if (/^i (?:dont|do not) want to (?:withdraw|cancel)(?: \w+){0,2}\W*$/.test(text))
    return reply(STAYS);

  const held = ctx.get('claim_details') ?? {};
  const changesClaim = commands.some(
    (one) =>
      'field' in one &&
      (one.type === 'set'
        ? !ADDITIONS.includes(one.field) && one.value !== held[one.field as keyof Claim]
        : one.type !== 'omit'),
  );
  if (isAmending) {
    const isRefusal = says('no') && commands.length === 1;
    // A photo or a note reaches the claim whatever becomes of the amendment.
    addToClaim(ctx, commands);
    const rest: FormCommand[] =
      ASKS_STATUS.test(text) && !changesClaim ? [{ type: 'say', text: statusOf(ctx) }] : commands;
    return afterAmendmentStep(
      ctx,
      await amendment.take(ctx, isRefusal ? [{ type: 'cancel' }] : rest),
    );
  }
  if (changesClaim) {
    addToClaim(ctx, commands);
    return afterAmendmentStep(ctx, await amendment.take(ctx, commands, ctx.get('claim_details')));
  }
  if (AMENDS.test(text) || says('restart') || says('back')) {
    return reply(
      'Tell me what has changed, such as "the cost is now $1,500", and I will read it back.',
    );
  }
  return reply(answerWithoutAmending(ctx, commands, text));
}

/** Replaces the form's own wait with `KeepWaiting`, since a new wait would cancel the approval. */
function afterAmendmentStep(ctx: ClaimsContext, result: TaskResult): TaskResult | 'amended' {
  const { type } = result.next;
  if (type === 'ContinueAndExecute') ctx.set('claim_details', ctx.get('claim_amendment'));
  if (type !== 'WaitForMessage') ctx.remove('claim_amendment');
  if (type === 'ContinueAndExecute') return 'amended';
  return { ...result, statusMessage: undefined, next: NextAction.KeepWaiting };
}

function addToClaim(ctx: ClaimsContext, commands: FormCommand[]): boolean {
  const added = commands.flatMap((one) =>
    one.type === 'set' && ADDITIONS.includes(one.field) ? [[one.field, one.value]] : [],
  );
  if (added.length > 0)
    ctx.set('claim_details', { ...ctx.get('claim_details'), ...Object.fromEntries(added) });
  return added.length > 0;
}

function statusOf(ctx: ClaimsContext): string {
  return (
    `Your claim ${claimReference(ctx.sessionId)} is waiting for an adjuster, whose decision will ` +
    'appear here. Meanwhile you can add a photo or a note, change the claim, or withdraw it.'
  );
}

function answerWithoutAmending(ctx: ClaimsContext, commands: FormCommand[], text: string): string {
  const asksStatus = ASKS_STATUS.test(text) && !showsLoss(text) && ctx.attachments.length === 0;
  if (asksStatus) return statusOf(ctx);
  const answers = commands.map((one) => {
    if (one.type === 'say') return one.text;
    if (one.type === 'person') return WITH_ADJUSTER;
    if (one.type === 'other_language')
      return `I am sorry, I can only read English. ${WITH_ADJUSTER}`;
    if (one.type === 'pleasantry' || one.type === 'repeat') return statusOf(ctx);
    if (one.type !== 'question') return undefined;
    return (
      FAQ[one.faq ?? -1]?.answer ??
      'I cannot answer that, but the adjuster can read your question here.'
    );
  });
  const added =
    addToClaim(ctx, commands) && 'I have added that to your claim, where the adjuster can see it.';
  return paragraphs(...answers, added) || PASSED_ON;
}
