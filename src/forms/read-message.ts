import type { Context } from '../graph/context.js';
import type { AttachmentInfo } from '../graph/message.js';
import { messageOf } from '../graph/turnflow-error.js';
import { copyJson, isJsonObject, type Json } from '../graph/values/json.js';
import { accepts, boundsOf } from './check-values.js';
import { askedField, fieldsInUse, type FormState, type Scope } from './dialogue.js';
import type { Command, FormMessage } from './reader.js';

/** The commands of this turn's text and payload. The readers are loaded at their first use. */
export async function readMessage(
  scope: Scope,
  state: FormState,
  ctx: Context,
): Promise<Command[]> {
  const text = ctx.input?.trim() ?? '';
  const posted = postedValues(scope, ctx.payload);
  if (text === '') return posted;
  // A choice means what it was offered as, in any language and with no call to a model.
  const picked = state.dialogue.offered?.find(([label]) => isSameText(label, text));
  if (picked) return [picked[1], ...posted];

  const { form } = scope;
  const utterance = toUtterance(scope, state, text, ctx.now());
  const byModel = await askModelToRead(scope, utterance, ctx);
  const isYes = byModel?.some(({ type }) => type === 'yes') && utterance.asked === 'confirm';
  let commands = byModel ?? (await askRulesToRead(utterance));
  if (isYes) {
    // A model's yes does not stand where the rules find that the message says more.
    const harmless = ['yes', 'pleasantry', 'other_language'];
    const more = (await askRulesToRead(utterance)).filter(({ type }) => !harmless.includes(type));
    if (more.length > 0) commands = [...commands.filter(({ type }) => type !== 'yes'), ...more];
  }
  const refined = form.refine?.(commands, utterance, byModel ? 'model' : 'rules') ?? commands;
  return [...refined, ...posted];
}

/** Adds the message's files to the field that was asked for, or else the first that takes them. */
export function readFiles(
  scope: Scope,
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

/** A client's own widget, such as a date picker, posts values by the names of their fields. */
function postedValues({ form }: Scope, payload: unknown): Command[] {
  if (!isJsonObject(payload)) return [];
  return form.fields
    .filter(({ name, type }) => type !== 'file' && Object.hasOwn(payload, name))
    .map(({ name }) => ({ type: 'set', field: name, value: payload[name] as Json }));
}

function toUtterance(
  scope: Scope,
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

async function askRulesToRead(utterance: FormMessage): Promise<Command[]> {
  return (await import('./rules/read-by-rules.js')).readByRules(utterance);
}

async function askModelToRead({ form, today }: Scope, utterance: FormMessage, ctx: Context) {
  const { model, modelTimeoutMs: timeoutMs = 10_000 } = form;
  if (!model) return undefined;
  try {
    const { readByModel } = await import('./read-by-model.js');
    return await readByModel(ctx, utterance, { model, timeoutMs, today });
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
