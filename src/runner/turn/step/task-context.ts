import type { ParentContext } from '../../../graph/composition/composition.js';
import { lineage, pathOf, type FrameNode } from '../../../graph/frames/frame-node.js';
import { copyJson, toJson, toValue } from '../../../graph/values/json.js';
import { accessState, appendItems } from '../../../graph/values/state-access.js';
import { StateDraft } from '../../../graph/values/state-draft.js';
import { toAttachment } from '../../attachments/read-attachment.js';
import { endOf } from '../children.js';
import type { HistoryDraft } from './history-draft.js';
import { givePayload } from './task-payload.js';
import type { StepNotes } from './step-notes.js';
import { makeFinal } from '../journal/take-back.js';
import type { LiveEvent } from '../../events/turn-event.js';
import { turnOf, type TurnScope } from '../turn-scope.js';

/** One run of a task. Its drafts are thrown away unless it succeeds. */
export interface Attempt {
  number: number;
  signal: AbortSignal;
  state: StateDraft;
  history: HistoryDraft;
  /** Shared by all the attempts of a step. */
  notes: StepNotes;
}

export function createContext(turn: TurnScope, node: FrameNode, attempt: Attempt): ParentContext {
  const { session, store, effects } = turn;
  const { taskId, answer } = node.frame;
  const { signal, state } = attempt;
  const own = turnOf(turn, node.frame);
  const frames = lineage(node).map(({ frame }) => frame);
  const children = node.children.map((child) => endOf(turn.tree, child));
  // An aborted task may run on, so its events are dropped from then on.
  const emit = (event: LiveEvent): void => {
    if (!signal.aborted) turn.journal.emit({ path: pathOf(node), ...event });
  };
  const ctx: ParentContext = {
    sessionId: session.id,
    owner: session.owner,
    caller: own.caller && { subject: own.caller.subject, roles: [...own.caller.roles] },
    taskId,
    turn: own.turn,
    attempt: attempt.number,
    input: own.input,
    payload: undefined,
    sharedPayload: () => undefined,
    attachments: own.attachments?.map((info) => toAttachment(store, session.id, info)) ?? [],
    async attachment(id) {
      const info = await store.getAttachment?.(session.id, id);
      return info && toAttachment(store, session.id, info);
    },
    resumed: answer !== undefined,
    interrupted: node.frame.wait !== undefined,
    decision: copyJson(answer?.decision),
    signals: asStored(answer?.signals),
    expired: answer?.expired ?? false,
    item: copyJson(frames.find((frame) => frame.item)?.item),
    repair: copyJson(frames.find((frame) => frame.repair)?.repair),
    error: asStored(frames.find((frame) => frame.caught)?.caught),
    signal,
    history: attempt.history,
    memo: node.frame.memo,
    kept: node.frame.kept,
    namesConfirmation: answer?.namesConfirmation ?? false,
    scratchState: () => accessState(new StateDraft(state), node.schema),
    now: () => new Date(turn.now()),
    ...accessState(state, node.schema),
    children: children.length === 0 ? undefined : children,
    merge({ set, removed, appended = {} }) {
      for (const key of removed) state.write(key, undefined);
      for (const [key, value] of Object.entries(set)) {
        state.write(key, node.schema.checkIfKnown(key, value));
      }
      for (const [key, items] of Object.entries(appended)) {
        appendItems(state, node.schema, key, items);
      }
    },
    emit(name, data) {
      const json = data === undefined ? undefined : toValue(data, 'data');
      emit({ type: 'custom', taskId, name: String(name), data: json });
    },
    emitToken: (text) => emit({ type: 'token', taskId, text: String(text) }),
    emitTool: (event) => emit({ ...event, taskId }),
    attachReasoning: (reasoning) => attempt.history.attachReasoning(reasoning),
    leaveOut: (digests) => void attempt.notes.leftOut.push(...digests),
    checkpoint(messages, memo) {
      if (!signal.aborted) attempt.notes.addCheckpoint(messages, memo);
    },
    recordUsage: (usage) => attempt.notes.addUsage(usage),
    note: (key, value) => attempt.notes.add(key, value),
    async once(name, effect, options) {
      if (!options?.isHarmless) makeFinal(turn.journal.progress);
      if (turn.journal.isDeferring) await turn.journal.storeDeferred();
      const call = { session, node, store, signal, name, effect, options };
      return effects.once(call) as Promise<never>;
    },
  };
  if (own.payload !== undefined) givePayload(ctx, node, own.payload);
  return ctx;
}

/** A copy with its keys in the order that they would have after a recovery had read them back. */
function asStored<Value>(value: Value): Value {
  return value === undefined ? value : (toJson(value, 'context') as Value);
}
