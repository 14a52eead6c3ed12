import type { Span } from '@opentelemetry/api';
import { v7 as uuidv7 } from 'uuid';
import type { TaskFailure } from '../../../graph/context.js';
import {
  compositionAt,
  lineage,
  pathOf,
  type FrameNode,
} from '../../../graph/frames/frame-node.js';
import { cleanText } from '../../../graph/values/json.js';
import { traced } from '../../../graph/traced.js';
import { transition, type Outcome } from '../../../graph/frames/transition.js';
import { resume } from '../../../graph/frames/trigger.js';
import { isTurnflowError, messageOf } from '../../../graph/turnflow-error.js';
import { declaredName } from '../meter.js';
import { withRetries, type Tried } from './retries.js';
import { runAttempt, type Work } from './run-attempt.js';
import { describeStep } from '../spans.js';
import { StepNotes } from './step-notes.js';
import { noteStep } from '../journal/take-back.js';
import { turnOf, type TurnScope } from '../turn-scope.js';

const MAX_ERROR_LENGTH = 4000;
const TRYING_AGAIN = 'A step did not succeed, and will be tried again.';

/** Runs the task at a frame, moves the frame on, and adds the step to the journal. */
export function runStep(turn: TurnScope, node: FrameNode, signal: AbortSignal): Promise<void> {
  const name = declaredName(node);
  return traced(`task ${name}`, {}, (span) => takeStep(turn, node, signal, name, span));
}

async function takeStep(
  turn: TurnScope,
  node: FrameNode,
  signal: AbortSignal,
  name: string,
  span: Span | undefined,
): Promise<void> {
  const { journal, tree } = turn;
  const { frame, graph } = node;
  span?.setAttributes({ 'turnflow.session.id': turn.session.id, 'turnflow.task.id': frame.taskId });
  const startedAt = turn.now();
  const notes = new StepNotes();
  let tried: Tried<Work>;
  try {
    tried = await withRetries({
      task: graph.task(frame.taskId),
      earlier: frame.retrying?.attempts ?? 0,
      signal,
      pause: turn.pause,
      attempt: (number, own) => runAttempt(turn, node, { number, signal: own, notes }),
    });
    signal.throwIfAborted();
  } catch (reason) {
    keepCheckpoint(turn, node, notes);
    throw reason;
  }

  const work = tried.ok ? tried.value : undefined;
  const { checkpoint } = notes;
  const outcome: Outcome = tried.ok
    ? tried.value
    : { memo: checkpoint?.memo, ...failed(turn, node, tried) };
  const seq = journal.nextStepSeq;
  const now = turn.now();
  const maxSteps = graph.maxStepsPerTurn;
  if (!keepsChildren(node, outcome)) tree.removeChildren(node);
  tree.update(node, transition(frame, outcome, { seq, now, maxSteps, newId: uuidv7 }));
  // While a wait goes on, so does the line that describes it.
  const earlierLine =
    frame.wait && frame.wait === node.frame.wait ? journal.statusMessage : undefined;
  journal.statusMessage = outcome.again ? TRYING_AGAIN : (work?.statusMessage ?? earlierLine);
  journal.output = node.parent ? undefined : work?.output;
  const step = {
    seq,
    turn: journal.progress.turn,
    replySeq: journal.replySeq,
    taskId: frame.taskId,
    path: pathOf(node),
    action: outcome.next?.type ?? ('Error' as const),
    changes: work?.state.set ?? {},
    removed: work?.state.removed ?? [],
    appended: work?.state.appended,
    local: lineage(node).some((at) => at.frame.writes) || undefined,
    error: outcome.error?.message,
    attempts: tried.attempts,
    ...notes.toFields(),
    cameFrom: frame.cameFrom,
    startedAt: new Date(startedAt).toISOString(),
    durationMs: Math.round((now - startedAt) * 1000) / 1000,
  };
  const endedAt = new Date(now).toISOString();
  journal.addStep(step, work ?? { history: { added: checkpoint?.messages ?? [] } }, endedAt);
  noteStep(journal.progress, node, step);
  if (notes.leftOut.length > 0) journal.leaveOut(notes.leftOut);
  if (work) keep(turn, node, work, endedAt);
  turn.meter?.taskEnded(turn.session.graphId, name, !tried.ok, step.durationMs);
  if (span) describeStep(span, step, outcome.error);
}

/** A child that its siblings stopped takes no step, but what it had done by then did happen. */
function keepCheckpoint(turn: TurnScope, node: FrameNode, { checkpoint }: StepNotes): void {
  if (!checkpoint) return;
  turn.journal.addMessages(checkpoint.messages, new Date(turn.now()).toISOString());
  const mayRunAgain = lineage(node).every((at) => at.parent?.children.includes(at) ?? true);
  if (mayRunAgain) turn.tree.update(node, { ...node.frame, memo: checkpoint.memo });
}

/** A join that failed is tried again with the same children, so that none that finished reruns. */
function keepsChildren(node: FrameNode, { error, to }: Outcome): boolean {
  if (node.children.length === 0 || !error || to) return false;
  const childFailed = node.children.some(({ frame }) => frame.status === 'failed');
  return childFailed || error.code !== compositionAt(node).restartsAfter;
}

function keep({ tree, journal }: TurnScope, node: FrameNode, work: Work, at: string): void {
  const { next } = work;
  const { taskId, wait } = node.frame;
  tree.write(node, work.state);
  if (next.type === 'StartChildren') tree.fork(node, next.children);
  if (next.type === 'WaitForApproval' && wait?.for === 'approval') {
    const { id, role, summary, until: expiresAt } = wait;
    const { details, kind, form, quorum } = next;
    const terms = { details, kind, form, quorum, expiresAt };
    journal.openApproval({ id, taskId, role, summary, ...terms, createdAt: at });
  }
  // Of several children that ask, the turn's reply offers the choices of the one that will hear.
  if (node.parent && wait?.for === 'user' && work.choices) {
    tree.update(node, { ...node.frame, wait: { ...wait, choices: work.choices } });
  }
  const early = tree.signals.answer(wait);
  if (early) tree.update(node, resume(node.frame, early));
}

function failed(
  turn: TurnScope,
  { frame, graph }: FrameNode,
  { thrown, pauseMs }: { thrown: unknown; pauseMs?: number },
): Outcome {
  const { taskId } = frame;
  turn.logger.error({ err: thrown, session_id: turn.session.id, task_id: taskId }, 'A task failed');
  const error: TaskFailure = {
    code: isTurnflowError(thrown) ? thrown.code : 'task_failed',
    message: cleanText(messageOf(thrown).slice(0, MAX_ERROR_LENGTH)),
    taskId,
  };
  // An error edge or a stored pause would take the place of the wait that was interrupted.
  if (frame.wait) return { error };
  if (pauseMs !== undefined) {
    const attempts = (frame.retrying?.attempts ?? 0) + 1;
    return { error, again: { ...turnOf(turn, frame), attempts, pauseMs } };
  }
  const handler = graph.errorHandlerOf(taskId);
  return { error, to: handler === undefined ? undefined : { taskId: handler } };
}
