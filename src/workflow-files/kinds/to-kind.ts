import type { z } from 'zod';
import { compositionOf } from '../../graph/composition/composition.js';
import { contextWith } from '../../graph/context.js';
import { copyJson, type Json, type JsonObject } from '../../graph/values/json.js';
import { describeIssues } from '../../graph/values/state-schema.js';
import { pureIf, type TaskFunction } from '../../graph/task.js';
import { messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import { checkShape } from '../check-shape.js';
import {
  compileTemplate,
  holdsTemplate,
  isWholeTemplate,
  toText,
} from '../expressions/template.js';
import type { Location } from '../location.js';
import type { TaskKind } from '../task-kind.js';
import type { Kind } from './kind.js';

type Create = (settings: Record<string, unknown>) => TaskFunction;

/** What a waiting task leaves on its frame: its filled-in settings, and its own memo. */
interface Memo {
  filledSettings?: JsonObject;
  inner?: Json;
}

/**
 * Lets a task kind's settings hold templates. They are checked at load where possible, and again
 * once filled in.
 */
export function toKind<Settings extends z.ZodObject>(given: TaskKind<Settings>): Kind {
  const { name, fixed = [] } = given;
  const settings = given.settings.def.catchall ? given.settings : given.settings.strict();
  return {
    name,
    settings,
    templated: Object.keys(settings.shape).filter((key) => !fixed.includes(key)),
    build(location, rules) {
      const { model } = rules;
      const create: Create = (values) => given.create(values as z.output<Settings>, { model });
      const parsed = checkShape(location, settings, { noun: 'setting', excuse });
      const templated = location.entries().filter(([, { value }]) => holdsTemplate(value));
      for (const [, setting] of templated.filter(([key]) => fixed.includes(key))) {
        setting.fault(`${setting.name} cannot hold a {{ }}.`);
      }
      const run =
        templated.length > 0
          ? withTemplates(location, settings, create)
          : parsed && createNow(location, name, () => create(parsed));
      return run && pureIf(given.pure === true, run);
    },
  };
}

function excuse(issue: z.core.$ZodIssue, { value }: Location): boolean {
  // Refuse one template for the whole of `with`, since it could then set the `fixed` settings.
  if (issue.path.length === 0) return false;
  if (isWholeTemplate(value)) return true;
  if (!holdsTemplate(value)) return false;
  // Text stays text whatever is filled in, and a list or a map keeps its shape.
  if (typeof value === 'string') return issue.code !== 'invalid_type';
  return issue.code === 'invalid_union';
}

function createNow(
  location: Location,
  name: string,
  create: () => TaskFunction,
): TaskFunction | undefined {
  try {
    const run = create();
    if (typeof run !== 'function') throw new Error('Its create() must return a task function.');
    return run;
  } catch (error) {
    return location.keyFault(`Kind "${name}" could not make this task. ${messageOf(error)}`);
  }
}

/**
 * Settings are filled in on arrival, and kept while the task waits: the turn that wakes it has
 * another `input` and `payload`, or none.
 */
function withTemplates(location: Location, schema: z.ZodObject, create: Create): TaskFunction {
  const fill = compileTemplate(location);
  const written = location.value as JsonObject;
  const keys = Object.keys(written).filter((key) => holdsTemplate(written[key]));
  return async (ctx) => {
    const { filledSettings: kept, inner = ctx.memo } = (ctx.memo ?? {}) as Memo;
    // A deploy may have added a templated setting that the memo lacks. Then fill them in again.
    const isKept = kept && keys.every((key) => Object.hasOwn(kept, key));
    const filled = isKept ? kept : (fill({ ctx }) as JsonObject);
    const filledSettings = Object.fromEntries(keys.map((key) => [key, filled[key] as Json]));
    const run = create(parseFilled(location, schema, copyJson({ ...written, ...filledSettings })));
    if (compositionOf({ run })) refuse('A kind that runs other tasks can have no {{ }} settings.');
    const result = await run(contextWith(ctx, { memo: inner ?? undefined }));
    return { ...result, memo: { filledSettings, inner: result?.memo ?? null } };
  };
}

function parseFilled(
  location: Location,
  schema: z.ZodObject,
  filled: JsonObject,
): Record<string, unknown> {
  const first = schema.safeParse(filled);
  if (first.success) return first.data;
  // A whole {{ }} keeps its type, except in a setting that takes only text.
  for (const issue of first.error.issues) {
    const path = issue.path as string[];
    const wantsText = issue.code === 'invalid_type' && issue.expected === 'string';
    if (!wantsText || !isWholeTemplate(location.at(...path).value)) continue;
    const holder = path.slice(0, -1).reduce((part, key) => part[key] as JsonObject, filled);
    const key = path.at(-1) as string;
    holder[key] = toText(holder[key] as Json);
  }
  const second = schema.safeParse(filled);
  return second.data ?? refuse(`Setting ${describeIssues('with', second.error as z.ZodError)}`);
}

function refuse(message: string): never {
  throw new TurnflowError('invalid_value', message, { retryable: false });
}
