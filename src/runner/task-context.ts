import type { Context } from '../graph/context.js';
import type { FrameNode } from '../graph/frame-tree.js';
import { copyJson, toValue } from '../graph/json.js';
import { accessState, type StateDraft } from '../graph/state-draft.js';
import type { HistoryDraft } from './history-draft.js';
import type { StepNotes } from './step-notes.js';
import type { LiveEvent } from './turn-event.js';
import type { TurnScope } from './turn-scope.js';

/** One run of a task. Its drafts are thrown away unless it succeeds. */
export interface Attempt {
  number: number;
  signal: AbortSignal;
  state: StateDraft;
  history: HistoryDraft;
  /** Shared by all the attempts of a step. */
  notes: StepNotes;
}

export function createContext(turn: TurnScope, node: FrameNode, attempt: Attempt): Context {
  const { session, store, effects } = turn;
  const { taskId, answer, caught } = node.frame;
  const { signal } = attempt;
  // A task that has been told to stop may run on, but is no longer heard.
  const emit = (event: LiveEvent): void => {
    if (!signal.aborted) turn.emit(event);
  };
  return {
    sessionId: session.id,
    taskId,
    turn: turn.journal.progress.turn,
    attempt: attempt.number,
    input: turn.input.input,
    payload: copyJson(turn.input.payload),
    resumed: answer !== undefined,
    decision: copyJson(answer?.decision),
    error: copyJson(caught),
    signal,
    history: attempt.history,
    ...accessState(attempt.state, node.graph.stateSchema),
    emit(name, data) {
      const json = data === undefined ? undefined : toValue(data, 'data');
      emit({ type: 'custom', taskId, name: String(name), data: json });
    },
    emitToken: (text) => emit({ type: 'token', taskId, text: String(text) }),
    emitTool: (event) => emit({ ...event, taskId }),
    recordUsage: (usage) => attempt.notes.addUsage(usage),
    note: (key, value) => attempt.notes.add(key, value),
    once: (name, effect, options) =>
      effects.once({ session, node, store, signal, name, effect, options }) as Promise<never>,
  };
}
