import { v7 as uuidv7 } from 'uuid';
import type { TaskFailure } from '../graph/context.js';
import type { FrameNode } from '../graph/frame-tree.js';
import { cleanText } from '../graph/json.js';
import { transition, type Outcome } from '../graph/transition.js';
import { isTurnflowError, messageOf } from '../graph/turnflow-error.js';
import { withRetries } from './retries.js';
import { runAttempt, type Work } from './run-attempt.js';
import { StepNotes } from './step-notes.js';
import type { TurnScope } from './turn-scope.js';

const MAX_ERROR_LENGTH = 4000;

/** Runs the task at a frame, moves the frame on, and adds the step to the journal. */
export async function runStep(
  turn: TurnScope,
  node: FrameNode,
  signal: AbortSignal,
): Promise<void> {
  const { journal, tree } = turn;
  const { frame, graph } = node;
  const startedAt = turn.now();
  const notes = new StepNotes();
  const tried = await withRetries(graph.task(frame.taskId), signal, (number, attemptSignal) =>
    runAttempt(turn, node, { number, signal: attemptSignal, notes }),
  );
  signal.throwIfAborted();

  const work = tried.ok ? tried.value : undefined;
  const outcome: Outcome = tried.ok ? tried.value : failed(turn, node, tried.thrown);
  const seq = journal.nextStepSeq;
  const now = turn.now();
  const maxSteps = graph.maxStepsPerTurn;
  tree.update(node, transition(frame, outcome, { seq, now, maxSteps, newId: uuidv7 }));
  journal.statusMessage = work?.statusMessage;
  journal.addStep({
    seq,
    turn: journal.progress.turn,
    replySeq: journal.replySeq,
    taskId: frame.taskId,
    action: outcome.next?.type ?? 'Error',
    changes: work?.state.set ?? {},
    removed: work?.state.removed ?? [],
    error: outcome.error?.message,
    attempts: tried.attempts,
    ...notes.toFields(),
    cameFrom: frame.cameFrom,
    startedAt: new Date(startedAt).toISOString(),
    durationMs: Math.round((now - startedAt) * 1000) / 1000,
  });
  if (work) keep(turn, node, work, new Date(now).toISOString());
}

function keep({ tree, journal }: TurnScope, { frame }: FrameNode, work: Work, at: string): void {
  tree.write(work.state);
  journal.addHistory(work.history, work.response, at);
  if (work.next.type === 'WaitForApproval' && frame.wait?.for === 'approval') {
    const { id, role, summary, until: expiresAt } = frame.wait;
    const { taskId } = frame;
    const { details } = work.next;
    journal.openApproval({ id, taskId, role, summary, details, expiresAt, createdAt: at });
  }
}

function failed(turn: TurnScope, { frame, graph }: FrameNode, thrown: unknown): Outcome {
  const { taskId } = frame;
  turn.logger.error({ err: thrown, session_id: turn.session.id, task_id: taskId }, 'A task failed');
  const error: TaskFailure = {
    code: isTurnflowError(thrown) ? thrown.code : 'task_failed',
    message: cleanText(messageOf(thrown).slice(0, MAX_ERROR_LENGTH)),
    taskId,
  };
  const handler = graph.errorHandlerOf(taskId);
  return { error, to: handler === undefined ? undefined : { taskId: handler } };
}
