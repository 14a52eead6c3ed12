import type { z } from 'zod';
import { misuse } from '../graph/composition/child.js';
import { isName, NAME_RULE } from '../graph/values/names.js';
import type { TaskFunction } from '../graph/task.js';
import type { ChatModel } from '../llm/chat-model.js';

/** What `use:` can name in a workflow file. */
export interface TaskKind<Settings extends z.ZodObject = z.ZodObject> {
  name: string;
  /** Checks `with:`. Settings that it does not name are faults, unless it is a loose object. */
  settings: Settings;
  /** The settings that may hold no `{{ }}`, so that no user's text can choose them. */
  fixed?: readonly string[];
  /** Its tasks touch nothing outside `ctx`, and so may share a commit with the step before. */
  pure?: boolean | undefined;
  /**
   * Makes the task, from settings whose `{{ }}` are filled in. With any `{{ }}` among them it is
   * called each time the task runs, and otherwise once, at load.
   */
  create(settings: z.output<Settings>, given: { model?: ChatModel }): TaskFunction;
}

/** Defines a kind of task for workflow files and plans. */
export function taskKind<Settings extends z.ZodObject>(
  kind: TaskKind<Settings>,
): TaskKind<Settings> {
  const { name, settings, create, fixed = [] } = kind ?? {};
  if (!isName(name)) misuse(`A task kind's name must be ${NAME_RULE}.`);
  if (settings?.def?.type !== 'object') {
    misuse(`The settings of task kind "${name}" must be a z.object(), from zod 4.`);
  }
  if (typeof create !== 'function') misuse(`Task kind "${name}" needs a create function.`);
  const unknown = fixed.find((key) => !Object.hasOwn(settings.shape, key));
  if (unknown !== undefined) misuse(`Task kind "${name}" has no setting "${unknown}" to fix.`);
  return kind;
}
