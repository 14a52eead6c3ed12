import type { Context } from '../graph/context.js';
import type { AttachmentInfo } from '../graph/message.js';
import { messageOf } from '../graph/turnflow-error.js';
import { copyJson, isJsonObject, type Json } from '../graph/values/json.js';
import { accepts, boundsOf } from './check-commands.js';
import { askedField, fieldsInUse, type FormState, type FormScope } from './dialogue.js';
import type { Command, FormMessage } from './reader.js';

/** The commands of this turn's text and payload. The readers are loaded at their first use. */
export async function readMessage(
  scope: FormScope,
  state: FormState,
  ctx: Context,
): Promise<Command[]> {
  const text = ctx.input?.trim() ?? '';
  const posted = postedValues(scope, ctx.payload);
  if (text === '') return posted;
  // An offered choice was stored with its command, so it needs no reader, in any language.
  const picked = state.dialogue.offered?.find(([label]) => isSameText(label, text));
  if (picked) return [picked[1], ...posted];

  const { form } = scope;
  const message = toFormMessage(scope, state, text, ctx.now());
  const byModel = await askModelToRead(scope, message, ctx);
  const isYes = byModel?.some(({ type }) => type === 'yes') && message.asked === 'confirm';
  let commands = byModel ?? (await askRulesToRead(message));
  if (isYes) {
    // A yes submits the form, so drop the model's yes if the rules find more in the message.
    const harmless = ['yes', 'pleasantry', 'other_language'];
    const more = (await askRulesToRead(message)).filter(({ type }) => !harmless.includes(type));
    if (more.length > 0) commands = [...commands.filter(({ type }) => type !== 'yes'), ...more];
  }
  const refined = form.refine?.(commands, message, byModel ? 'model' : 'rules') ?? commands;
  return [...refined, ...posted];
}

/** Adds the message's files to the field that was asked for, or else the first that takes them. */
export function readFiles(
  scope: FormScope,
  { values, dialogue }: FormState,
  attachments: readonly AttachmentInfo[],
): { commands: Command[]; remarks: string[] } {
  if (attachments.length === 0) return { commands: [], remarks: [] };
  const asked = askedField(scope, dialogue);
  const fields = [...(asked ? [asked] : []), ...fieldsInUse(scope, values)].filter(
    ({ type }) => type === 'file',
  );
  const lists = new Map<string, Json[]>();
  let hasRefused = false;
  for (const { id, name, mediaType, size } of attachments) {
    const file = { id, name, mediaType, size };
    const field = fields.find((one) => accepts(one, file));
    hasRefused ||= !field;
    if (!field) continue;
    // Files for a field that the user has asked to change take the place of the old ones.
    const old = dialogue.reopened.includes(field.name) ? [] : (values[field.name] as Json[]);
    lists.set(field.name, [...(lists.get(field.name) ?? old ?? []), file]);
  }
  const refusal = scope.wording.say(fields.length > 0 ? 'wrongFile' : 'noFiles');
  return {
    commands: [...lists].map(([field, value]) => ({ type: 'set', field, value })),
    remarks: hasRefused ? [refusal] : [],
  };
}

/** Fits commands to the last question: a yes to "Was anyone hurt?" becomes that field's value. */
export function interpretCommands(
  scope: FormScope,
  { values, dialogue }: FormState,
  commands: Command[],
): Command[] {
  // "Cancel my booking" or "yes", said before the form has asked anything, is about something else.
  if (dialogue.asked === undefined) {
    const heard = ['set', 'unclear', 'omit', 'say', 'question', 'person', 'other_language'];
    const kept = commands.filter((one) =>
      one.type === 'change' ? values[one.field] !== undefined : heard.includes(one.type),
    );
    // Say so, or the user may believe that an earlier booking has been cancelled.
    const wantsCancel = commands.some(({ type }) => type === 'cancel');
    const isNew = wantsCancel && Object.keys(values).length === 0;
    return isNew ? [{ type: 'say', text: scope.wording.say('cannotCancel') }, ...kept] : kept;
  }
  const field = askedField(scope, dialogue);
  if (!field || commands.some((one) => 'field' in one && one.field === field.name)) return commands;
  const [only, another] = dialogue.doubt?.field === field.name ? dialogue.doubt.options : [];
  return commands.map((command): Command => {
    const isAnswer = command.type === 'yes' || command.type === 'no';
    if (isAnswer && field.type === 'boolean') {
      return { type: 'set', field: field.name, value: command.type === 'yes' };
    }
    const acceptsGuess = command.type === 'yes' && only !== undefined && another === undefined;
    return acceptsGuess ? { type: 'set', field: field.name, value: only } : command;
  });
}

/** A client's own widget, such as a date picker, posts values by the names of their fields. */
function postedValues({ form }: FormScope, payload: unknown): Command[] {
  if (!isJsonObject(payload)) return [];
  return form.fields
    .filter(({ name, type }) => type !== 'file' && Object.hasOwn(payload, name))
    .map(({ name }) => ({ type: 'set', field: name, value: payload[name] as Json }));
}

function toFormMessage(
  scope: FormScope,
  { values, dialogue }: FormState,
  text: string,
  now: Date,
): FormMessage {
  const { fields, faq = [], timeZone, locale } = scope.form;
  const readable = fields.map((field) => {
    const { name, type, label, words, choices, currency, ask } = field;
    // A question that is computed may need values which are not there yet.
    const isAsked = field === askedField(scope, dialogue);
    const question = isAsked || typeof ask === 'string' ? scope.questionOf(field, values) : '';
    return { name, type, label, question, words, choices, currency, ...boundsOf(scope, field) };
  });
  const { asked } = dialogue;
  const questions = faq.map((entry) => entry.questions);
  return {
    text,
    fields: readable,
    values: copyJson(values),
    asked,
    faq: questions,
    now,
    timeZone,
    locale,
  };
}

async function askRulesToRead(message: FormMessage): Promise<Command[]> {
  return (await import('./rules/read-by-rules.js')).readByRules(message);
}

async function askModelToRead({ form, today }: FormScope, message: FormMessage, ctx: Context) {
  const { model, modelTimeoutMs: timeoutMs = 10_000 } = form;
  if (!model) return undefined;
  try {
    const { readByModel } = await import('./read-by-model.js');
    return await readByModel(ctx, message, { model, timeoutMs, today });
  } catch (error) {
    ctx.signal.throwIfAborted();
    ctx.note('form_model_failed', messageOf(error).slice(0, 1000));
    return undefined;
  }
}

function isSameText(a: string, b: string): boolean {
  const plain = (text: string): string => text.normalize('NFKC').toLowerCase().replace(/[.!]$/, '');
  return plain(a) === plain(b);
}
