import { z } from 'zod';
import { checkAndRepair } from '../../graph/composition/check-and-repair.js';
import { forEach, type ForEachOptions } from '../../graph/composition/for-each.js';
import { parallel } from '../../graph/composition/parallel.js';
import type { Json } from '../../graph/json.js';
import { isName, NAME_RULE } from '../../graph/names.js';
import { buildTask, type BuiltTask } from '../build-task.js';
import { checkShape } from '../check-shape.js';
import { compileCondition, type Evaluate } from '../expressions/expression.js';
import { CONTEXT_NAMES } from '../expressions/scope.js';
import {
  compileTemplate,
  holdsTemplate,
  isWholeTemplate,
  toText,
} from '../expressions/template.js';
import { anyMap, attempts, childTask, count, expression } from '../format.js';
import { checkPlan } from '../plans/check-plan.js';
import type { Site } from '../site.js';
import type { Kind } from './kind.js';
import { allowList, planRulesAt } from './plan-kind.js';
import { reducersAt } from './state-mapping.js';

const AS_SETTINGS = { noun: 'setting' };
const into = z
  .string()
  .refine((key) => !holdsTemplate(key), 'must hold no {{ }}.')
  .optional();

const parallelSettings = z.strictObject({
  branches: z
    .record(z.string(), childTask)
    .refine((branches) => Object.keys(branches).length > 0, 'must hold a branch.'),
  join: z.enum(['all', 'first']).optional(),
  concurrency: count.optional(),
  reducers: anyMap.optional(),
});

export const parallelKind: Kind = {
  name: 'parallel',
  settings: parallelSettings,
  build(site) {
    const settings = checkShape(site, parallelSettings, AS_SETTINGS);
    const reducers = reducersAt(site.at('reducers'));
    const branches: [string, BuiltTask][] = [];
    for (const [name, place] of site.at('branches').entries()) {
      if (!isName(name)) place.keyFault(`A branch's name must be ${NAME_RULE}.`);
      const task = buildTask(place);
      if (task) branches.push([name, task]);
    }
    if (!settings || site.loading.faults.length > 0) return undefined;
    const { join, concurrency } = settings;
    return parallel(Object.fromEntries(branches), { join, concurrency, reducers });
  },
};

const forEachSettings = z.strictObject({
  items: z
    .unknown()
    .refine(
      (items) => isWholeTemplate(items) || (typeof items === 'object' && items !== null),
      'must be a list, a map, or a {{ }} that gives one.',
    ),
  run: childTask,
  into,
  result: z.unknown().optional(),
  until: expression.optional(),
  concurrency: count.optional(),
  on_error: z.enum(['fail', 'skip', 'retry']).optional(),
  attempts: attempts.optional(),
  reducers: anyMap.optional(),
});

export const forEachKind: Kind = {
  name: 'for_each',
  settings: forEachSettings,
  build(site) {
    const settings = checkShape(site, forEachSettings, AS_SETTINGS);
    const items = compileTemplate(site.at('items'));
    const result = compileTemplate(site.at('result'), ['item', 'child']);
    const until = compileCondition(site.at('until'), ['item', 'result']);
    const reducers = reducersAt(site.at('reducers'));
    const run = buildChild(site.at('run'));
    if (!settings || !run) return undefined;
    const { into, concurrency, on_error: onError, attempts } = settings;
    const options: ForEachOptions = {
      items: (ctx) => items({ ctx }) as Json[],
      until: until && ((result, item) => until({ values: { result, item } })),
      run,
      into,
      concurrency,
      onError,
      attempts,
      reducers,
    };
    if (site.at('result').exists) {
      options.result = (child, item) => result({ values: { child, item } });
    }
    return forEach(options);
  },
};

const repairSettings = z.strictObject({
  run: childTask,
  checks: z.array(z.strictObject({ require: expression, finding: z.string() })).optional(),
  valid_plan: allowList.optional(),
  attempts: attempts.optional(),
  into,
});

export const checkAndRepairKind: Kind = {
  name: 'check_and_repair',
  settings: repairSettings,
  build(site) {
    const settings = checkShape(site, repairSettings, AS_SETTINGS);
    const checks = site.at('checks').items().map(compileCheck);
    const rules = site.at('valid_plan').exists ? planRulesAt(site.at('valid_plan')) : undefined;
    const run = buildChild(site.at('run'));
    if (!settings || !run) return undefined;
    if (checks.length === 0 && !rules) {
      return site.keyFault('A check_and_repair task needs "checks", "valid_plan" or both.');
    }
    return checkAndRepair({
      run,
      check: (output, ctx) => [
        ...checks.flatMap((check) => check({ ctx, values: { output } })),
        ...(rules ? checkPlan(output, rules).faults : []),
      ],
      attempts: settings.attempts,
      into: settings.into,
    });
  },
};

function compileCheck(site: Site): Evaluate<string[]> {
  const names = [...CONTEXT_NAMES, 'output'];
  const holds = compileCondition(site.at('require'), names);
  const finding = compileTemplate(site.at('finding'), names);
  return (scope) => (holds?.(scope) ? [] : [toText(finding(scope))]);
}

/** A missing one has been reported with the other settings. */
function buildChild(site: Site): BuiltTask | undefined {
  return site.exists ? buildTask(site) : undefined;
}
