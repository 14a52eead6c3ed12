import type { Context } from '../../../graph/context.js';
import { follow } from '../../../graph/edge.js';
import {
  compositionAt,
  lineage,
  pathOf,
  type FrameNode,
} from '../../../graph/frames/frame-node.js';
import type { ChildSpec } from '../../../graph/frames/frame.js';
import type { NextAction } from '../../../graph/next-action.js';
import type { Json } from '../../../graph/values/json.js';
import { StateDraft, type StateChanges } from '../../../graph/values/state-draft.js';
import { sizeOfEntries } from '../../../graph/values/value-size.js';
import { toTaskResult, type CheckedResult } from '../../../graph/task.js';
import type { Destination } from '../../../graph/frames/transition.js';
import { TurnflowError } from '../../../graph/turnflow-error.js';
import { requireFullApprovals } from '../../claim/approval-rules.js';
import { HistoryDraft, type HistoryChanges } from './history-draft.js';
import { checkResultSize, limitNotes } from './result-limit.js';
import { createContext, type Attempt } from './task-context.js';
import type { TurnScope } from '../turn-scope.js';
import { warnOfUnknownKeys } from './unknown-keys.js';

const MAX_DEPTH = 64;

/** All that a successful attempt wants committed. */
export interface Work extends CheckedResult {
  to: Destination | undefined;
  state: StateChanges;
  history: HistoryChanges;
}

/** Runs a task once, on drafts. A fault in its result or its edge counts as its own failure. */
export async function runAttempt(
  turn: TurnScope,
  node: FrameNode,
  { number, signal, notes }: Pick<Attempt, 'number' | 'signal' | 'notes'>,
): Promise<Work> {
  const { taskId } = node.frame;
  const state = new StateDraft(turn.tree.stateOf(node));
  const history = new HistoryDraft(turn.journal.visibleMessages());
  const ctx = createContext(turn, node, { number, signal, state, history, notes });
  ctx.note = limitNotes(notes, turn.maxStateBytes);
  turn.journal.emit({ type: 'task_start', taskId, path: pathOf(node), attempt: number });

  const returned = await node.graph.task(taskId).run(ctx);
  const result = toTaskResult(taskId, returned);
  signal.throwIfAborted();
  warnOfUnknownKeys(turn.logger, node, returned, result);
  checkResultSize(node, result, history.changes.added, turn.maxStateBytes);
  const changes = state.changes();
  if (changes.appended && !turn.store.supportsAppend?.()) refuseAppend();
  if (changes.appended || Object.keys(changes.set).length > 0) {
    checkStateSize(node, state, changes, turn.maxStateBytes);
  }
  if (result.next.type === 'StartChildren') checkFork(node, result.next.children);
  if (result.next.type === 'WaitForApproval') checkApproval(result.next, turn);
  const to = await destinationOf(result.next, ctx, node, turn);
  return { to, state: changes, history: history.changes, ...result };
}

async function destinationOf(
  next: NextAction,
  ctx: Context,
  { frame, graph }: FrameNode,
  turn: TurnScope,
): Promise<Destination | undefined> {
  switch (next.type) {
    case 'Continue':
    case 'ContinueAndExecute': {
      const edge = graph.edgeFrom(frame.taskId);
      return edge && { taskId: follow(edge, ctx) };
    }
    case 'KeepWaiting': {
      if (frame.wait) return undefined;
      const message =
        `Task "${frame.taskId}" returned KeepWaiting, but has no open wait. ` +
        'Return it only when ctx.interrupted is true.';
      throw new TurnflowError('invalid_result', message, { retryable: false });
    }
    case 'GoTo':
      return { taskId: graph.task(next.taskId).id };
    case 'GoBack': {
      if (frame.cameFrom === undefined) return undefined;
      const range = { after: frame.cameFrom - 1, limit: 1 };
      await turn.journal.storeDeferred();
      const [step] = await turn.store.listSteps(turn.session.id, range);
      // A deploy may have removed that task; staying put is better than failing for ever.
      const exists = step && graph.taskIds.includes(step.taskId);
      return exists ? { taskId: step.taskId, cameFrom: step.cameFrom } : undefined;
    }
    default:
      return undefined;
  }
}

function checkApproval(next: NextAction & { type: 'WaitForApproval' }, turn: TurnScope): void {
  const { kind, form, quorum } = next;
  if (kind) requireFullApprovals(turn.store, 'A hand-over');
  if (form || quorum) requireFullApprovals(turn.store, `An approval's ${form ? 'form' : 'quorum'}`);
}

/** A fork that cannot be carried out must fail here, as the task's own fault. */
function checkFork(node: FrameNode, children: ChildSpec[]): void {
  const composition = compositionAt(node);
  children.forEach((child) => composition.graphOf(child));
  if (lineage(node).length <= MAX_DEPTH) return;
  const message = `Graphs may be nested ${MAX_DEPTH} deep, and no deeper.`;
  throw new TurnflowError('invalid_result', message, { retryable: false });
}

function refuseAppend(): never {
  const message =
    'ctx.append needs a store with the method supportsAppend. Use ctx.set with this one.';
  throw new TurnflowError('invalid_argument', message, { retryable: false });
}

/** In a branch only its own writes are measured, or each of its steps would copy the whole state. */
function checkStateSize(
  node: FrameNode,
  state: StateDraft,
  changes: StateChanges,
  maxBytes: number,
): void {
  const own = lineage(node).find(({ frame }) => frame.writes)?.frame.writes;
  const measured = own ? new StateDraft(new Map()).apply(own).apply(changes) : state;
  const bytes = sizeOfEntries(measured.keys().map((key) => [key, measured.get(key) as Json]));
  if (bytes <= maxBytes) return;
  throw new TurnflowError(
    'state_too_large',
    `The state would be ${bytes} bytes, over the state limit (maxStateBytes) of ${maxBytes}. ` +
      'Keep large data elsewhere and store a reference to it.',
    { retryable: false },
  );
}
