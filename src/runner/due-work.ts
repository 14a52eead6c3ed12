import { isTurnflowError } from '../graph/turnflow-error.js';
import type { SessionStorage } from '../storage/session-storage.js';
import type { Leases } from './leases.js';
import type { Settings } from './runner-options.js';
import type { WorkQueue } from './work-queue.js';

const SWEEP_LIMIT = 500;
/** How long a session that this process cannot run is left out of its sweeps. */
const SHUN_MS = 60_000;
/** Refusals that only mean that someone else came first, or that the time is wrong. */
const HARMLESS = ['session_not_found', 'session_finished', 'runner_closed', 'lease_lost'];

export interface DueWorkSetup {
  storage: SessionStorage;
  queue: WorkQueue;
  leases: Leases;
  settings: Settings;
  graphIds: string[];
  /** Claims and runs whatever is due in a session. */
  run(sessionId: string): Promise<unknown>;
}

/** Runs the turns that have no caller. The queue makes them prompt; the sweep makes them certain. */
export class DueWork {
  private readonly shunnedUntil = new Map<string, number>();
  private timer: NodeJS.Timeout | undefined;
  private sweeping: Promise<void> | undefined;
  private sweepFailed = false;

  constructor(private readonly setup: DueWorkSetup) {
    const { backgroundConcurrency, sweepMs } = setup.settings;
    if (backgroundConcurrency === 0) return;
    setup.queue.consume((sessionId) => this.work(sessionId), backgroundConcurrency);
    const sweep = (): void => {
      this.sweeping ??= this.sweep().finally(() => (this.sweeping = undefined));
    };
    this.timer = setInterval(sweep, sweepMs).unref();
  }

  schedule(sessionId: string, delayMs = 0): void {
    // A timer that fires a moment early would find nothing due, and leave the session to the sweep.
    this.setup.queue.add(sessionId, Math.max(Math.ceil(delayMs), 0) + (delayMs === 0 ? 0 : 2));
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await Promise.all([this.setup.queue.close(), this.sweeping]);
  }

  private async sweep(): Promise<void> {
    const { storage, leases, graphIds, settings } = this.setup;
    for (const [id, until] of this.shunnedUntil) {
      if (until < performance.now()) this.shunnedUntil.delete(id);
    }
    try {
      const except = [...this.shunnedUntil.keys()];
      const due = await storage.listDue({ graphIds, except, limit: SWEEP_LIMIT });
      for (const id of due) if (!leases.holds(id)) this.schedule(id);
      this.sweepFailed = false;
    } catch (err) {
      if (!this.sweepFailed) settings.logger.warn({ err }, 'Due sessions could not be listed');
      this.sweepFailed = true;
    }
  }

  private async work(sessionId: string): Promise<void> {
    // A lease that lapsed while this process was stalled is still its own to renew.
    if (this.setup.leases.holds(sessionId)) return;
    try {
      await this.setup.run(sessionId);
    } catch (err) {
      const code = isTurnflowError(err) ? err.code : undefined;
      if (code && HARMLESS.includes(code)) return;
      if (code === 'session_incompatible') {
        this.shunnedUntil.set(sessionId, performance.now() + SHUN_MS);
      }
      this.setup.settings.logger.warn({ err, session_id: sessionId }, 'A due turn did not finish');
    }
  }
}
