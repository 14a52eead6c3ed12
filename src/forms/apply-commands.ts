import type { AttachmentInfo } from '../graph/message.js';
import { copyJson, type Json } from '../graph/values/json.js';
import type { CheckedCommand } from './check-commands.js';
import {
  askedField,
  digestOf,
  fieldNamed,
  fieldsInUse,
  type Dialogue,
  type FormState,
  type FormScope,
} from './dialogue.js';
import type { FieldSpec } from './form-spec.js';
import type { Intent } from './reader.js';

/** A longer value is not said back when it changes, since the read-back will show it. */
const LONGEST_ECHO = 40;

/** A form's state after a message, with what the reply must say about it. */
export interface Applied extends FormState {
  /** The text of any `say` commands, with which the reply begins. */
  lead?: string;
  /** What to say before the next question. */
  remarks: string[];
  /** Values that were given unasked, to be acknowledged unless a read-back follows. */
  noted: string[];
  /** The message was a question or was not understood, so the read-back need not be repeated. */
  isAside?: boolean;
  /** Absent when the form goes on to its next question. */
  outcome?: 'submit' | 'cancel' | 'expire' | 'hand_over' | 'wait' | 'hold' | 'what_to_change';
}

/** Applies one message's commands. It is pure, and only here can a yes confirm a read-back. */
export function applyCommands(
  scope: FormScope,
  before: FormState,
  commands: CheckedCommand[],
  remarks: string[] = [],
): Applied {
  const applied: Applied = { ...copyJson(before), remarks: [...remarks], noted: [] };
  const { dialogue } = applied;
  const says = (type: CheckedCommand['type']): boolean => commands.some((one) => one.type === type);
  const sayings = commands.filter((command) => command.type === 'say');
  applied.lead = sayings.map(({ text }) => text).join(' ');
  const isOnlyYes = commands.length === 1 && says('yes');
  if (isOnlyYes && dialogue.asked === 'confirm' && dialogue.readBack === digestOf(before.values)) {
    return { ...applied, outcome: 'submit' };
  }

  if (says('restart')) restart(scope, applied);
  const aboutFields = commands.filter((command) => 'field' in command);
  let gotFurther = says('restart') || says('say');
  for (const command of aboutFields)
    gotFurther = applyToField(scope, applied, command) || gotFurther;
  for (const command of commands) {
    if (command.type !== 'answer') continue;
    const lacking = scope.form.handOver ? 'noAnswerButPerson' : 'noAnswer';
    applied.remarks.push(command.text || scope.wording.say(lacking));
    // The question was understood, so a hint on how to answer would be beside the point.
    gotFurther = true;
  }
  // In "no, Friday" the "no" rejects the old value, so beside a value only `person` counts.
  const intents = aboutFields.length > 0 ? (['person'] as const) : INTENT_ORDER;
  const intent = intents.find(says);
  if (intent) gotFurther = applyIntent(scope, applied, intent) || gotFurther;
  if (sayings.some(({ alone }) => alone)) applied.outcome ??= 'hold';

  const isOpening = dialogue.asked === undefined;
  dialogue.misses = gotFurther || isOpening ? 0 : dialogue.misses + 1;
  applied.isAside = commands.every(({ type }) => type === 'answer');
  if (dialogue.misses > 0 && applied.remarks.length === 0) {
    const apology = dialogue.misses === 1 ? 'notUnderstood' : 'stillNotUnderstood';
    applied.remarks.push(scope.wording.say(apology));
  }
  return applied;
}

/** Of a message's intents, only the first in this order counts. */
const INTENT_ORDER = [
  'person',
  'cancel',
  'back',
  'wait',
  'skip',
  'no',
  'yes',
  'repeat',
  'pleasantry',
  'other_language',
] as const satisfies Intent[];

/** Returns true if the command gets the form further. */
function applyToField(
  scope: FormScope,
  applied: Applied,
  command: Extract<CheckedCommand, { field: string }>,
): boolean {
  const { values, dialogue, remarks } = applied;
  const field = fieldNamed(scope.form, command.field) as FieldSpec;
  if (command.type === 'set') {
    remarkOnValue(scope, applied, field, command.value);
    values[field.name] = command.value;
    resetField(dialogue, field.name);
    return true;
  }
  if (command.type === 'omit') {
    if (field.optional) leaveOut(scope, applied, field);
    else remarks.push(scope.wording.about(field, 'required'));
    return field.optional === true;
  }
  resetField(dialogue, field.name);
  dialogue.reopened.push(field.name);
  if (command.type === 'change') return true;
  // The user no longer means the old value, so it must not be submitted.
  delete values[field.name];
  if (command.type === 'refused') remarks.push(command.reason);
  else if (command.options?.length)
    dialogue.doubt = { field: field.name, options: command.options };
  else remarks.push(command.reason ?? scope.wording.about(field, 'unclear'));
  return command.type === 'unclear' && Boolean(command.options?.length);
}

function remarkOnValue(scope: FormScope, applied: Applied, field: FieldSpec, value: Json): void {
  const { wording } = scope;
  const old = applied.values[field.name];
  if (JSON.stringify(old) === JSON.stringify(value)) return;
  if (field.type === 'file') {
    const added = (value as unknown as AttachmentInfo[]).slice((old as Json[] | undefined)?.length);
    const names = wording.plain(field, added as unknown as Json);
    applied.remarks.push(wording.say('filesNoted', { value: names }));
  } else if (old !== undefined) {
    const shown = wording.value(field, value).replace(/\.$/, '');
    const key = field.type === 'text' && shown.length > LONGEST_ECHO ? 'rewritten' : 'changed';
    applied.remarks.push(wording.about(field, key, { value: shown }));
  } else if (field !== askedField(scope, applied.dialogue)) {
    if (field.type !== 'text') applied.noted.push(field.name);
    else if (applied.dialogue.asked === 'confirm') applied.remarks.push(wording.say('textNoted'));
  }
}

/** Returns false if the intent leaves the form stuck, which counts as a miss. */
function applyIntent(
  scope: FormScope,
  applied: Applied,
  intent: (typeof INTENT_ORDER)[number],
): boolean {
  const { form, wording } = scope;
  const { dialogue, remarks } = applied;
  switch (intent) {
    case 'person':
      if (form.handOver) applied.outcome = 'hand_over';
      else remarks.push(wording.say('noPerson'));
      return applied.outcome !== undefined;
    case 'cancel':
    case 'wait':
      applied.outcome = intent;
      return true;
    case 'back':
      goBack(scope, applied);
      return true;
    case 'other_language':
      remarks.push(wording.say('onlyEnglish'));
      return false;
    case 'repeat':
    case 'pleasantry':
      return true;
    default: {
      const field = askedField(scope, dialogue);
      if (field) return answerWithoutValue(scope, applied, field, intent);
      if (dialogue.asked === 'confirm' && intent === 'no') applied.outcome = 'what_to_change';
      if (dialogue.asked === 'confirm' && intent === 'skip') applied.outcome = 'wait';
      // There is nothing to change after all, so the values are read back again.
      if (dialogue.asked === 'change') delete dialogue.asked;
      return true;
    }
  }
}

function answerWithoutValue(
  scope: FormScope,
  applied: Applied,
  field: FieldSpec,
  intent: 'yes' | 'no' | 'skip',
): boolean {
  const { values, dialogue, remarks } = applied;
  const { name, optional } = field;
  const hasValue = values[name] !== undefined;
  if (intent === 'no' && dialogue.doubt?.field === name) {
    delete dialogue.doubt;
  } else if (intent !== 'yes' && optional) {
    leaveOut(scope, applied, field);
  } else if (hasValue) {
    // The user was told the value that the form holds, and "no" turns it down.
    if (intent === 'no') delete values[name];
    else resetField(dialogue, name);
  } else {
    if (intent === 'skip') remarks.push(scope.wording.about(field, 'required'));
    // "Yes" to "Any notes?" is an offer to give them.
    return intent === 'yes' && optional === true;
  }
  return true;
}

function leaveOut(
  scope: FormScope,
  { values, dialogue, remarks }: Applied,
  field: FieldSpec,
): void {
  if (field === askedField(scope, dialogue)) remarks.push(scope.wording.say('skipped'));
  delete values[field.name];
  resetField(dialogue, field.name);
  dialogue.skipped.push(field.name);
}

/** Reopens the question before the one that was asked. Its answer stays until it is replaced. */
function goBack(scope: FormScope, { values, dialogue, remarks }: Applied): void {
  const questions = fieldsInUse(scope, values).filter(({ isAskedFor }) => isAskedFor);
  const at = questions.indexOf(askedField(scope, dialogue) as FieldSpec);
  const previous = (at < 0 ? questions : questions.slice(0, at)).findLast(
    ({ name }) => values[name] !== undefined || dialogue.skipped.includes(name),
  );
  if (!previous) return void remarks.push(scope.wording.say('atStart'));
  // The question that is left behind is asked again only if it has no answer.
  dialogue.reopened = dialogue.reopened.filter((name) => values[name] === undefined);
  resetField(dialogue, previous.name);
  dialogue.reopened.push(previous.name);
}

/** Earlier tasks' fields are reopened, so that whichever task the session is at asks for them. */
function restart({ form, wording }: FormScope, applied: Applied): void {
  const { values, dialogue } = applied;
  const passed = [...Object.keys(values), ...dialogue.skipped, ...dialogue.reopened];
  const reopened = form.fields.filter(
    ({ name, isAskedFor }) => isAskedFor && passed.includes(name),
  );
  Object.assign(dialogue, { skipped: [], reopened: reopened.map(({ name }) => name) });
  delete dialogue.doubt;
  applied.values = {};
  applied.remarks.push(wording.say('restarted'));
}

/** Forgets that a field was skipped, reopened or in doubt. */
function resetField(dialogue: Dialogue, name: string): void {
  dialogue.skipped = dialogue.skipped.filter((other) => other !== name);
  dialogue.reopened = dialogue.reopened.filter((other) => other !== name);
  if (dialogue.doubt?.field === name) delete dialogue.doubt;
}
