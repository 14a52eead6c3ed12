import { compositionOf } from '../graph/composition/composition.js';
import type { TaskFunction, TaskOptions } from '../graph/task.js';
import { checkShape, unknownName } from './check-shape.js';
import { taskFormat } from './format.js';
import type { Kind } from './kinds/kind.js';
import type { Site } from './site.js';

export type BuiltTask = TaskOptions & { run: TaskFunction };

/** Builds a `{ use, with, timeout, retry }`. */
export function buildTask(site: Site): BuiltTask | undefined {
  site.count('tasks');
  const fields = checkShape(site, taskFormat);
  const kind = kindAt(site.at('use'));
  const run = kind?.build(site.at('with'));
  if (!run) return undefined;
  if (compositionOf({ run })) {
    for (const option of [site.at('timeout'), site.at('retry')].filter(({ exists }) => exists)) {
      option.keyFault(`This task runs other tasks. Put ${option.name} on those.`);
    }
    return fields && { run };
  }
  if (!fields) return undefined;
  const { timeout: timeoutMs = kind?.timeoutMs, retry } = fields;
  if (!retry) return { run, timeoutMs };
  const { attempts, backoff: backoffMs, max_backoff: maxBackoffMs } = retry;
  return { run, timeoutMs, retry: { attempts, backoffMs, maxBackoffMs } };
}

/** The kind that a site names, if the workflow may use it. */
export function kindAt(site: Site): Kind | undefined {
  const { value: name } = site;
  if (typeof name !== 'string') return undefined;
  const { kinds, allow = [...kinds.keys()] } = site.loading.rules;
  const kind = kinds.get(name);
  if (!kind) return site.fault(unknownName('kind', name, allow));
  if (!allow.includes(name)) {
    return site.fault(`This plan may not use "${name}". It may use: ${allow.join(', ')}.`);
  }
  const lack = kind.lacks?.(site.loading.rules);
  if (lack) site.fault(lack);
  return kind;
}
