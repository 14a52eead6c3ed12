// Claims, commits and records as the row types of the same names in migrations/, field by field.

import type { Claim } from '../claim.js';
import type { Commit } from '../commit.js';
import type { Records, Reply, Step, StoredMessage } from '../records.js';
import { arrayOf, rowElement, textElement } from './literals.js';

export interface HistoryRows {
  messages: string[];
  steps: string[];
  replies: string[];
}

export function claimRow(claim: Claim): string {
  return rowElement([
    claim.sessionId,
    claim.token,
    claim.leaseMs,
    json(claim.trigger),
    claim.owner,
    json(claim.shapes),
    claim.checkedVersion,
    claim.maxTries,
    claim.line.max,
    claim.line.holdMs,
    json(claim.idempotency),
    json(claim.create),
  ]);
}

export function commitRow(commit: Commit): string {
  const { head, state } = commit;
  return rowElement([
    commit.sessionId,
    commit.token,
    commit.version,
    commit.leaseMs,
    head.graphVersion,
    head.graphShape,
    head.currentTaskId,
    head.status,
    head.waitingFor,
    head.statusMessage,
    json(head.error),
    head.wakeAt,
    json(head.progress),
    head.messageCount,
    head.stepCount,
    head.replyCount,
    Object.keys(state.set).length > 0 ? json(state.set) : undefined,
    state.removed.length > 0 ? arrayOf(state.removed.map(textElement)) : undefined,
    json(commit.signals),
    json(extrasOf(commit)),
  ]);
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
  commit: Pick<Commit, 'sessionId' | 'frames' | 'removedFrames' | 'records'>,
): object | undefined {
  const { sessionId, frames, removedFrames } = commit;
  const { effects, openedApprovals, closedApprovals } = commit.records;
  const lists = { frames, removedFrames, effects, openedApprovals, closedApprovals };
  const hasAny = Object.values(lists).some((list) => list.length > 0);
  return hasAny ? { sessionId, ...lists } : undefined;
}

function messageRow(sessionId: string, message: StoredMessage): string {
  const { seq, role, content, createdAt, isResponse, ...rest } = message;
  const extra = json(rest);
  const fields = [sessionId, seq, role, content, createdAt, isResponse];
  return rowElement([...fields, extra === '{}' ? undefined : extra]);
}

function stepRow(sessionId: string, step: Step): string {
  return rowElement([
    sessionId,
    step.seq,
    step.turn,
    step.taskId,
    step.path,
    step.action,
    json(step.changes),
    step.removed.length > 0 ? json(step.removed) : undefined,
    step.error,
    step.attempts,
    json(step.notes),
    step.startedAt,
    step.durationMs,
    step.inputTokens,
    step.outputTokens,
    step.replySeq,
    step.messageCount,
    step.cameFrom,
    step.local ?? false,
    json(step.base),
  ]);
}

function replyRow(sessionId: string, { seq, stepCount, result }: Reply): string {
  return rowElement([sessionId, seq, stepCount, json(result)]);
}

function json(value: unknown): string | undefined {
  return value === undefined ? undefined : JSON.stringify(value);
}
