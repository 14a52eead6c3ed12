import { z } from 'zod';
import type { Field, FormValues } from '../../forms/field.js';
import type { FormOptions } from '../../forms/form-options.js';
import { formFaults } from '../../forms/form-spec.js';
import { form } from '../../forms/form.js';
import { FIELD_TYPES } from '../../forms/reader.js';
import { SENTENCES } from '../../forms/sentences.js';
import type { ReadContext } from '../../graph/context.js';
import type { Json } from '../../graph/values/json.js';
import { pureIf } from '../../graph/task.js';
import { checkShape } from '../check-shape.js';
import { duration, timerDuration } from '../duration.js';
import { compileCondition } from '../expressions/expression.js';
import { CONTEXT_NAMES, type Scope } from '../expressions/scope.js';
import { compileTemplate, holdsTemplate, toText } from '../expressions/template.js';
import { expression, name } from '../format.js';
import type { Location } from '../location.js';
import type { Kind, Rules } from './kind.js';

const FIELD_NAMES = [...CONTEXT_NAMES, 'values'];
const CHECK_NAMES = [...FIELD_NAMES, 'value'];

const toSnakeCase = (key: string): string =>
  key.replace(/Ms$/, '').replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);

const words = z.array(z.string()).optional();
const bound = z.union([z.number(), z.string()]).optional();
const durationOrOff = z.union(
  [duration, z.literal(false)],
  'must be a duration such as 1h, or false.',
);

const field = z.strictObject({
  type: z.enum(FIELD_TYPES),
  ask: z.string().optional(),
  label: z.string().optional(),
  optional: z.boolean().optional(),
  volunteered: z.boolean().optional(),
  absent: z.string().optional(),
  words,
  hint: z.string().optional(),
  min: bound,
  max: bound,
  currency: z.string().optional(),
  accept: words,
  choices: z
    .array(
      z.union(
        [z.string(), z.strictObject({ value: z.string(), label: z.string().optional(), words })],
        'must be text in quotes, or a map with "value", and perhaps "label" and "words".',
      ),
    )
    .optional(),
  when: expression.optional(),
  checks: z.array(z.strictObject({ require: expression, finding: z.string() })).optional(),
});

const sentenceKeys = Object.keys(SENTENCES);

const settings = z.strictObject({
  into: z.string(),
  fields: z.record(z.string(), field),
  faq: z
    .array(z.strictObject({ questions: z.array(z.string()).min(1), answer: z.string() }))
    .optional(),
  hand_over: z
    .strictObject({ role: name, summary: z.string().optional(), expires_in: duration.optional() })
    .optional(),
  confirm: z.boolean().optional(),
  remind_after: durationOrOff.optional(),
  expire_after: durationOrOff.optional(),
  on_cancel: name.optional(),
  on_expire: name.optional(),
  time_zone: z.string().optional(),
  locale: z.string().optional(),
  model: z.boolean().optional(),
  model_timeout: timerDuration.optional(),
  say: z
    .strictObject(
      Object.fromEntries(sentenceKeys.map((key) => [toSnakeCase(key), z.string().optional()])),
    )
    .optional(),
});

type Settings = z.output<typeof settings>;

export const formKind: Kind = {
  name: 'form',
  settings,
  build(location, rules) {
    const given = checkShape(location, settings, { noun: 'setting' });
    if (!given) return undefined;
    refuseTemplates(location);
    const options = optionsOf(location, given, rules);
    const faults = formFaults(options);
    for (const { path, message } of faults) {
      const place = location.at(...(path[0] === 'fields' ? path : path.map(toSnakeCase)));
      place.fault(message.replace(/^It\b/, place.name));
    }
    const isChild = location.path.at(-3) !== 'tasks';
    for (const jump of [location.at('on_cancel'), location.at('on_expire')]) {
      if (isChild && jump.exists)
        jump.fault(`${jump.name} needs other tasks. Put the form in a subgraph.`);
    }
    // A file's checks are expressions, so only a model reaches outside.
    return faults.length > 0 ? undefined : pureIf(!options.model, form(options).task());
  },
};

function optionsOf(location: Location, given: Settings, { model }: Rules): FormOptions {
  const { into, faq, confirm, locale, hand_over: handOver, say = {} } = given;
  // The order in which they are written is the order in which they are asked.
  const fields = location
    .at('fields')
    .entries()
    .map(([key, place]) => [key, fieldAt(place, given.fields[key], Object.keys(given.fields))]);
  if (given.model && !model)
    location.at('model').fault('There is no model. Set OPENAI_API_KEY, or pass { model }.');
  return {
    into,
    fields: Object.fromEntries(fields),
    faq,
    confirm,
    locale,
    handOver: handOver && { ...handOver, expiresInMs: handOver.expires_in },
    model: given.model === false ? undefined : model,
    modelTimeoutMs: given.model_timeout,
    remindAfterMs: given.remind_after,
    expireAfterMs: given.expire_after,
    onCancel: given.on_cancel,
    onExpire: given.on_expire,
    timeZone: given.time_zone,
    say: Object.fromEntries(sentenceKeys.map((key) => [key, say[toSnakeCase(key)]])),
  };
}

function fieldAt(
  location: Location,
  given: z.output<typeof field> | undefined,
  siblings: string[],
): Field {
  const question = holdsTemplate(given?.ask) && compileTemplate(location.at('ask'), FIELD_NAMES);
  const applies = compileCondition(location.at('when'), FIELD_NAMES);
  const checks = location
    .at('checks')
    .items()
    .map((check) => ({
      place: check.at('require'),
      holds: compileCondition(check.at('require'), CHECK_NAMES),
      finding: compileTemplate(check.at('finding'), CHECK_NAMES),
    }));
  // An expression may fail because a field that it names has no value yet. Use the fallback then.
  const unlessTooEarly = <Result>(
    place: Location,
    known: FormValues,
    fallback: Result,
    run: () => Result,
  ) => {
    try {
      return run();
    } catch (error) {
      const isNamed = (key: string): boolean => JSON.stringify(place.value).includes(key);
      if (siblings.some((key) => known[key] === undefined && isNamed(key))) return fallback;
      throw error;
    }
  };
  const scopeOf = (values: FormValues, ctx: ReadContext, value?: Json): Scope => ({
    ctx,
    values: { values, value },
  });
  return {
    ...given,
    ask: question
      ? (known: FormValues, ctx: ReadContext) => toText(question(scopeOf(known, ctx)))
      : given?.ask,
    when:
      applies &&
      ((known: FormValues, ctx: ReadContext) =>
        unlessTooEarly(location.at('when'), known, false, () => applies(scopeOf(known, ctx)))),
    check(value: Json, known: FormValues, ctx: ReadContext) {
      const scope = scopeOf(known, ctx, value);
      const failed = checks.find(
        ({ place, holds }) => !unlessTooEarly(place, known, true, () => holds?.(scope)),
      );
      return failed && toText(failed.finding(scope));
    },
  } as Field;
}

/** A form is built once, so only what is evaluated for each message can be a template. */
function refuseTemplates(location: Location): void {
  const [key, above] = [location.path.at(-1), location.path.at(-3)];
  const isEvaluated = above === 'fields' && ['ask', 'when', 'checks'].includes(String(key));
  if (isEvaluated || !holdsTemplate(location.value)) return;
  if (typeof location.value === 'string') location.fault(`${location.name} cannot hold a {{ }}.`);
  [...location.items(), ...location.entries().map(([, part]) => part)].forEach(refuseTemplates);
}
