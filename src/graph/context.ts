import type { Json, JsonObject } from './values/json.js';
import type { Attachment, Message } from './message.js';
import type { ErrorCode } from './turnflow-error.js';

/** The state of a graph that has no schema. */
export type AnyState = Record<string, unknown>;

/** Who sent a request. */
export interface Caller {
  /** Owns the sessions that this caller starts, and is recorded on their decisions. */
  subject: string;
  roles: readonly string[];
}

/** One person's say in an approval that has a quorum. */
export interface Vote {
  outcome: 'approved' | 'rejected';
  by: string;
  comment?: string;
  payload?: Json;
  /** An ISO time. */
  at: string;
}

/** How an approval ended. With a quorum, `by`, `comment` and `payload` are those of the last vote. */
export interface Decision {
  outcome: 'approved' | 'rejected' | 'expired';
  /** Absent when the approval expired. */
  by?: string;
  comment?: string;
  payload?: Json;
  /** Present when the approval had a `quorum`. Oldest first. */
  votes?: Vote[];
}

/** Why a task failed. */
export interface TaskFailure {
  code: ErrorCode;
  message: string;
  taskId: string;
}

/** The item that `forEach` gave a child. */
export interface Item<Value = Json> {
  value: Value;
  /** Its index in a list, or its key in an object. */
  key: number | string;
}

/** What an attempt under `checkAndRepair` knows of the one before. */
export interface RepairFeedback<Output = Json> {
  /** From 1. */
  attempt: number;
  /** What was wrong with the previous attempt. Empty in the first. */
  findings: string[];
  previous?: Output;
}

/** Tokens spent on a model. */
export interface Usage {
  inputTokens: number;
  outputTokens: number;
}

export type ToolEvent = { toolCallId: string; name: string } & (
  { type: 'tool_start'; arguments: Json } | { type: 'tool_end'; result: Json; failed: boolean }
);

/** The conversation, read from storage only when a task asks. */
export interface History {
  /** Appends a message. It is stored with the step, and only if the task succeeds. */
  add(message: Message): void;
  /** The newest `count` messages, oldest first. This turn's own message is among them. */
  last(count: number): Promise<Message[]>;
  all(): Promise<Message[]>;
  count(): Promise<number>;
  /** Hides every message so far from tasks. No row is deleted. */
  clear(): void;
}

export interface OnceOptions {
  /**
   * `visit` (the default) runs the effect again when the session leaves the task and comes back.
   * `session` never does.
   */
  scope?: 'visit' | 'session' | undefined;
  /**
   * The call is recorded only so that a retry gets the same result, and its turn can be taken back.
   * @internal
   */
  isHarmless?: true;
}

/** What an edge's condition can see. */
export interface ReadContext<State = AnyState, Payload = Json> {
  readonly sessionId: string;
  /** The subject to whom the session belongs. */
  readonly owner: string | undefined;
  /** Whoever began this turn. Absent when a deadline did. A retry of a failed turn keeps it. */
  readonly caller: Caller | undefined;
  /** The turn's number, from 1. A retry of a failed turn keeps it. */
  readonly turn: number;
  /** This turn's text. Absent when a decision, signal or timer began the turn. */
  readonly input: string | undefined;
  /** This turn's structured part, checked by the graph's `payload` schema. */
  readonly payload: Payload | undefined;
  /**
   * The payload, not copied, for code that never changes it.
   * @internal
   */
  sharedPayload(): Json | undefined;
  /** The files that came with this turn's message. */
  readonly attachments: readonly Attachment[];
  /** True only when this task paused and the turn answers that pause. */
  readonly resumed: boolean;
  /** True when a message runs this task while its wait, which listens, is still open. */
  readonly interrupted: boolean;
  /** The end of the approval that this task waited for. */
  readonly decision: Decision | undefined;
  /** The payloads of the signals that this task waited for, by name. */
  readonly signals: JsonObject | undefined;
  /** True when the wait for a message, an approval or signals ended at its deadline. */
  readonly expired: boolean;
  /** Inside `forEach`: the item, of the nearest one. */
  readonly item: Item | undefined;
  /** Inside `checkAndRepair`: the attempt's number, and the findings to mend. */
  readonly repair: RepairFeedback | undefined;
  /** The failure that led here, when the task was reached by an error edge. */
  readonly error: TaskFailure | undefined;
  /** The time by the store's clock, which deadlines follow and a test can set. */
  now(): Date;
  /** A copy of a state value: changing it changes nothing until it is `set`. */
  get<Key extends keyof State & string>(key: Key): State[Key];
  /** A copy of the whole state. */
  getAll(): State;
  /** A file of any message of this session, by its id. */
  attachment(id: string): Promise<Attachment | undefined>;
}

/** What a task works with. Its writes are committed together when it returns, or not at all. */
export interface Context<State = AnyState, Payload = Json> extends ReadContext<State, Payload> {
  readonly taskId: string;
  /** 1, and one more for each run that the task's `retry` option adds. */
  readonly attempt: number;
  /** Aborts on timeout, cancel or a lost lease. */
  readonly signal: AbortSignal;
  readonly history: History;
  /** @internal */
  readonly memo: Json | undefined;
  /** @internal */
  readonly kept: JsonObject | undefined;
  /**
   * Whether the message came with the id of the confirmation that this task asked for.
   * @internal
   */
  readonly namesConfirmation: boolean;
  /**
   * The state with a layer over it, whose writes are checked and then go nowhere.
   * @internal
   */
  scratchState(): Pick<Context, 'get' | 'getAll' | 'set'>;
  /** Stores a copy of a JSON value. Anything else is refused with its path. */
  set<Key extends keyof State & string>(key: Key, value: State[Key]): void;
  /** Adds an item to the end of a list. The step stores the item, and not the list. */
  append<Key extends keyof State & string>(key: Key, item: (State[Key] & unknown[])[number]): void;
  remove(key: keyof State & string): void;
  /** Removes every key. */
  clear(): void;
  /** Sends progress to whoever is listening. It is not stored. */
  emit(name: string, data?: unknown): void;
  /** Sends a piece of the response as it is being written. The task still returns the whole. */
  emitToken(text: string): void;
  /** @internal */
  emitTool(event: ToolEvent): void;
  /**
   * Stores a model's reasoning with the task's response.
   * @internal
   */
  attachReasoning(reasoning: Json | undefined): void;
  /**
   * Keeps the messages so far that have these digests from models, even if the task then fails.
   * @internal
   */
  leaveOut(digests: string[]): void;
  /**
   * Says what to store should the step fail or be stopped: messages about what has already
   * happened, and the memo with which a retry of the turn goes on from there.
   * @internal
   */
  checkpoint(messages: Message[], memo: unknown): void;
  /** Adds to the step's count of tokens, even if the task then fails. */
  recordUsage(usage: Usage): void;
  /** Stores JSON for operators in the step's `notes`, even if the task then fails. */
  note(key: string, value: unknown): void;
  /**
   * Runs an outside effect and stores its result at once; later calls by this name get the stored
   * result. A crash can fall between the effect and the record, so pass `key` on to the other
   * system as its idempotency key.
   */
  once<Result>(
    name: string,
    effect: (key: string) => Result | Promise<Result>,
    options?: OnceOptions,
  ): Promise<Result>;
}

/** A context with some members replaced. A spread would read `payload`, and so copy it. */
export function contextWith<Given extends object>(
  ctx: Given,
  members: Partial<NoInfer<Given>>,
): Given {
  const copy: Record<string, unknown> = {};
  for (const key in ctx) if (key !== 'payload') copy[key] = ctx[key];
  const payload = Object.getOwnPropertyDescriptor(ctx, 'payload');
  if (payload) Object.defineProperty(copy, 'payload', payload);
  return Object.assign(copy, members) as Given;
}
