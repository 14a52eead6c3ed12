import type { Context } from '../../../graph/context.js';
import type { FrameNode } from '../../../graph/frames/frame-node.js';
import type { Message } from '../../../graph/message.js';
import type { TaskResult } from '../../../graph/task.js';
import { TurnflowError } from '../../../graph/turnflow-error.js';
import { toValue } from '../../../graph/values/json.js';
import type { StepNotes } from './step-notes.js';

/** A larger `maxStateBytes` raises the limit. A smaller one is meant for the state alone. */
const MAX_RESULT_BYTES = 16 * 1024 * 1024;

/** Fails an attempt if anything that it would store, besides its state, is over the limit. */
export function checkResultSize(
  node: FrameNode,
  { response, choices, data, statusMessage, output, next }: TaskResult,
  added: Message[],
  maxStateBytes: number,
): void {
  const check = (what: string, value: unknown): void =>
    checkBytes(what, bytesOf(value), maxStateBytes);
  check('The response', response);
  check('The choices', choices);
  check('The data', data);
  check('The statusMessage', statusMessage);
  // A join's output gathers those of its children, each of which has passed this check.
  if (node.children.length === 0) check('The output', output);
  if (added.length > 0) check('The messages added to the history', added);
  if (next.type !== 'WaitForApproval') return;
  check("The approval's summary", next.summary);
  check("The approval's details", next.details);
  check("The approval's form", next.form);
}

/** `ctx.note` under the limit. Notes are stored even if the task fails, so it refuses at once. */
export function limitNotes(notes: StepNotes, maxStateBytes: number): Context['note'] {
  let sizes: Map<string, number> | undefined;
  let total = 0;
  return (key, value) => {
    const json = toValue(value, key);
    const bytes = bytesOf(key) + bytesOf(json);
    const newTotal = total + bytes - (sizes?.get(key) ?? 0);
    checkBytes('The notes', newTotal, maxStateBytes);
    (sizes ??= new Map()).set(key, bytes);
    total = newTotal;
    notes.add(key, json);
  };
}

function bytesOf(value: unknown): number {
  if (value === undefined) return 0;
  return Buffer.byteLength(typeof value === 'string' ? value : JSON.stringify(value));
}

function checkBytes(what: string, bytes: number, maxStateBytes: number): void {
  const limit = Math.max(MAX_RESULT_BYTES, maxStateBytes);
  if (bytes <= limit) return;
  throw new TurnflowError(
    'state_too_large',
    `${what} would be ${bytes} bytes, over the result limit of ${limit}. Keep large data ` +
      'elsewhere and store a reference to it, or set maxStateBytes above that size.',
    { retryable: false },
  );
}
