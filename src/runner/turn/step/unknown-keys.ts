import type { FrameNode } from '../../../graph/frames/frame-node.js';
import { suggest } from '../../../graph/suggest.js';
import type { TaskResult } from '../../../graph/task.js';
import type { Logger } from '../../logger.js';

/** A task that spreads outside data into its result could otherwise fill the log and the memory. */
const MAX_WARNINGS = 1000;

const warnedBy = new WeakMap<Logger, Set<string>>();

/** Logs each key that a task returned and that its checked result lacks, once for that task. */
export function warnOfUnknownKeys(
  logger: Logger,
  { graph, frame: { taskId } }: FrameNode,
  returned: object,
  result: TaskResult,
): void {
  for (const [name, value] of Object.entries(returned)) {
    if (value === undefined || Object.hasOwn(result, name)) continue;
    const key = name.slice(0, 100);
    const id = JSON.stringify([graph.id, taskId, key]);
    const warned = warnedBy.get(logger) ?? new Set();
    if (warned.has(id) || warned.size >= MAX_WARNINGS) continue;
    warnedBy.set(logger, warned.add(id));
    const mend = suggest(key, Object.keys(result)) || ' Put it in "output", or in the state.';
    logger.warn(
      { workflow: graph.id, task_id: taskId, key },
      `Task "${taskId}" returned "${key}", which is not a field of a result and is ignored.${mend}`,
    );
  }
}
