import type { OutboxStore, TakenEvent, TryReport } from '../../storage/outbox.js';

/** While many sessions have events, waiting a little for more saves half of the statements. */
const GATHER_MS = 5;
const BUSY_FROM = 4;
const FULL_FROM = 32;

interface Batch {
  /** By the event's id, so that the end of a try replaces a renewal of its hold. */
  reports: Map<string, TryReport>;
  sessionIds: string[];
  taken: Promise<Map<string, TakenEvent>>;
}

/**
 * Gathers all sessions' reports and requests into one statement at a time. However many events
 * there are, deliveries then use one connection, and leave the rest of the pool to turns.
 */
export class Exchanger {
  private open: Batch | undefined;
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly store: OutboxStore,
    private readonly holdMs: number,
  ) {}

  /** Resolves once the report is stored. */
  async report(report: TryReport): Promise<void> {
    const batch = this.batch();
    batch.reports.set(report.id, report);
    await batch.taken;
  }

  /** A session's next event, as it is after any report made in the same tick. */
  async take(sessionId: string): Promise<TakenEvent | undefined> {
    const batch = this.batch();
    batch.sessionIds.push(sessionId);
    return (await batch.taken).get(sessionId);
  }

  private batch(): Batch {
    if (this.open) return this.open;
    const reports = new Map<string, TryReport>();
    const sessionIds: string[] = [];
    const taken = this.last.then(async () => {
      const isBusy = sessionIds.length >= BUSY_FROM && sessionIds.length < FULL_FROM;
      await new Promise((resolve) =>
        isBusy ? setTimeout(resolve, GATHER_MS) : setImmediate(resolve),
      );
      this.open = undefined;
      const exchange = { reports: [...reports.values()], sessionIds, holdMs: this.holdMs };
      return new Map((await this.store.exchange(exchange)).map((one) => [one.sessionId, one]));
    });
    this.last = taken.catch(() => {});
    return (this.open = { reports, sessionIds, taken });
  }
}
