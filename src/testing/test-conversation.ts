import type { Caller, TaskFailure } from '../graph/context.js';
import type { WaitingFor } from '../graph/frames/frame.js';
import type { SessionStatus } from '../graph/frames/session-status.js';
import type { Graph } from '../graph/graph.js';
import { messageOf, TurnflowError } from '../graph/turnflow-error.js';
import type { Json, JsonObject } from '../graph/values/json.js';
import type { NewAttachment } from '../runner/attachments/upload.js';
import { FlowRunner } from '../runner/flow-runner.js';
import { silentLogger } from '../runner/logger.js';
import { sessionNotFound } from '../storage/check-session.js';
import { InMemorySessionStorage } from '../storage/memory/in-memory-session-storage.js';
import type { Approval, TurnResult } from '../storage/records.js';
import type { Session } from '../storage/session.js';
import { readDuration } from '../workflow-files/duration.js';
import { Transcript } from './transcript.js';

/** A Monday morning. */
const DEFAULT_START = '2030-01-07T09:00:00Z';
/** Ends a wait for a workflow that sleeps for no time, over and over. */
const MOST_DEADLINES = 10_000;

export interface TestConversationOptions {
  /** The graph's id. Default: the first graph. */
  workflow?: string | undefined;
  /** Where the clock starts. Default: 09:00 UTC on Monday, 7 January 2030. */
  now?: string | number | Date | undefined;
  /** The user's subject. Default `user`. */
  owner?: string | undefined;
  /** The state that the session starts with. */
  state?: object | undefined;
}

export interface TestMessage {
  payload?: unknown;
  attachments?: readonly NewAttachment[] | undefined;
  /** The user's roles, for `ctx.caller`. */
  roles?: readonly string[] | undefined;
}

export interface TestDecision {
  /** Among several approvals: the one for this role. */
  role?: string | undefined;
  /** Among several approvals: the one whose summary contains this. */
  summary?: string | undefined;
  /** Among several that still match: which, counting from 1 in the order they were opened. */
  number?: number | undefined;
  /** Who decides. Default: a subject named after the approval's role. */
  as?: string | undefined;
  /** Their roles. Default: the approval's. */
  roles?: readonly string[] | undefined;
  comment?: string | undefined;
  payload?: unknown;
}

/** What one action led to, and where the session then stands. */
export interface TestOutcome {
  /** The responses of all the action's turns, joined by blank lines. */
  response: string;
  choices: string[];
  data?: Json | undefined;
  /** The task that the session stands at, or ended in. */
  task: string;
  status: SessionStatus;
  waitingFor?: WaitingFor | undefined;
  /** The whole state, with its hidden keys. */
  state: JsonObject;
  /** The pending approvals, oldest first. */
  approvals: Approval[];
  error?: TaskFailure | undefined;
}

/**
 * One session in memory, on a clock that moves only in `wait`. An action rejects when it is refused,
 * and when one of its turns fails; the error's `cause` is then what the task threw.
 */
export class TestConversation {
  private readonly runner: FlowRunner;
  private readonly record = new Transcript();
  private readonly owner: string;
  private time: number;
  private sessionId = '';
  private replies: TurnResult[] = [];
  /** What each task last threw. A stored failure keeps only the message. */
  private readonly thrown = new Map<unknown, unknown>();

  private constructor(graphs: Graph | readonly Graph[], options: TestConversationOptions) {
    this.owner = options.owner ?? 'user';
    this.time = new Date(options.now ?? DEFAULT_START).getTime();
    if (Number.isNaN(this.time)) {
      throw new TurnflowError('invalid_argument', `now must be a time, such as ${DEFAULT_START}.`);
    }
    const error = ({ err, task_id }: { err?: unknown; task_id?: string }): void =>
      void this.thrown.set(task_id, err);
    this.runner = new FlowRunner(graphs, new InMemorySessionStorage({ now: () => this.time }), {
      isInstant: true,
      backgroundConcurrency: 0,
      logger: { ...silentLogger, error },
    });
  }

  /** Starts a session, paused at its first task. It holds no timer, so there is nothing to close. */
  static async start(
    graphs: Graph | readonly Graph[],
    options: TestConversationOptions = {},
  ): Promise<TestConversation> {
    const chat = new TestConversation(graphs, options);
    const { workflow, state } = options;
    chat.sessionId = (await chat.runner.start({ workflow, state, owner: chat.owner })).id;
    return chat;
  }

  get now(): Date {
    return new Date(this.time);
  }

  get transcript(): string {
    return this.record.toString();
  }

  /** The user writes. With nothing to send, it continues a paused session or retries a failed one. */
  say(
    input?: string,
    { payload, attachments, roles = [] }: TestMessage = {},
  ): Promise<TestOutcome> {
    const files = attachments?.map(({ name }) => `[file ${name}]`) ?? [];
    this.record.add('user', input, ...files, showPayload(payload));
    const caller: Caller = { subject: this.owner, roles: [...roles] };
    return this.act(() => this.runner.run(this.sessionId, { input, payload, attachments, caller }));
  }

  approve(options: TestDecision = {}): Promise<TestOutcome> {
    return this.decide('approve', options);
  }

  reject(options: TestDecision = {}): Promise<TestOutcome> {
    return this.decide('reject', options);
  }

  /** A member of staff writes to the user. */
  writeToUser(
    content: string,
    { as = 'staff' }: { as?: string | undefined } = {},
  ): Promise<TestOutcome> {
    this.record.add('staff', `${as}:`, content);
    return this.act(() => this.runner.writeToUser(this.sessionId, { content, author: as }));
  }

  signal(name: string, payload?: unknown): Promise<TestOutcome> {
    this.record.add('signal', name, showPayload(payload));
    return this.act(() => this.runner.signal(this.sessionId, name, { payload }));
  }

  cancel(): Promise<TestOutcome> {
    this.record.add('cancel');
    return this.act(() => this.runner.cancel(this.sessionId));
  }

  /**
   * Lets time pass: milliseconds, text such as `2d`, or `deadline` for as long as the next one takes.
   * Each deadline on the way fires at its own time.
   */
  async wait(duration: string | number): Promise<TestOutcome> {
    if (duration === 'deadline') {
      const { wakeAt } = await this.session();
      if (wakeAt) return this.wait(Math.max(Date.parse(wakeAt) - this.time, 0));
      throw new TurnflowError('invalid_argument', 'The session has no deadline to wait for.');
    }
    const ms = typeof duration === 'string' ? readDuration(duration) : duration;
    if (ms === undefined || !(ms >= 0) || Number.isNaN(new Date(this.time + ms).getTime())) {
      const message = `wait needs milliseconds or a duration such as 2d, not "${duration}".`;
      throw new TurnflowError('invalid_argument', message);
    }
    this.record.add('wait', `until ${new Date(this.time + ms).toISOString()}`);
    this.replies = [];
    return this.passTime(Math.round(ms));
  }

  /** The outcome of the last action, even one that was refused or failed. */
  async outcome(): Promise<TestOutcome> {
    const { currentTaskId: task, status, waitingFor, state, error } = await this.session();
    const spoken = this.replies.filter(({ author }) => author === undefined);
    const response = spoken.flatMap((reply) => reply.response || []).join('\n\n');
    const choices = spoken.findLast((reply) => reply.choices)?.choices ?? [];
    const data = spoken.findLast((reply) => reply.data !== undefined)?.data;
    const approvals = (await this.approvals()).filter((one) => one.status === 'pending');
    return { response, choices, data, task, status, waitingFor, state, approvals, error };
  }

  private decide(decision: 'approve' | 'reject', options: TestDecision): Promise<TestOutcome> {
    const { as, roles, comment, payload } = options;
    this.record.add(decision, as ?? options.role, comment && `(${comment})`, showPayload(payload));
    return this.act(async () => {
      const { id, role } = chooseApproval(await this.approvals(), options);
      const caller = { subject: as ?? role, roles: [...(roles ?? [role])] };
      return this.runner.decide(id, { decision, caller, comment, payload });
    });
  }

  private async act(turn: () => Promise<TurnResult>): Promise<TestOutcome> {
    this.replies = [];
    const reply = await turn().catch((error: unknown) => {
      this.record.add('refused', messageOf(error));
      throw error;
    });
    this.hear(reply);
    return this.passTime(0);
  }

  /** Stops at the time of a turn that fails. */
  private async passTime(ms: number): Promise<TestOutcome> {
    const end = this.time + ms;
    for (let fired = 0; ; fired++) {
      const { wakeAt, replyCount } = await this.session();
      if (wakeAt === undefined || Date.parse(wakeAt) > end) break;
      if (fired === MOST_DEADLINES) {
        const message = `${MOST_DEADLINES} deadlines fired in one step, and more are due.`;
        throw new TurnflowError('step_limit', message);
      }
      this.time = Math.max(this.time, Date.parse(wakeAt));
      await this.runner.finishDue(this.sessionId);
      const replies = await this.runner.storage.listReplies(this.sessionId, { after: replyCount });
      if (replies.length === 0) break;
      this.record.add('deadline', this.now.toISOString());
      for (const { result } of replies) this.hear(result);
    }
    this.time = end;
    return this.outcome();
  }

  private hear(reply: TurnResult): void {
    const { response, author, choices, error } = reply;
    this.replies.push(reply);
    const offered = choices?.map((choice) => `[${choice}]`) ?? [];
    if (author === undefined && (response || choices))
      this.record.add('response', response, ...offered);
    if (!error) return;
    const message = `Task "${error.taskId}" failed with ${error.code}: ${error.message}`;
    this.record.add('failure', message);
    const cause = this.thrown.get(error.taskId);
    throw new TurnFailure(error.code, message, { cause, sessionId: this.sessionId });
  }

  private async session(): Promise<Session> {
    const session = await this.runner.storage.get(this.sessionId);
    if (!session) throw sessionNotFound(this.sessionId);
    return session;
  }

  private async approvals(): Promise<Approval[]> {
    const query = { sessionId: this.sessionId, limit: Number.MAX_SAFE_INTEGER };
    const { items } = await this.runner.storage.listApprovals(query);
    // The clock may not have moved between two of them, but their ids rise.
    return items.sort((a, b) => (a.id < b.id ? -1 : 1));
  }
}

/** A turn ran and failed, as against a call that was refused. */
export class TurnFailure extends TurnflowError {}

/** With none pending it gives the newest that matches, which the runner refuses as closed. */
function chooseApproval(all: Approval[], { role, summary = '', number }: TestDecision): Approval {
  const isPending = ({ status }: Approval): boolean => status === 'pending';
  const matching = all.filter(
    (one) => (role ?? one.role) === one.role && one.summary.includes(summary),
  );
  const pending = matching.filter(isPending);
  const list =
    all
      .filter(isPending)
      .map((one) => `${one.role}: "${one.summary}"`)
      .join(', ') || 'none';
  if (number === undefined && pending.length > 1) {
    const message = `Several approvals match. Choose one by role, summary or number. Pending: ${list}.`;
    throw new TurnflowError('invalid_argument', message);
  }
  const chosen = pending.length > 0 ? pending[(number ?? 1) - 1] : matching.at(-1);
  if (chosen) return chosen;
  throw new TurnflowError('approval_not_found', `No approval matches. Pending: ${list}.`);
}

function showPayload(payload: unknown): string | undefined {
  return payload === undefined ? undefined : `[payload ${JSON.stringify(payload)}]`;
}
