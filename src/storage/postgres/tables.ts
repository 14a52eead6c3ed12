import type { Generated, Kysely } from 'kysely';
import type { TaskFailure, Vote } from '../../graph/context.js';
import type { Frame, WaitingFor } from '../../graph/frames/frame.js';
import type { Json, JsonObject } from '../../graph/values/json.js';
import type { Message } from '../../graph/message.js';
import type { Signal } from '../../graph/frames/signal-buffer.js';
import type { SessionStatus } from '../../graph/frames/session-status.js';
import type { Trigger } from '../../graph/frames/trigger.js';
import type { ApprovalStatus, Effect, Step, TurnResult } from '../records.js';
import type { Progress } from '../session.js';

/** A driver gives a `Date`; a row that came inside JSON has text. */
export type Time = Date | string;

export interface SessionSummaryRow {
  id: string;
  graph_id: string;
  graph_version: number;
  current_task_id: string;
  status: SessionStatus;
  waiting_for: WaitingFor | null;
  status_message: string | null;
  error: TaskFailure | null;
  owner: string | null;
  conversation: string | null;
  created_at: Time;
  updated_at: Time;
}

export interface SessionRow extends SessionSummaryRow {
  context: JsonObject;
  version: number;
  graph_shape: string;
  progress: Progress;
  signals: Signal[] | null;
  wake_at: Time | null;
  message_count: number;
  step_count: number;
  reply_count: number;
  trigger: Trigger | null;
  tries: number;
  lease_token: string | null;
  lease_expires_at: Time | null;
}

/** What `turnflow.session_json` returns. */
export interface SessionJson extends SessionRow {
  frames: Frame[] | null;
}

export interface MessageRow {
  session_id: string;
  seq: number;
  role: Message['role'];
  content: string;
  created_at: Time;
  is_response: boolean;
  extra: Omit<Message, 'role' | 'content'> | null;
}

export interface StepRow {
  session_id: string;
  seq: number;
  turn: number;
  task_id: string;
  path: string | null;
  action: Step['action'];
  changes: JsonObject;
  removed: string[] | null;
  appended: Record<string, Json[]> | null;
  local: boolean;
  base: Step['base'] | null;
  message_count: number;
  error: string | null;
  attempts: number;
  notes: JsonObject | null;
  input_tokens: number | null;
  output_tokens: number | null;
  started_at: Time;
  duration_ms: number;
  reply_seq: number;
  came_from: number | null;
}

export interface ReplyRow {
  session_id: string;
  seq: number;
  step_count: number;
  result: TurnResult;
}

export interface ApprovalRow {
  id: string;
  session_id: string;
  task_id: string;
  role: string;
  summary: string;
  details: Json;
  status: ApprovalStatus;
  decided_by: string | null;
  comment: string | null;
  created_at: Time;
  expires_at: Time | null;
  decided_at: Time | null;
  kind: 'approval' | 'hand_over';
  form: JsonObject | null;
  quorum: number | null;
  votes: Vote[] | null;
}

export interface Tables {
  'turnflow.sessions': SessionRow;
  'turnflow.messages': MessageRow;
  'turnflow.steps': StepRow;
  'turnflow.replies': ReplyRow;
  'turnflow.approvals': ApprovalRow;
  'turnflow.effects': Effect & { session_id: string; created_at: Generated<Time> };
}

export type Database = Kysely<Tables>;
