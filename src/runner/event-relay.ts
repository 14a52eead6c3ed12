import { randomUUID } from 'node:crypto';
import type { Cluster, Subscription } from './cluster.js';
import type { Heard } from './event-buffer.js';
import type { TurnEvent } from './turn-event.js';

/** Carries events to readers in other processes. Stored ones travel as hints, without their data. */
export class EventRelay {
  private readonly origin = randomUUID();
  private readonly unsent = new Map<string, Heard[]>();

  constructor(private readonly cluster: Cluster) {}

  /** A session's events of one tick go out as one message. */
  send(event: TurnEvent): void {
    if (this.unsent.size === 0) setImmediate(() => this.flush());
    const events = this.unsent.get(event.sessionId) ?? [];
    events.push('id' in event ? { type: 'stored', id: event.id } : event);
    this.unsent.set(event.sessionId, events);
  }

  listen(sessionId: string, listener: (event: Heard) => void): Subscription {
    return this.cluster.subscribe(channelOf(sessionId), (message) => {
      const { origin, events } = JSON.parse(message) as { origin: string; events: Heard[] };
      if (origin !== this.origin) events.forEach(listener);
    });
  }

  private flush(): void {
    for (const [sessionId, events] of this.unsent) {
      this.cluster.publish(channelOf(sessionId), JSON.stringify({ origin: this.origin, events }));
    }
    this.unsent.clear();
  }
}

function channelOf(sessionId: string): string {
  return `events:${sessionId}`;
}
