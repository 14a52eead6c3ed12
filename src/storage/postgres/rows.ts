import type { Approval, Reply, Step, StoredMessage } from '../records.js';
import type { Session, SessionSummary } from '../session.js';
import type {
  ApprovalRow,
  MessageRow,
  ReplyRow,
  SessionJson,
  SessionSummaryRow,
  StepRow,
  Time,
} from './tables.js';

export function toSummary(row: SessionSummaryRow): SessionSummary {
  return withoutNulls<SessionSummary>({
    id: row.id,
    graphId: row.graph_id,
    graphVersion: row.graph_version,
    currentTaskId: row.current_task_id,
    status: row.status,
    waitingFor: row.waiting_for,
    statusMessage: row.status_message,
    error: row.error,
    owner: row.owner,
    conversation: row.conversation,
    createdAt: iso(row.created_at),
    updatedAt: iso(row.updated_at),
  });
}

export function toSession(row: SessionJson): Session {
  return {
    state: row.context,
    ...toSummary(row),
    ...(row.wake_at && { wakeAt: iso(row.wake_at) }),
    version: row.version,
    graphShape: row.graph_shape,
    progress: row.progress,
    frames: row.frames ?? [],
    signals: row.signals ?? [],
    messageCount: row.message_count,
    stepCount: row.step_count,
    replyCount: row.reply_count,
  };
}

export function toStoredMessage(row: MessageRow): StoredMessage {
  const { seq, role, content, extra } = row;
  const createdAt = iso(row.created_at);
  return { seq, role, content, ...extra, isResponse: row.is_response, createdAt };
}

export function toStep(row: StepRow): Step {
  return withoutNulls<Step>({
    seq: row.seq,
    turn: row.turn,
    replySeq: row.reply_seq,
    taskId: row.task_id,
    path: row.path,
    action: row.action,
    changes: row.changes,
    removed: row.removed ?? [],
    appended: row.appended,
    local: row.local || null,
    base: row.base,
    messageCount: row.message_count,
    error: row.error,
    attempts: row.attempts,
    notes: row.notes,
    inputTokens: row.input_tokens,
    outputTokens: row.output_tokens,
    cameFrom: row.came_from,
    startedAt: iso(row.started_at),
    durationMs: row.duration_ms,
  });
}

export function toReply(row: ReplyRow): Reply {
  return { seq: row.seq, stepCount: row.step_count, result: row.result };
}

export function toApproval(
  row: ApprovalRow & { graph_id: string; owner: string | null },
): Approval {
  return withoutNulls<Approval>({
    id: row.id,
    sessionId: row.session_id,
    graphId: row.graph_id,
    owner: row.owner,
    taskId: row.task_id,
    role: row.role,
    summary: row.summary,
    details: row.details,
    kind: row.kind === 'approval' ? null : row.kind,
    form: row.form,
    quorum: row.quorum,
    votes: row.votes,
    status: row.status,
    decidedBy: row.decided_by,
    comment: row.comment,
    createdAt: iso(row.created_at),
    expiresAt: row.expires_at && iso(row.expires_at),
    decidedAt: row.decided_at && iso(row.decided_at),
  });
}

function iso(time: Time): string {
  return new Date(time).toISOString();
}

type WithNulls<T> = { [Key in keyof T]: undefined extends T[Key] ? T[Key] | null : T[Key] };

function withoutNulls<T extends object>(record: WithNulls<T>): T {
  const present: Partial<Record<string, unknown>> = {};
  for (const [key, value] of Object.entries(record)) {
    if (value !== null) present[key] = value;
  }
  return present as T;
}
