/**
 * Pure tasks never give the event loop a turn. These bounds make a long run of them stop for a
 * commit, so that leases are renewed, other sessions served, and the commit stays small.
 */
const MOST_DEFERRED = 100;
const LONGEST_DEFERRAL_MS = 25;

/** Decides when a turn's commits leave. They go one after another, each with all that is new. */
export class CommitQueue {
  private last: Promise<void> = Promise.resolve();
  private queued: Promise<void> | undefined;
  /** Set while steps wait for a commit that nobody has asked for. */
  private deferral: { count: number; since: number; fallback: NodeJS.Immediate } | undefined;
  private isClosed = false;

  constructor(private write: () => Promise<void>) {}

  /** Commits all that is new. Children that finish during a commit share the next. */
  commit(): Promise<void> {
    if (this.isClosed) return this.last;
    this.endDeferral();
    this.queued ??= this.last = this.last.then(() => {
      this.queued = undefined;
      return this.write();
    });
    return this.queued;
  }

  /**
   * Puts a commit off, unless that has been done for too long. It leaves by itself as soon as the
   * turn waits for anything, and if it then fails, so does the turn's next commit.
   */
  defer(): boolean {
    const now = performance.now();
    const deferral = (this.deferral ??= {
      count: 0,
      since: now,
      fallback: setImmediate(() => void this.commit().catch(() => {})),
    });
    deferral.count += 1;
    return deferral.count < MOST_DEFERRED && now - deferral.since < LONGEST_DEFERRAL_MS;
  }

  /** Resolves when every commit that was put off has been made. */
  catchUp(): Promise<void> {
    return this.deferral ? this.commit() : this.last;
  }

  /**
   * Makes the turn's last commit. It takes the place of one that has not left yet, which would
   * otherwise store the last step without its reply. Whoever asks for another gets this one.
   */
  close(writeLast: () => Promise<void>): Promise<void> {
    this.write = writeLast;
    const last = this.commit();
    this.isClosed = true;
    return last;
  }

  private endDeferral(): void {
    if (this.deferral) clearImmediate(this.deferral.fallback);
    this.deferral = undefined;
  }
}
