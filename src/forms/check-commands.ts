import type { Context } from '../graph/context.js';
import type { AttachmentInfo } from '../graph/message.js';
import { copyJson, type Json, type JsonObject } from '../graph/values/json.js';
import { fieldNamed, type FormScope } from './dialogue.js';
import type { FieldSpec } from './form-spec.js';
import type { Command } from './reader.js';
import { valueSchema } from './value-schema.js';

/** A command once its value has been checked, or its question looked up. */
export type CheckedCommand =
  | Exclude<Command, { type: 'question' }>
  | { type: 'refused'; field: string; reason: string }
  | { type: 'answer'; text: string | undefined };

/**
 * Turns each value that will not do into a refusal, whichever reader it came from, and each question
 * into its answer. It waits for the author's code here, so that applying the result is pure.
 */
export async function checkCommands(
  scope: FormScope,
  commands: Command[],
  held: JsonObject,
  ctx: Context,
): Promise<CheckedCommand[]> {
  const known = commands.filter((one) => !('field' in one) || fieldNamed(scope.form, one.field));
  const values = { ...held };
  const checked: CheckedCommand[] = [];
  const given = new Set<string>();
  for (const command of known) {
    if (command.type === 'question') {
      checked.push({ type: 'answer', text: await answerTo(scope, command.faq, ctx) });
    } else if (command.type !== 'set') checked.push(command);
    else if (isWellFormed(fieldNamed(scope.form, command.field) as FieldSpec, command.value)) {
      values[command.field] = command.value;
      given.add(command.field);
    } else checked.push({ type: 'unclear', field: command.field });
  }

  // A value that passed once may not pass beside a new one, or at the moment of submitting.
  const checksAll = given.size > 0 || known.some(({ type }) => type === 'yes');
  for (const field of checksAll ? scope.form.fields : []) {
    const { name } = field;
    const value = values[name];
    if (value === undefined) continue;
    const reason = scope.applies(field, values) && (await reasonAgainst(scope, field, values, ctx));
    if (reason) delete values[name];
    if (reason) checked.push({ type: 'refused', field: name, reason });
    else if (given.has(name)) checked.push({ type: 'set', field: name, value });
  }
  return checked;
}

export function isWellFormed(field: FieldSpec, value: Json): boolean {
  return valueSchema(field).safeParse(value).success;
}

/** A field's bounds, with the day in place of `today`. */
export function boundsOf(
  { today }: FormScope,
  { min, max }: FieldSpec,
): Pick<FieldSpec, 'min' | 'max'> {
  return { min: min === 'today' ? today : min, max: max === 'today' ? today : max };
}

export function accepts({ accept }: FieldSpec, { mediaType }: AttachmentInfo): boolean {
  return (
    accept?.some((type) => [mediaType, mediaType.replace(/\/.*/, '/*')].includes(type)) ?? true
  );
}

async function reasonAgainst(
  scope: FormScope,
  field: FieldSpec,
  values: JsonObject,
  ctx: Context,
): Promise<string | undefined> {
  const { wording } = scope;
  const value = values[field.name] as string | number;
  const { min, max } = boundsOf(scope, field);
  const [isLow, isHigh] = [min !== undefined && value < min, max !== undefined && value > max];
  const wrapsMidnight = min !== undefined && max !== undefined && min > max;
  const isWhen = field.type === 'date' || field.type === 'time';
  if (isLow && (isHigh || !wrapsMidnight)) {
    return wording.about(field, isWhen ? 'tooEarly' : 'tooLow', {
      min: wording.plain(field, min as Json),
    });
  }
  if (isHigh && !wrapsMidnight) {
    return wording.about(field, isWhen ? 'tooLate' : 'tooHigh', {
      max: wording.plain(field, max as Json),
    });
  }
  const reason = await field.check?.(copyJson(value), copyJson(values), ctx);
  return typeof reason === 'string' ? reason : undefined;
}

/** If the author's `answer` throws, the rest of the message is still applied. */
async function answerTo(
  { form }: FormScope,
  faq: number | undefined,
  ctx: Context,
): Promise<string | undefined> {
  try {
    return form.faq?.[faq ?? -1]?.answer ?? (await form.answer?.(ctx.input ?? '', ctx));
  } catch (error) {
    ctx.signal.throwIfAborted();
    ctx.note('form_answer_failed', String(error));
    return undefined;
  }
}
