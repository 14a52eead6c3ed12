import { setMaxListeners } from 'node:events';
import { context, ROOT_CONTEXT } from '@opentelemetry/api';
import { MAX_DELAY_MS } from '../graph/task.js';
import { isTurnflowError, TurnflowError } from '../graph/turnflow-error.js';
import type { Commit } from '../storage/commit.js';
import type { TurnResult } from '../storage/records.js';
import type { SessionStorage } from '../storage/session-storage.js';
import { abortable, pause } from './abortable.js';
import { Slots, type Slot } from './background/slots.js';
import { Arrivals } from './claim/arrivals.js';
import { Claims, type GrantedClaim, type TurnRequest } from './claim/claims.js';
import { DueWork } from './background/due-work.js';
import { Effects } from './turn/step/effects.js';
import type { EventHub } from './events/event-hub.js';
import { IsolatedRetries } from './background/isolated-retries.js';
import { leasedStore } from './turn/journal/leased-store.js';
import { Leases } from './claim/leases.js';
import type { Meter, TurnOutcome } from './turn/meter.js';
import { MAX_TRIES, runTurn } from './turn/run-turn.js';
import { Outbox, type Writes } from './outbox/outbox.js';
import type { Settings } from './runner-options.js';
import type { Workflows } from './workflows.js';

/**
 * Claims share batches in the order in which they are made. With only so many of a backlog's under
 * way, a caller's claim never waits behind hundreds.
 */
const MOST_DUE_CLAIMS = 48;

/** Takes each of this process's turns from its claim to its last commit. */
export class TurnDispatcher {
  meter: Meter | undefined;
  readonly arrivals = new Arrivals();
  readonly writes: Writes;
  private readonly outbox: Outbox | undefined;
  private readonly dueClaims = new Slots(MOST_DUE_CLAIMS);
  private readonly leases: Leases;
  private readonly claims: Claims;
  private readonly due: DueWork;
  private readonly isolatedRetries: IsolatedRetries;
  private readonly effects = new Effects();
  private underWay = 0;
  private onIdle: (() => void) | undefined;
  /** Aborts when closing begins, to refuse new turns. */
  private readonly closing = new AbortController();
  /** Aborts when the grace period is over, or sooner if no turn is left. */
  private readonly closed = new AbortController();

  constructor(
    private readonly storage: SessionStorage,
    workflows: Workflows,
    private readonly events: EventHub,
    private readonly settings: Settings,
  ) {
    setMaxListeners(0, this.closed.signal);
    const graphIds = workflows.all.map((graph) => graph.id);
    this.outbox =
      settings.outbox &&
      new Outbox({
        ...settings.outbox,
        storage,
        settings,
        graphIds,
        closed: this.closed.signal,
        onTried: (workflow, outcome) => this.meter?.deliveryTried(workflow, outcome),
      });
    this.writes = this.outbox ?? storage;
    this.leases = new Leases(storage, settings);
    this.claims = new Claims({
      storage,
      writes: this.writes,
      workflows,
      settings,
      events,
      closing: this.closing.signal,
      onAbandoned: (sessionId) => this.due.schedule(sessionId),
    });
    this.due = new DueWork({
      kind: 'turns',
      settings,
      graphIds,
      concurrency: settings.backgroundConcurrency,
      listDue: (query) => storage.listDue(query),
      holds: (sessionId) => this.leases.holds(sessionId),
      run: (sessionId, slot) => this.track(this.runDue(sessionId, MAX_TRIES - 1, slot)),
    });
    this.isolatedRetries = new IsolatedRetries(
      (id) => this.track(this.runDue(id)),
      settings.logger,
    );
  }

  /** Aborts when the last turn has ended or been handed over. */
  get closedSignal(): AbortSignal {
    return this.closed.signal;
  }

  /** Claims and runs a caller's turn, and gives its reply whichever process ends up writing it. */
  async dispatch(request: TurnRequest): Promise<TurnResult> {
    this.underWay += 1;
    try {
      const admission = await this.claims.claim(request);
      if (admission.outcome === 'replay') return await this.replay(admission, request);
      if (admission.outcome !== 'claimed') return accepted(request.sessionId);

      const { id, graphId: workflow, createdAt, stepCount, replyCount } = admission.session;
      const turn = { sessionId: id, workflow, createdAt, stepCount, replySeq: replyCount + 1 };
      request.onAdmitted?.(turn, admission.trigger);
      if (request.background) {
        this.due.schedule(id);
        return accepted(id);
      }
      // An outage ends the caller's wait, but not the turn.
      return await new Promise<TurnResult>((resolve, reject) => {
        this.track(this.runUnderLease(admission, reject)).then(resolve, reject);
      }).catch((error: unknown) => {
        if (!isTurnflowError(error, 'lease_lost')) throw error;
        return this.claims.awaitReply(turn);
      });
    } finally {
      this.ended();
    }
  }

  /** Begins a session's due turn without waiting for the sweep, if it can be claimed now. */
  fireDeadline(sessionId: string): Promise<void> {
    return new Promise((resolve, reject) => {
      const turn = this.runDue(sessionId, MAX_TRIES - 1, undefined, resolve);
      // A turn that breaks off after its claim is taken up by the sweep.
      this.track(turn).then(resolve, reject);
    });
  }

  /** Runs a session's due turn to its end, if it has one. */
  finishDue(sessionId: string): Promise<void> {
    return this.track(this.runDue(sessionId));
  }

  /** Stops the running task of a cancelled session, in whichever process has it. */
  abort(sessionId: string): void {
    this.leases.abortEverywhere(sessionId);
  }

  /** Lets running turns finish for `graceMs`, then hands the rest over to other processes. */
  async close(graceMs: number): Promise<void> {
    const reason = new TurnflowError('runner_closed', 'The runner is shutting down. Try again.');
    this.closing.abort(reason);
    const timer = setTimeout(
      () => {
        this.closed.abort(reason);
        for (const sessionId of this.leases.sessionIds) this.leases.abort(sessionId, reason);
      },
      Math.min(graceMs, MAX_DELAY_MS),
    );
    await Promise.all([this.due.close(), this.isolatedRetries.close()]);
    while (this.underWay > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
    await this.outbox?.close();
    clearTimeout(timer);
    this.closed.abort(reason);
    this.leases.close();
  }

  /** Gives the reply of the earlier request that had the same idempotency key. */
  private async replay(
    { sessionId, replySeq }: { sessionId: string; replySeq: number },
    request: TurnRequest,
  ): Promise<TurnResult> {
    const earlier = await this.claims.locate(sessionId, replySeq);
    request.onAdmitted?.(earlier);
    if (!request.background) return this.claims.awaitReply(earlier);
    return (await this.claims.readReply(sessionId, replySeq)) ?? accepted(sessionId);
  }

  private async runDue(
    sessionId: string,
    maxTries?: number,
    slot?: Slot,
    onClaimed?: () => void,
  ): Promise<void> {
    const { release } = await this.dueClaims.take();
    const arrival = this.arrivals.arrive(sessionId);
    const request = { sessionId, trigger: { kind: 'due' }, maxTries, arrival } as const;
    const admission = await this.claims.claim(request).finally(release);
    if (admission.outcome === 'tried_enough') this.isolatedRetries.add(sessionId);
    if (admission.outcome !== 'claimed') return;
    onClaimed?.();
    const { tries } = admission;
    if (tries > 1) {
      this.settings.logger.warn({ session_id: sessionId, tries }, 'Recovering a turn');
      this.meter?.turnRecovered(admission.session.graphId);
    }
    // Begin a new trace, or the turn would join that of whichever request last woke the queue.
    await context.with(ROOT_CONTEXT, () => this.runUnderLease(admission, () => {}, slot));
  }

  private async runUnderLease(
    claimed: GrantedClaim,
    onOutage: (error: Error) => void,
    slot?: Slot,
  ): Promise<TurnResult> {
    const { lease, tree } = claimed;
    const { leaseMs, logger, maxStateBytes, isInstant } = this.settings;
    const wait: typeof pause = slot ? (ms, own) => pauseWithout(slot, ms, own) : pause;
    const closed = this.closed.signal;
    const signal = this.leases.hold(lease);
    const write = (commit: Commit): Promise<boolean> => this.writes.commit(commit, claimed.trigger);
    const startedAt = performance.now();
    let outcome: TurnOutcome = 'Interrupted';
    try {
      closed.throwIfAborted();
      const { result, wakeInMs } = await runTurn({
        claimed,
        tree,
        signal,
        store: leasedStore(this.storage, { lease, leaseMs, signal, closed, onOutage, write }),
        pause: isInstant ? async () => {} : wait,
        isInstant,
        effects: this.effects,
        logger,
        maxStateBytes,
        meter: this.meter,
        emit: (event) => this.events.emit(event, claimed.session.createdAt),
      });
      outcome = result.status;
      if (wakeInMs !== undefined) this.due.schedule(lease.sessionId, wakeInMs);
      return result;
    } catch (error) {
      if (!isTurnflowError(error, 'runner_closed')) throw error;
      // Should this fail too, the lease lapses by itself.
      await this.storage.release(lease).catch(() => {});
      const message = 'The runner shut down in mid-turn. The turn is stored and will be finished.';
      throw new TurnflowError('runner_closed', message, { sessionId: lease.sessionId });
    } finally {
      this.leases.drop(lease);
      this.meter?.turnEnded(claimed.session.graphId, outcome, performance.now() - startedAt);
    }
  }

  /** Counts work that `close` must wait for. */
  private track<Result>(work: Promise<Result>): Promise<Result> {
    this.underWay += 1;
    work.then(this.ended, this.ended);
    return work;
  }

  private readonly ended = (): void => {
    if (--this.underWay === 0) this.onIdle?.();
  };
}

/** A turn that only waits to try again must not keep other background work from running. */
async function pauseWithout(slot: Slot, ms: number, signal: AbortSignal): Promise<void> {
  slot.release();
  await pause(ms, signal);
  await abortable(slot.regain(), signal);
}

function accepted(sessionId: string): TurnResult {
  return { sessionId, status: 'Running', response: '', approvals: [] };
}
