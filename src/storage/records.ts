import type { TaskFailure, Vote } from '../graph/context.js';
import type { Confirmation, WaitingFor } from '../graph/frames/frame.js';
import type { Json, JsonObject } from '../graph/values/json.js';
import type { Message, Offer } from '../graph/message.js';
import type { NextAction } from '../graph/next-action.js';
import type { PendingApproval, SessionStatus } from '../graph/frames/session-status.js';

export interface StoredMessage extends Message {
  seq: number;
  /** True for a task's `response`, as against a message that it added to the history. */
  isResponse: boolean;
  createdAt: string;
}

/** One run of one task, with all its attempts. */
export interface Step {
  seq: number;
  turn: number;
  /** The `seq` of the reply that ends the step's turn. */
  replySeq: number;
  taskId: string;
  /** Where a child's step ran, such as `checks/credit`. Absent in the session's own graph. */
  path?: string;
  action: NextAction['type'] | 'Error';
  /** The state keys that the step set, with their new values. */
  changes: JsonObject;
  removed: string[];
  /** The items that the step added to lists, by key. Those keys are not in `changes`. */
  appended?: Record<string, Json[]>;
  /** The changes stayed with a child, and reach the session only if a join merges them. */
  local?: true;
  /**
   * The whole state before the step, when earlier steps do not add up to it: in a session's first
   * step, and in the first after a change of version.
   */
  base?: { state: JsonObject; fromVersion: number };
  /** The session's number of messages after the step. */
  messageCount: number;
  error?: string;
  attempts: number;
  /** What the task noted for operators. */
  notes?: JsonObject;
  /** Absent when the step called no model. */
  inputTokens?: number;
  outputTokens?: number;
  /** The `seq` of the step that had led to this task; GoBack follows it. */
  cameFrom?: number;
  startedAt: string;
  durationMs: number;
}

export const APPROVAL_STATUSES = [
  'pending',
  'approved',
  'rejected',
  'expired',
  'cancelled',
] as const;

export type ApprovalStatus = (typeof APPROVAL_STATUSES)[number];

/** An approval as a step opens it. */
export interface NewApproval extends PendingApproval {
  taskId: string;
  details?: Json;
  /** JSON Schema as text, so that its fields keep their order. */
  form?: string;
  quorum?: number;
  createdAt: string;
}

export interface Approval extends Omit<NewApproval, 'form'> {
  /** The JSON Schema of the payload that an approver must send. */
  form?: JsonObject;
  /** Present with `quorum`. Oldest first. */
  votes?: Vote[];
  sessionId: string;
  /** The session's graph and owner. */
  graphId: string;
  owner?: string;
  status: ApprovalStatus;
  decidedBy?: string;
  comment?: string;
  decidedAt?: string;
}

/** What a turn gives its caller. `choices` and `data` are the last that one of its tasks gave. */
export interface TurnResult extends Offer {
  sessionId: string;
  status: SessionStatus;
  /** The responses of the turn's tasks, joined by blank lines. */
  response: string;
  /** Who wrote the response, when that was a person. */
  author?: string;
  /** The `output` of the turn's last task, if that was in the session's own graph. */
  output?: Json;
  /** The task that runs next. Absent once the session has finished. */
  nextTaskId?: string;
  statusMessage?: string;
  waitingFor?: WaitingFor;
  approvals: PendingApproval[];
  /** The call that the next message confirms or turns down. */
  confirmation?: Confirmation;
  /** Why the status is `Error`. */
  error?: TaskFailure;
}

/** A stored {@link TurnResult}. A failed turn that is tried again has one for each try. */
export interface Reply {
  seq: number;
  /** The session's number of steps when the reply was made. */
  stepCount: number;
  result: TurnResult;
}

/** The record of a finished `ctx.once`. */
export interface Effect {
  key: string;
  name: string;
  /** `{ value }`; `{}` for `undefined`; `{ lost }` with the reason why it could not be stored. */
  result: { value?: Json; lost?: string };
}

/** Rows to append to a session. */
export interface Records {
  messages: StoredMessage[];
  steps: Step[];
  replies: Reply[];
  effects: Effect[];
  openedApprovals: NewApproval[];
  /** Applied after the opened ones, and only to approvals that are still pending. */
  closedApprovals: { id: string; status: 'expired' | 'cancelled' }[];
}

export function noRecords(): Records {
  return {
    messages: [],
    steps: [],
    replies: [],
    effects: [],
    openedApprovals: [],
    closedApprovals: [],
  };
}

export interface ApprovalCount {
  graphId: string;
  count: number;
}
