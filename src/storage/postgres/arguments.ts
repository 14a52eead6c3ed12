// Claims, commits and records as the row types of the same names in migrations/.

import type { Claim } from '../claim.js';
import type { Commit } from '../commit.js';
import type { Records, Reply, Step, StoredMessage } from '../records.js';
import type { BinaryRow } from './binary-rows.js';
import { ROW_TYPES, rowOf } from './row-types.js';

const writeClaim = rowOf(ROW_TYPES.claim);
const writeCommit = rowOf(ROW_TYPES.commit);
const writeMessage = rowOf(ROW_TYPES.new_message);
const writeStep = rowOf(ROW_TYPES.new_step);
const writeReply = rowOf(ROW_TYPES.new_reply);

export interface HistoryRows {
  messages: BinaryRow[];
  steps: BinaryRow[];
  replies: BinaryRow[];
}

export function claimRow(claim: Claim): BinaryRow {
  return writeClaim({
    session_id: claim.sessionId,
    token: claim.token,
    lease_ms: claim.leaseMs,
    // The row type is that of format 1, and has no field for events.
    trigger: claim.events ? { events: claim.events, ...claim.trigger } : claim.trigger,
    owner: claim.owner,
    // Nor has it one for the format, by which SQL tells this process from those of format 1.
    shapes: [2, ...claim.shapes],
    checked_version: claim.checkedVersion,
    max_tries: claim.maxTries,
    line_max: claim.line.max,
    line_hold_ms: claim.line.holdMs,
    idempotency: claim.idempotency,
    new_session: claim.create,
  });
}

export function commitRow(commit: Commit): BinaryRow {
  const { head, state } = commit;
  return writeCommit({
    session_id: commit.sessionId,
    token: commit.token,
    version: commit.version,
    lease_ms: commit.leaseMs,
    graph_version: head.graphVersion,
    graph_shape: head.graphShape,
    current_task_id: head.currentTaskId,
    status: head.status,
    waiting_for: head.waitingFor,
    status_message: head.statusMessage,
    error: head.error,
    wake_at: head.wakeAt,
    progress: commit.isProgressKept ? undefined : head.progress,
    message_count: head.messageCount,
    step_count: head.stepCount,
    reply_count: head.replyCount,
    set_keys: Object.keys(state.set).length > 0 ? state.set : undefined,
    removed_keys: state.removed.length > 0 ? state.removed : undefined,
    signals: commit.signals,
    extras: extrasOf(commit),
  });
}

export function historyRows(sessionId: string, records: Records): HistoryRows {
  return {
    messages: records.messages.map((message) => messageRow(sessionId, message)),
    steps: records.steps.map((step) => stepRow(sessionId, step)),
    replies: records.replies.map((reply) => replyRow(sessionId, reply)),
  };
}

/** What `write_extras` takes, or undefined when there is none of it. */
export function extrasOf(
  commit: Pick<Commit, 'sessionId' | 'frames' | 'removedFrames' | 'records' | 'events'>,
): object | undefined {
  const { sessionId, frames, removedFrames, events = [] } = commit;
  const { effects, openedApprovals, closedApprovals } = commit.records;
  const lists = { frames, removedFrames, effects, openedApprovals, closedApprovals, events };
  const hasAny = Object.values(lists).some((list) => list.length > 0);
  return hasAny ? { sessionId, ...lists } : undefined;
}

function messageRow(sessionId: string, message: StoredMessage): BinaryRow {
  const { seq, role, content, createdAt, isResponse, ...rest } = message;
  const hasExtra = Object.values(rest).some((value) => value !== undefined);
  return writeMessage({
    session_id: sessionId,
    seq,
    role,
    content,
    created_at: createdAt,
    is_response: isResponse,
    extra: hasExtra ? rest : undefined,
  });
}

function stepRow(sessionId: string, step: Step): BinaryRow {
  return writeStep({
    session_id: sessionId,
    seq: step.seq,
    turn: step.turn,
    task_id: step.taskId,
    path: step.path,
    action: step.action,
    changes: step.changes,
    removed: step.removed.length > 0 ? step.removed : undefined,
    error: step.error,
    attempts: step.attempts,
    notes: step.notes,
    started_at: step.startedAt,
    duration_ms: step.durationMs,
    input_tokens: step.inputTokens,
    output_tokens: step.outputTokens,
    reply_seq: step.replySeq,
    message_count: step.messageCount,
    came_from: step.cameFrom,
    local: step.local ?? false,
    // The row type is that of format 1, and has no field for appended items.
    base: step.appended ? { appended: step.appended, ...step.base } : step.base,
  });
}

function replyRow(sessionId: string, { seq, stepCount, result }: Reply): BinaryRow {
  return writeReply({
    session_id: sessionId,
    seq,
    step_count: stepCount,
    result,
  });
}
