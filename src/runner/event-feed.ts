import type { Subscription } from './cluster.js';
import { EventBuffer } from './event-buffer.js';
import type { EventCursor } from './event-cursor.js';
import type { EventHub } from './event-hub.js';
import type { StreamEvent } from './turn-event.js';

/** How long a reader hears nothing before it looks in storage for what another process did. */
const QUIET_MS = 1000;

/** One reader's view of a session: what is heard as it happens, with gaps filled from storage. */
export class EventFeed {
  /** Resolves once events from other processes are heard too. */
  readonly ready: Promise<void>;
  private readonly buffer = new EventBuffer();
  private readonly subscription: Subscription;
  private readonly stopSignals: AbortSignal[];
  private ended = false;

  /** Starts to listen at once. The feed ends when any of the signals aborts. */
  constructor(
    hub: EventHub,
    private readonly cursor: EventCursor,
    signals: (AbortSignal | undefined)[],
  ) {
    this.subscription = hub.follow(cursor.session.sessionId, (event) => this.buffer.push(event));
    this.ready = this.subscription.ready;
    this.stopSignals = signals.filter((signal) => signal !== undefined);
    for (const signal of this.stopSignals) signal.addEventListener('abort', this.end);
    if (this.stopSignals.some((signal) => signal.aborted)) this.end();
  }

  /** Stops listening. What has been heard can still be read. */
  readonly end = (): void => {
    this.ended = true;
    this.subscription.stop();
    for (const signal of this.stopSignals) signal.removeEventListener('abort', this.end);
    this.buffer.wake();
  };

  /** `storedUpTo` is the id up to which events were stored before this feed began to listen. */
  async *read(storedUpTo = 0): AsyncGenerator<StreamEvent> {
    try {
      yield* this.cursor.catchUp(storedUpTo);
      while (!this.ended || !this.buffer.isEmpty) {
        const heard = await this.buffer.take(QUIET_MS);
        if (heard === undefined) {
          if (!this.ended) yield* this.cursor.catchUp();
        } else if (!('id' in heard)) yield heard;
        else if (heard.type !== 'stored' && this.cursor.pass(heard)) yield heard;
        else yield* this.cursor.catchUp(heard.id);
      }
    } finally {
      this.end();
    }
  }
}
