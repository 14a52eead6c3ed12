import type { Context } from '../graph/context.js';
import type { TaskResult } from '../graph/task.js';
import { copyJson, isJsonObject, type JsonObject } from '../graph/values/json.js';
import { applyCommands, type Applied } from './apply-commands.js';
import { checkCommands, isWellFormed } from './check-commands.js';
import {
  digestOf,
  newDialogue,
  type Dialogue,
  type FormScope,
  type FormState,
  type Part,
} from './dialogue.js';
import type { FormSpec } from './form-spec.js';
import { interpretCommands, readFiles, readMessage } from './read-message.js';
import type { Command } from './reader.js';
import { nextQuestion, rememberQuestion, respond } from './respond.js';
import type { Wording } from './wording.js';

export function scopeOf(form: FormSpec, wording: Wording, ctx: Context): FormScope {
  return {
    form,
    wording,
    today: wording.dayAt(ctx.now()),
    applies: ({ when }, values) => !when || Boolean(when(copyJson(values), ctx)),
    questionOf(field, values) {
      const { ask = wording.about(field, 'ask') } = field;
      return typeof ask === 'string' ? ask : ask(copyJson(values), ctx);
    },
  };
}

/** Reads the form from the session. A value that other code left is dropped unless it fits its field. */
export function loadState(scope: FormScope, ctx: Context, part: Part): FormState {
  const { into, fields } = scope.form;
  const held = ctx.get(into);
  const kept = copyJson(ctx.kept?.[keptKey(into)]) as Dialogue | undefined;
  const values = isJsonObject(held) ? held : {};
  // What was cancelled does not come back when the session returns to the form.
  if (kept?.dropped === digestOf(values)) {
    return { values: {}, dialogue: { lastRead: kept.lastRead, ...newDialogue() } };
  }
  for (const field of fields) {
    const value = values[field.name];
    if (value !== undefined && !isWellFormed(field, value)) delete values[field.name];
  }
  const state = { values, dialogue: kept ?? newDialogue() };
  // The session began to wait before this task became a form. Assume it was asked the form's question.
  if (!kept && ctx.resumed) rememberQuestion(state, nextQuestion(scope, state, part));
  return state;
}

/** One step of a form: it hears the message or the silence, and then asks, waits or moves on. */
export async function runForm(scope: FormScope, part: Part, ctx: Context): Promise<TaskResult> {
  return finishStep(scope, await hear(scope, loadState(scope, ctx, part), ctx), part, ctx);
}

/** A step of the whole form, on commands that a task has read. `from` begins it anew. */
export async function takeCommands(
  scope: FormScope,
  ctx: Context,
  commands: Command[],
  from: JsonObject | undefined,
): Promise<TaskResult> {
  const state = from
    ? { values: copyJson(from), dialogue: newDialogue() }
    : loadState(scope, ctx, undefined);
  const { values, dialogue } = state;
  for (const { name, optional } of from ? scope.form.fields : []) {
    if (optional && values[name] === undefined) dialogue.skipped.push(name);
  }
  dialogue.lastRead = digestOfMessage(ctx);
  delete dialogue.wasReminded;
  const checked = await checkCommands(
    scope,
    interpretCommands(scope, state, commands),
    values,
    ctx,
  );
  return finishStep(scope, applyCommands(scope, state, checked), undefined, ctx);
}

function finishStep(scope: FormScope, applied: Applied, part: Part, ctx: Context): TaskResult {
  const result = respond(scope, applied, part, ctx);
  if (applied.lead) result.response = [applied.lead, result.response].filter(Boolean).join('\n\n');
  const { into } = scope.form;
  const { values, dialogue } = applied;
  if (digestOf(values) !== digestOf(ctx.get(into) ?? {})) ctx.set(into, values);
  return { keep: { ...ctx.kept, [keptKey(into)]: dialogue }, ...result };
}

async function hear(scope: FormScope, state: FormState, ctx: Context): Promise<Applied> {
  const { form, wording } = scope;
  const { dialogue } = state;
  const quiet = (...remarks: string[]): Applied => ({ remarks, noted: [], ...state });
  if (ctx.decision) return quiet(wording.say(ctx.expired ? 'nobodyCame' : 'handedBack'));
  if (ctx.expired) {
    if (dialogue.wasReminded || !form.remindAfterMs) return { outcome: 'expire', ...quiet() };
    Object.assign(dialogue, { wasReminded: true, misses: 0 });
    return quiet(wording.say('reminder'));
  }

  const { input, payload, attachments } = ctx;
  const hasMessage = input !== undefined || payload !== undefined || attachments.length > 0;
  const message = digestOfMessage(ctx);
  if (!hasMessage || dialogue.lastRead === message) return quiet();
  dialogue.lastRead = message;
  delete dialogue.wasReminded;

  const files = readFiles(scope, state, attachments);
  const said = interpretCommands(scope, state, await readMessage(scope, state, ctx));
  // A yes that comes with a file is not a yes to what was read back.
  const commands =
    attachments.length > 0 && dialogue.asked === 'confirm'
      ? said.filter(({ type }) => type !== 'yes')
      : said;
  const checked = await checkCommands(scope, [...commands, ...files.commands], state.values, ctx);
  return applyCommands(scope, state, checked, files.remarks);
}

/** The turn's number is not enough: a failed turn's retry keeps it, and may bring a new message. */
function digestOfMessage({ turn, input, payload, attachments }: Context): string {
  return digestOf({ turn, input, payload, files: attachments.map(({ id }) => id) });
}

function keptKey(into: string): string {
  return `form ${into}`;
}
