import { z } from 'zod';
import { kindAt } from '../build-task.js';
import { checkShape } from '../check-shape.js';
import { compileTemplate, isWholeTemplate } from '../expressions/template.js';
import type { Rules } from '../loading.js';
import { planTask } from '../plans/plan-task.js';
import type { Site } from '../site.js';
import type { Kind } from './kind.js';
import { mappingAt, mappingFields } from './state-mapping.js';

export const allowList = z.array(z.string()).min(1);

const settings = z.strictObject({
  // Text spliced into a plan could rewrite it, so the whole plan comes from one expression.
  from: z.string().refine(isWholeTemplate, 'must be one {{ }}, such as "{{ state.plan }}".'),
  allow: allowList,
  ...mappingFields,
});

export const planKind: Kind = {
  name: 'plan',
  settings,
  build(site) {
    checkShape(site, settings, { noun: 'setting' });
    const from = compileTemplate(site.at('from'));
    return planTask((ctx) => from({ ctx }), planRulesAt(site.at('allow')), mappingAt(site));
  },
};

/** The rules for a plan with the listed kinds. A plan can allow no more than it may use itself. */
export function planRulesAt(list: Site): Rules {
  const allow = list.items().flatMap((item) => kindAt(item)?.name ?? []);
  return { ...list.loading.rules, allow };
}
