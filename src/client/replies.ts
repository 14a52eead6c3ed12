// The HTTP API's replies, written out so that a browser's program needs none of the server's types.
// test/http/openapi/generated-client.slow.test.ts holds them to the OpenAPI document.

export type AnyState = Record<string, unknown>;
export type SessionStatus =
  'Running' | 'Paused' | 'WaitingForInput' | 'Completed' | 'Error' | 'Cancelled';
export type WaitingFor = 'user' | 'approval' | 'signal' | 'timer';
export type ApprovalStatus = 'pending' | 'approved' | 'rejected' | 'expired' | 'cancelled';

export interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

/** What a response offers besides its text. */
export interface Offer {
  choices?: string[];
  data?: unknown;
}

export interface Turn extends Offer {
  session_id: string;
  response: string;
  /** The member of staff who wrote the response. */
  author?: string;
  status: SessionStatus;
  next_task_id?: string;
  status_message?: string;
  waiting_for?: WaitingFor;
  approvals: PendingApproval[];
  confirmation?: Confirmation;
}

/** A caller who may not read the session gets only its id and its status. */
export type SignalReply = Partial<Turn> & Pick<Turn, 'session_id' | 'status'>;

/** A tool call that waits for the user's own yes. */
export interface Confirmation {
  id: string;
  tool_call_id: string;
  name: string;
  arguments: unknown;
  question: string;
}

export interface SessionSummary {
  id: string;
  graph_id: string;
  graph_version: number;
  current_task_id: string;
  status: SessionStatus;
  status_message: string | null;
  waiting_for: WaitingFor | null;
  error: { code: string; task_id: string; detail: string } | null;
  owner: string | null;
  conversation: string | null;
  created_at: string;
  updated_at: string;
}

export interface ListedSession extends SessionSummary {
  about: string | null;
  /** Why it is incompatible. */
  reason?: string;
}

export interface Session<State = AnyState> extends SessionSummary {
  approvals: PendingApproval[];
  confirmation?: Confirmation;
  next_deadline: string | null;
  awaited_signals: string[];
  context: {
    /** A key is missing until a task sets it, and when it is hidden from the caller. */
    data: Partial<State>;
    chat_history: { messages: (Message & { timestamp: string })[] };
  };
}

export interface Message extends Offer {
  role: string;
  content: string;
  attachments?: Attachment[];
  /** The member of staff who wrote it. */
  author?: string;
}

export interface StoredMessage extends Message {
  session_id: string;
  seq: number;
  role: 'user' | 'assistant' | 'system' | 'tool';
  is_response: boolean;
  extra: {
    payload?: unknown;
    tool_calls?: { id: string; name: string; arguments: string }[];
    tool_call_id?: string;
  } | null;
  created_at: string;
}

export interface Attachment {
  id: string;
  name: string;
  media_type: string;
  size: number;
}

export interface Step<State = AnyState> {
  session_id: string;
  seq: number;
  turn: number;
  task_id: string;
  path: string | null;
  action: string;
  changes: Partial<State>;
  removed: string[];
  /** The items that the step added to lists, by key. */
  appended?: Record<string, unknown[]>;
  error?: string | null;
  notes?: Record<string, unknown> | null;
  attempts: number;
  input_tokens: number | null;
  output_tokens: number | null;
  started_at: string;
  duration_ms: number;
}

export interface PendingApproval {
  id: string;
  kind: 'approval' | 'hand_over';
  role: string;
  summary: string;
  expires_at: string | null;
}

export interface Approval extends PendingApproval {
  session_id: string;
  graph_id: string;
  owner: string | null;
  task_id: string;
  status: ApprovalStatus;
  details?: unknown;
  comment?: string | null;
  /** The JSON Schema of the payload that an approver must send. */
  form?: Record<string, unknown> | null;
  quorum: number | null;
  votes: Vote[];
  decided_by: string | null;
  created_at: string;
  decided_at: string | null;
}

export interface Vote {
  by: string;
  outcome: 'approved' | 'rejected';
  at: string;
  comment?: string | null;
  payload?: unknown;
}

export interface UndeliveredEvent {
  id: string;
  session_id: string;
  graph_id: string;
  type: string;
  data: Record<string, unknown>;
  status: 'pending' | 'given_up';
  attempts: number;
  last_error: string | null;
  created_at: string;
  next_try_at: string | null;
}

export interface Workflow {
  id: string;
  version: number;
  start: string;
  tasks: { id: string; kind: string; children: { name?: string; graph: Workflow }[] }[];
  edges: {
    from: string;
    to: string;
    kind: 'plain' | 'conditional' | 'switch' | 'error';
    label?: string;
  }[];
}

export interface Caller {
  subject: string;
  roles: string[];
}

export interface Problem {
  code: string;
  detail: string;
  /** Absent when no reply came. */
  status?: number;
  type?: string;
  title?: string;
  session_id?: string;
  /** The task that failed, if the turn got that far. */
  task_id?: string;
  response?: string;
  decision_counted?: boolean;
  approval?: { id: string; status: ApprovalStatus; decided_by: string | null };
}

interface OfTask {
  session_id: string;
  task_id: string;
  path: string | null;
}

interface EventData<State> {
  task_start: OfTask & { attempt: number };
  token: Partial<OfTask> & { text: string };
  tool_start: OfTask & { tool_call_id: string; name: string; arguments: unknown };
  tool_end: OfTask & { tool_call_id: string; name: string; failed: boolean; result?: unknown };
  custom: OfTask & { name: string; data: unknown };
  task_end: Step<State> & Offer & { response?: string };
  waiting: Pick<Turn, 'session_id' | 'waiting_for' | 'approvals'>;
  done: Turn;
  error: Problem;
  /** The client adds one with no fields when it loses its connection. */
  missed: { session_id?: string; count?: number };
}

export type EventName = keyof EventData<AnyState>;

/** Only a stored event has an `id`. */
export type SessionEvent<State = AnyState> = {
  [Name in EventName]: { name: Name; id?: number; data: EventData<State>[Name] };
}[EventName];
