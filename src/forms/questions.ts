import type { Json } from '../graph/values/json.js';
import { boundsOf } from './check-commands.js';
import { fieldsInUse, type Dialogue, type FormState, type FormScope } from './dialogue.js';
import type { FieldSpec } from './form-spec.js';
import type { Intent } from './reader.js';
import type { Sentences } from './sentences.js';

/** The misses after which a form gives a hint, and after which it offers a way out. */
const HINT_AFTER = 2;
const WAY_OUT_AFTER = 3;

type Offered = NonNullable<Dialogue['offered']>;

export interface Question {
  asked: NonNullable<Dialogue['asked']>;
  text: string;
  hint: string;
  /** The session's status message while it waits for the answer. */
  status: string;
  offered: Offered;
}

export function askField(
  scope: FormScope,
  { values, dialogue }: FormState,
  field: FieldSpec,
): Question {
  const { wording } = scope;
  const { name, type, choices } = field;
  const meaning = (value: Json): Offered[number] => [
    wording.plain(field, value),
    { type: 'set', field: name, value },
  ];
  const guesses = dialogue.doubt?.field === name ? dialogue.doubt.options : [];
  const all = type === 'boolean' ? [true, false] : choices.map(({ value }) => value);
  const offered = (guesses.length > 0 ? guesses : all).map(meaning);
  const options = wording.list(labelsOf(offered), 'disjunction');
  const held = values[name];
  const shown = held === undefined ? held : wording.value(field, held).replace(/\.$/, '');
  const text = [
    guesses.length > 0 ? wording.say('whichOne', { options }) : scope.questionOf(field, values),
    shown !== undefined &&
      wording.say('current', { value: type === 'text' ? `"${shown}"` : shown }),
  ];
  if (held !== undefined && all.length === 0) offered.push(button(scope, 'keep', 'yes'));
  if (field.optional) offered.push(button(scope, 'skip'));
  const hint =
    field.hint ?? wording.say(`${type}Hint`, { options, example: exampleOf(scope, field) });
  const status = wording.about(field, 'askingStatus');
  return { asked: { field: name }, text: text.filter(Boolean).join(' '), hint, status, offered };
}

export function readBack(scope: FormScope, { values }: FormState): Question {
  const { wording } = scope;
  const lines = shownFields(scope, values).map((field) => {
    const held = values[field.name];
    const value =
      held === undefined ? (field.absent ?? wording.say('none')) : wording.value(field, held);
    return wording.say('summaryLine', { label: field.label, value });
  });
  return {
    asked: 'confirm',
    text: wording.say('readBack', { summary: lines.join('\n') }),
    hint: wording.say('confirmHint'),
    status: wording.say('confirmStatus'),
    offered: [button(scope, 'yes'), button(scope, 'no')],
  };
}

export function askWhatToChange(scope: FormScope, { values }: FormState): Question {
  const { wording } = scope;
  const offered: Offered = shownFields(scope, values).map(({ label, name }) => [
    label,
    { type: 'change', field: name },
  ]);
  const hint = wording.say('changeHint', {
    options: wording.list(labelsOf(offered), 'disjunction'),
  });
  const status = wording.say('changeStatus');
  return { asked: 'change', text: wording.say('whatToChange'), hint, status, offered };
}

/** A question as it is put after so many misses: with a hint, and then with ways out as well. */
export function withHelp(
  scope: FormScope,
  question: Question,
  misses: number,
): Question & { help: string[] } {
  if (misses < HINT_AFTER) return { help: [], ...question };
  if (misses < WAY_OUT_AFTER) return { help: [question.hint], ...question };
  const { form, wording } = scope;
  const ways = [...(form.handOver ? (['person'] as const) : []), 'restart', 'cancel'] as const;
  const exits = ways.map((way) => button(scope, way));
  const quoted = labelsOf(exits).map((label) => `"${label}"`);
  const wayOut = wording.say('wayOut', { options: wording.list(quoted, 'disjunction') });
  return { ...question, help: [question.hint, wayOut], offered: [...question.offered, ...exits] };
}

export function labelsOf(offered: Offered): string[] {
  return offered.map(([label]) => label);
}

/** A field that is never asked for shows only once it is given, unless it has words for its absence. */
function shownFields(scope: FormScope, values: FormState['values']): FieldSpec[] {
  return fieldsInUse(scope, values).filter(
    ({ name, isAskedFor, absent }) => isAskedFor || absent || values[name] !== undefined,
  );
}

function button(
  { wording }: FormScope,
  key: keyof Sentences,
  intent = key as Intent,
): Offered[number] {
  return [wording.say(key), { type: intent }];
}

function exampleOf(scope: FormScope, field: FieldSpec): string {
  const { min, max } = boundsOf(scope, field);
  const examples: Partial<Record<FieldSpec['type'], Json>> = {
    date: min ?? max ?? scope.today,
    time: min ?? max ?? '18:30',
    money: Math.min(Math.max(250, Number(min ?? 0)), Number(max ?? Infinity)),
  };
  const example = examples[field.type];
  return example === undefined ? '' : scope.wording.plain(field, example);
}
