import type { Caller } from '../graph/context.js';
import type { Graph } from '../graph/graph.js';
import { isJsonObject } from '../graph/values/json.js';
import { isName } from '../graph/values/names.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import { checkId, sessionNotFound } from '../storage/check-session.js';
import type { Page, SessionQuery } from '../storage/queries.js';
import type { TurnResult } from '../storage/records.js';
import type { SessionStorage } from '../storage/session-storage.js';
import type { Session } from '../storage/session.js';
import { Upload } from './attachments/upload.js';
import type {
  CallerDecideOptions,
  DecideOptions,
  RunOptions,
  SignalOptions,
  StartOptions,
  StreamOptions,
  TurnOptions,
  WriteToUserOptions,
} from './call-options.js';
import { sessionFinished, type TurnRequest } from './claim/claims.js';
import { checkConfirmation, checkDecision, requireFullApprovals } from './claim/approval-rules.js';
import type { Arrival } from './claim/arrivals.js';
import { bindStaffMessage } from './claim/bind-staff-message.js';
import { Conversations } from './claim/conversations.js';
import type { Cluster } from './cluster.js';
import { createSession } from './sessions/create-session.js';
import { EventHub, type EventListener } from './events/event-hub.js';
import { forkSession, type ForkOptions } from './sessions/fork-session.js';
import { toIdempotencyKey } from './claim/idempotency.js';
import { listIncompatible, type IncompatibleSession } from './sessions/list-incompatible.js';
import type { Meter } from './turn/meter.js';
import { toSettings, type FlowRunnerOptions, type Settings } from './runner-options.js';
import { checkSignalLimit } from './claim/signal-limit.js';
import {
  decisionTrigger,
  messageTrigger,
  signalTrigger,
  staffTrigger,
  toCaller,
} from './claim/parse-trigger.js';
import { eventsOf, type StreamEvent } from './events/turn-event.js';
import {
  EventStreams,
  type FollowOptions,
  type OnAdmitted,
  type TurnStream,
} from './events/event-streams.js';
import { TurnDispatcher } from './turn-dispatcher.js';
import { Workflows } from './workflows.js';

/**
 * Runs sessions turn by turn. A turn claims its session, runs tasks until one pauses, and commits
 * each step. Until it is closed, a runner also fires deadlines and finishes abandoned turns.
 */
export class FlowRunner {
  /** The workflows served. The first is the default. */
  readonly graphs: readonly Graph[];
  /** @internal */
  readonly cluster: Cluster | undefined;

  private readonly settings: Settings;
  private readonly workflows: Workflows;
  private readonly events: EventHub;
  private readonly turns: TurnDispatcher;
  private readonly conversations: Conversations;
  private readonly streams: EventStreams;
  private closing: Promise<void> | undefined;

  constructor(
    graphs: Graph | readonly Graph[],
    readonly storage: SessionStorage,
    options: FlowRunnerOptions = {},
  ) {
    if (typeof storage?.claim !== 'function') {
      const message = 'A runner needs a SessionStorage. Did you await connect() or embedded()?';
      throw new TurnflowError('invalid_argument', message);
    }
    const settings = toSettings(options);
    this.settings = settings;
    this.workflows = new Workflows(graphs);
    this.graphs = this.workflows.all;
    this.cluster = settings.cluster;
    this.events = new EventHub(settings.logger, settings.cluster);
    this.turns = new TurnDispatcher(storage, this.workflows, this.events, settings);
    this.conversations = new Conversations(storage, (id) => this.turns.fireDeadline(id));
    this.streams = new EventStreams(storage, this.events, this.turns.closedSignal);
  }

  /** Stores a new session, paused at its first task. */
  async start({ workflow, ...options }: StartOptions = {}): Promise<Session> {
    return this.storage.save(createSession(this.workflows.get(workflow), options));
  }

  /**
   * Runs one turn; with `null` for the id, the first turn of a new session. A task that fails gives
   * the status `Error` and does not throw. The next run then tries that task again.
   */
  async run(sessionId: string | null, options: RunOptions = {}): Promise<TurnResult> {
    if (!isJsonObject(options as unknown)) {
      throw new TurnflowError('invalid_argument', 'Pass the text as run(id, { input: text }).');
    }
    const { workflow, owner, conversation, input, payload, attachments } = options;
    if (owner !== undefined) checkId(owner, 'An owner');
    const trigger = messageTrigger({ input, payload });
    if (attachments && attachments.length !== 0) {
      const upload = this.beginUpload();
      const stored = { ...options, attachments: undefined, upload };
      return upload.during(() =>
        upload.addAll(attachments).then(() => this.run(sessionId, stored)),
      );
    }
    const call = { sessionId, workflow, owner, conversation, trigger };
    const sent = { caller: toCaller(options.caller, owner), ...deliveryOf(options, call) };
    if (conversation !== undefined) {
      return this.conversations.run(sessionId, { owner, conversation }, (id, arrival, onStored) => {
        const onAdmitted: OnAdmitted = (turn) => {
          onStored();
          sent.onAdmitted?.(turn);
        };
        return this.runMessage(id, options, { ...sent, onAdmitted }, arrival);
      });
    }
    return this.runMessage(sessionId, options, sent, options.arrival);
  }

  /**
   * Takes a place among a session's triggers. The caller must `leave` it whatever happens.
   * @internal
   */
  arrive(sessionId: string): Arrival {
    return this.turns.arrivals.arrive(sessionId);
  }

  /**
   * Runs a session's due turn to its end, for a test that moves the clock itself.
   * @internal
   */
  finishDue(sessionId: string): Promise<void> {
    return this.turns.finishDue(sessionId);
  }

  /** @internal */
  beginUpload(): Upload {
    return new Upload(this.storage, this.settings);
  }

  /** Starts a turn as `run` does, and gives its events. The turn goes on if the reader leaves. */
  stream(sessionId: string | null, { signal, ...options }: StreamOptions = {}): TurnStream {
    return this.streamTurn((turn) => this.run(sessionId, { ...options, ...turn }), signal);
  }

  /**
   * The events of any turn: `take` passes the options that it is given on to `run`, `decide` or
   * `retry`.
   * @internal
   */
  streamTurn(take: (turn: TurnOptions) => Promise<TurnResult>, signal?: AbortSignal): TurnStream {
    return this.streams.ofTurn((onAdmitted) => take({ onAdmitted, background: false }), signal);
  }

  /**
   * Follows a session until it finishes: its stored events after an id, and then all events as
   * they happen. Read the result to its end or abort `signal`, or it keeps listening.
   */
  follow(sessionId: string, options: FollowOptions = {}): Promise<AsyncIterable<StreamEvent>> {
    return this.streams.ofSession(sessionId, options);
  }

  /** Runs a failed turn again with its own input, and refuses a session that has not failed. */
  async retry(sessionId: string, options: TurnOptions = {}): Promise<TurnResult> {
    const guard = ({ status }: Session): void => {
      if (status === 'Error') return;
      const message = `Session "${sessionId}" has no failed turn to retry.`;
      throw new TurnflowError('session_not_failed', message, { sessionId });
    };
    const trigger = { caller: toCaller(options.caller), ...messageTrigger({}) };
    const request = { sessionId: knownId(sessionId), trigger, guard };
    const delivery = deliveryOf(options, { retry: sessionId });
    const arrival = options.arrival ?? this.arrive(sessionId);
    return this.turns.dispatch({ arrival, ...request, ...delivery });
  }

  /**
   * Decides a pending approval and runs the turn that follows. Only one decision can count. A vote
   * that falls short of the quorum runs no task.
   */
  async decide(
    approvalId: string,
    options: DecideOptions | CallerDecideOptions,
  ): Promise<TurnResult> {
    const given = decisionTrigger(approvalId, options);
    const caller = toCaller(options.caller, given.decision.by);
    const { arrivedAt = performance.now() } = options;
    const approval = await this.storage.getApproval(approvalId);
    if (!approval) throw new TurnflowError('approval_not_found', 'There is no such approval.');
    const { sessionId, quorum: morePlaces } = approval;
    const trigger = { caller, ...checkDecision(given, approval, options.caller) };
    const delivery = deliveryOf(options, given);
    const arrival = this.turns.arrivals.arrive(sessionId, arrivedAt);
    return this.turns.dispatch({ sessionId, trigger, arrival, morePlaces, ...delivery });
  }

  /** Stores a person's message to the user, after any turn that is running. It runs no task. */
  async writeToUser(sessionId: string, options: WriteToUserOptions): Promise<TurnResult> {
    requireFullApprovals(this.storage, 'A message from staff');
    const request = { sessionId: knownId(sessionId), trigger: staffTrigger(options) };
    const delivery = deliveryOf(options, request);
    const arrival = options.arrival ?? this.arrive(sessionId);
    try {
      const bound = await bindStaffMessage(this.storage, sessionId, request.trigger);
      return this.turns.dispatch({ arrival, sessionId, ...bound, ...delivery });
    } catch (error) {
      arrival.leave(error);
      throw error;
    }
  }

  /** Delivers an outside event. If no task waits for it yet, the session keeps it for one. */
  async signal(sessionId: string, name: string, options: SignalOptions = {}): Promise<TurnResult> {
    const trigger = signalTrigger(name, options.payload);
    const guard = (session: Session): void =>
      checkSignalLimit(this.workflows.get(session.graphId), session, trigger, this.settings);
    // For a store that does not date a trigger by its own clock.
    const received = { receivedAt: Date.now(), caller: toCaller(options.caller), ...trigger };
    const request = { sessionId: knownId(sessionId), trigger: received, guard };
    const delivery = deliveryOf(options, { sessionId, trigger });
    const arrival = options.arrival ?? this.arrive(sessionId);
    return this.turns.dispatch({ arrival, ...request, ...delivery });
  }

  /** Ends a session for good and aborts its running task. Cancelling twice is no error. */
  async cancel(sessionId: string): Promise<TurnResult> {
    const before = await this.storage.get(sessionId);
    const session = await this.turns.writes.cancel(sessionId);
    if (!session) throw sessionNotFound(sessionId);
    if (session.status !== 'Cancelled') throw sessionFinished(sessionId);
    this.turns.abort(sessionId);
    const result: TurnResult = { sessionId, status: 'Cancelled', response: '', approvals: [] };
    // A second cancel stores no reply, so it sends no event either.
    if (before?.status === 'Cancelled') return result;
    const replies = [{ seq: session.replyCount, stepCount: session.stepCount, result }];
    const events = eventsOf({ sessionId, workflow: session.graphId }, { steps: [], replies });
    events.forEach((event) => this.events.emit(event, session.createdAt));
    return result;
  }

  /** Erases a session and all its rows, aborts its running task, and ends its followers. */
  async delete(sessionId: string): Promise<void> {
    const session = await this.storage.get(sessionId);
    if (!session || !(await this.storage.delete(sessionId))) throw sessionNotFound(sessionId);
    this.turns.abort(sessionId);
    this.events.emitDeleted(sessionId, session.createdAt);
  }

  /**
   * Starts a paused session from where another stood after one of its steps. For a step inside a
   * composition, that is just before the composition began. The source is untouched.
   */
  fork(sessionId: string, options: ForkOptions): Promise<Session> {
    return forkSession(this.storage, this.workflows, sessionId, { ...options });
  }

  /**
   * Unfinished sessions that the graphs served now can neither continue nor migrate, newest first,
   * each with the reason. A page may be short or empty and still have a `nextCursor`.
   */
  listIncompatible(query: SessionQuery = {}): Promise<Page<IncompatibleSession>> {
    return listIncompatible(this.storage, this.workflows, query);
  }

  /** Hears the events of every turn that this runner runs. Returns the function that stops it. */
  on(listener: EventListener): () => void {
    return this.events.on(listener);
  }

  /**
   * Unlike a listener, a meter costs no copy of each event.
   * @internal
   */
  measureWith(meter: Meter): void {
    this.turns.meter = meter;
  }

  /**
   * Refuses new turns, and waits for the running ones and their events. Those still running after `graceMs` (default
   * 10,000) are aborted and left for another runner. The storage stays open.
   */
  close({ graceMs = 10_000 }: { graceMs?: number } = {}): Promise<void> {
    return (this.closing ??= this.turns.close(graceMs));
  }

  private async runMessage(
    sessionId: string | null,
    options: RunOptions,
    { caller, ...delivery }: Delivery & { caller: Caller | undefined },
    place: Arrival | undefined,
  ): Promise<TurnResult> {
    const { workflow, owner, conversation, confirmationId, named, guard } = options;
    const create =
      sessionId === null || (options.create && conversation === undefined)
        ? createSession(this.workflows.get(workflow), {
            id: sessionId ?? undefined,
            owner,
            conversation,
          })
        : undefined;
    const id = create?.id ?? knownId(sessionId);
    const arrival = place ?? this.arrive(id);
    try {
      // An await here would let a later close get ahead. So there is none unless needed.
      const found = this.graphForPayload(sessionId, options);
      const message = messageTrigger(options, found instanceof Promise ? await found : found);
      const timing = conversation === undefined ? undefined : ({ isTimely: true } as const);
      const answering =
        confirmationId === undefined ? undefined : ({ namesConfirmation: true } as const);
      const trigger = { caller, ...timing, ...answering, ...(named && { named }), ...message };
      return this.turns.dispatch({
        sessionId: id,
        trigger,
        create,
        guard:
          confirmationId === undefined
            ? guard
            : (_session, frames) => checkConfirmation(id, frames, confirmationId),
        owner,
        workflow,
        arrival,
        ...delivery,
      });
    } catch (error) {
      arrival.leave();
      throw error;
    }
  }

  /** A payload is checked before the claim stores it, which may take a look at the session. */
  private graphForPayload(
    sessionId: string | null,
    options: RunOptions,
  ): Graph | undefined | Promise<Graph> {
    const { payload, workflow } = options;
    if (payload === undefined) return undefined;
    if (!this.graphs.some((graph) => graph.definition.options.payload)) return undefined;
    if (sessionId === null || workflow !== undefined || this.graphs.length === 1) {
      return this.workflows.get(workflow);
    }
    return this.graphOfSession(sessionId, options);
  }

  private async graphOfSession(sessionId: string, { owner, create }: RunOptions): Promise<Graph> {
    const session = await this.storage.get(sessionId);
    const found = session && (owner === undefined || owner === session.owner);
    if (!found && !create) throw sessionNotFound(sessionId);
    return this.workflows.get(found ? session.graphId : undefined);
  }
}

type Delivery = Pick<TurnRequest, 'idempotency' | 'background' | 'onAdmitted'>;

/** How a turn is to be delivered. `call` is what a repeat under the same key must match. */
function deliveryOf(options: TurnOptions & { upload?: Upload }, call: unknown): Delivery {
  const { idempotency, background, onAdmitted, upload } = options;
  return {
    idempotency: idempotency && toIdempotencyKey(idempotency, call, upload?.digests),
    background,
    onAdmitted,
  };
}

/** An id that `start` would refuse cannot belong to a session, so storage is not asked. */
function knownId(sessionId: string | null): string {
  if (isName(sessionId)) return sessionId;
  throw sessionNotFound(String(sessionId));
}
