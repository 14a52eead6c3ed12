/**
 * Carries the ids of sessions that need a runner and have no caller: background turns, deadlines
 * and recoveries. It may lose or repeat an id, since storage is swept and every run takes a claim.
 */
export interface WorkQueue {
  /** Never throws and never waits. */
  add(sessionId: string, delayMs: number): void;
  /** Starts handing ids to `work`, which never rejects. */
  consume(work: (sessionId: string) => Promise<void>, concurrency: number): void;
  /** Stops handing out ids. It does not wait for work that has begun. */
  close(): Promise<void>;
}

/** Later deadlines are left to the sweep, so that waiting sessions cost this process nothing. */
const TIMER_HORIZON_MS = 10_000;

/** The queue of a runner that has no cluster. */
export class LocalWorkQueue implements WorkQueue {
  private readonly waiting = new Set<string>();
  private readonly timers = new Map<string, NodeJS.Timeout>();
  private work: ((sessionId: string) => Promise<void>) | undefined;
  private room = 0;

  add(sessionId: string, delayMs: number): void {
    if (!this.work || delayMs > TIMER_HORIZON_MS) return;
    clearTimeout(this.timers.get(sessionId));
    this.timers.delete(sessionId);
    if (delayMs > 0) {
      this.timers.set(sessionId, setTimeout(() => this.add(sessionId, 0), delayMs).unref());
      return;
    }
    this.waiting.add(sessionId);
    this.startWaiting();
  }

  consume(work: (sessionId: string) => Promise<void>, concurrency: number): void {
    this.work = work;
    this.room = concurrency;
  }

  async close(): Promise<void> {
    this.work = undefined;
    this.timers.forEach(clearTimeout);
  }

  private startWaiting(): void {
    for (const sessionId of this.waiting) {
      if (!this.work || this.room === 0) return;
      this.waiting.delete(sessionId);
      this.room -= 1;
      void this.work(sessionId).then(() => {
        this.room += 1;
        // Through the event loop, or a task that sleeps for no time could hold it for ever.
        setImmediate(() => this.startWaiting());
      });
    }
  }
}
