import type { Context } from '../graph/context.js';
import { handingOver } from '../graph/hand-over.js';
import { NextAction } from '../graph/next-action.js';
import type { TaskResult } from '../graph/task.js';
import { copyJson } from '../graph/values/json.js';
import type { Applied } from './apply-commands.js';
import {
  digestOf,
  fieldsInUse,
  newDialogue,
  nextField,
  type Dialogue,
  type FormScope,
  type FormState,
  type Part,
} from './dialogue.js';
import type { FormSpec } from './form-spec.js';
import {
  askField,
  askWhatToChange,
  labelsOf,
  readBack,
  withHelp,
  type Question,
} from './questions.js';

const DEFAULT_HAND_OVER_MS = 24 * 3_600_000;
const SUMMARY_LENGTH = 120;
/** After longer remarks, the question gets a paragraph of its own. */
const LONGEST_INLINE_REMARKS = 80;

/** Makes the task's result, and records in `applied.dialogue` what the form now waits for. */
export function respond(scope: FormScope, applied: Applied, part: Part, ctx: Context): TaskResult {
  const { form, wording } = scope;
  const { dialogue, remarks, outcome } = applied;
  if (outcome === 'cancel' || outcome === 'expire') {
    const isCancel = outcome === 'cancel';
    const target = isCancel ? form.onCancel : form.onExpire;
    applied.dialogue = { ...endedDialogue(dialogue), dropped: digestOf(applied.values) };
    return {
      response: wording.say(isCancel ? 'cancelled' : 'expired') || undefined,
      next: target === undefined ? NextAction.End : NextAction.GoTo(target, { execute: true }),
    };
  }
  if (outcome === 'hand_over') return handOver(scope, applied, ctx);
  if (outcome === 'wait' || outcome === 'hold') {
    // Forget the read-back, so that an "okay" to this reply does not submit the form.
    delete dialogue.readBack;
    return {
      response:
        outcome === 'wait' ? joinSentences(...remarks, wording.say('takeYourTime')) : undefined,
      statusMessage: wording.say('pausedStatus'),
      next: waitForUser(form, dialogue),
    };
  }

  const question = outcome === 'submit' ? undefined : nextQuestion(scope, applied, part);
  // Do not acknowledge values that a read-back is about to show, here or in a later task.
  const coming = question ?? (part && nextQuestion(scope, applied, undefined));
  if (coming && coming.asked !== 'confirm') remarks.unshift(...acknowledgement(scope, applied));
  if (!question) {
    if (part) Object.assign(dialogue, { asked: undefined, offered: undefined, misses: 0 });
    else submit(scope, applied);
    return {
      response: joinSentences(...remarks) || undefined,
      output: applied.values,
      next: NextAction.ContinueAndExecute,
    };
  }
  const { help, ...asking } = withHelp(scope, question, dialogue.misses);
  const isSame = asking.asked === 'confirm' && dialogue.readBack === digestOf(applied.values);
  if (isSame && applied.isAside) asking.text = wording.say('confirmAgain');
  rememberQuestion(applied, asking);
  const preface = joinSentences(...remarks, ...help);
  const isLong =
    asking.asked === 'confirm' || help.length > 0 || preface.length > LONGEST_INLINE_REMARKS;
  return {
    response: [preface, asking.text].filter(Boolean).join(isLong ? '\n\n' : ' '),
    choices: labelsOf(asking.offered),
    statusMessage: asking.status,
    next: waitForUser(form, dialogue),
  };
}

export function nextQuestion(
  scope: FormScope,
  state: FormState & Partial<Applied>,
  part: Part,
): Question | undefined {
  const field = nextField(scope, state, part?.(copyJson(state.values)));
  if (field) return askField(scope, state, field);
  if (part || scope.form.confirm === false) return undefined;
  const isUnanswered = state.dialogue.asked === 'change' && state.dialogue.misses > 0;
  return state.outcome === 'what_to_change' || isUnanswered
    ? askWhatToChange(scope, state)
    : readBack(scope, state);
}

export function rememberQuestion(
  { values, dialogue }: FormState,
  question: Question | undefined,
): void {
  dialogue.asked = question?.asked;
  dialogue.offered = question?.offered;
  dialogue.readBack = question?.asked === 'confirm' ? digestOf(values) : undefined;
}

/** Says what was taken from a message besides the answer, so that a misreading shows at once. */
function acknowledgement(scope: FormScope, { values, noted }: Applied): string[] {
  const { wording } = scope;
  const shown = fieldsInUse(scope, values)
    .filter(({ name }) => noted.includes(name))
    .map((field) => {
      const value = wording.value(field, values[field.name] ?? null);
      const isBare = !field.show && ['integer', 'number', 'boolean'].includes(field.type);
      return isBare ? wording.about(field, 'labelled', { value }) : value;
    });
  return shown.length > 0 ? [wording.say('noted', { values: shown.join('; ') })] : [];
}

/** Values of fields that turned out not to apply were never read back, and so are not submitted. */
function submit(scope: FormScope, applied: Applied): void {
  const inUse = fieldsInUse(scope, applied.values);
  const unused = scope.form.fields.filter((field) => !inUse.includes(field));
  for (const { name } of unused) delete applied.values[name];
  applied.dialogue = { ...endedDialogue(applied.dialogue), skipped: applied.dialogue.skipped };
}

function handOver(
  { form, wording }: FormScope,
  { values, dialogue, remarks }: Applied,
  ctx: Context,
): TaskResult {
  const {
    role,
    summary,
    expiresInMs = DEFAULT_HAND_OVER_MS,
  } = form.handOver as NonNullable<FormSpec['handOver']>;
  const message = [...(ctx.input ?? '').replace(/\s+/g, ' ')].slice(0, SUMMARY_LENGTH).join('');
  const line = summary ?? wording.say('handOverSummary', { message });
  dialogue.misses = 0;
  return {
    response: joinSentences(...remarks, wording.say('handingOver')),
    statusMessage: wording.say('handOverStatus'),
    next: handingOver(
      NextAction.WaitForApproval({ role, summary: line, details: values, expiresInMs }),
    ),
  };
}

/** Waits until the reminder is due, and after it for the rest of the time until expiry. */
function waitForUser(
  { remindAfterMs, expireAfterMs }: FormSpec,
  { wasReminded }: Dialogue,
): NextAction {
  const left = expireAfterMs && expireAfterMs - (remindAfterMs || 0);
  const expiresInMs = (wasReminded ? left : remindAfterMs || left) || undefined;
  return NextAction.WaitForMessage({ expiresInMs });
}

function endedDialogue({ lastRead }: Dialogue): Dialogue {
  return { lastRead, ...newDialogue() };
}

function joinSentences(...all: string[]): string {
  return all.filter(Boolean).join(' ');
}
