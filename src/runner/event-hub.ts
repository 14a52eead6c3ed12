import { copyJson } from '../graph/json.js';
import type { Cluster, Subscription } from './cluster.js';
import type { Heard } from './event-buffer.js';
import { EventRelay } from './event-relay.js';
import type { Logger } from './logger.js';
import type { TurnEvent } from './turn-event.js';

export type EventListener = (event: TurnEvent) => unknown;

/** Hands this process's events to their listeners. No listener can fail or change a turn. */
export class EventHub {
  private readonly sinks = new Set<EventListener>();
  private readonly watchers = new Map<string, Set<EventListener>>();
  private readonly relay: EventRelay | undefined;

  constructor(
    private readonly logger: Logger,
    cluster: Cluster | undefined,
  ) {
    this.relay = cluster && new EventRelay(cluster);
  }

  /** Whether other processes' events are heard here. */
  get isShared(): boolean {
    return this.relay !== undefined;
  }

  /** Listens to every session. Returns the function that stops it. */
  on(listener: EventListener): () => void {
    this.sinks.add(listener);
    return () => void this.sinks.delete(listener);
  }

  /** Listens to one session. Returns the function that stops it. */
  watch(sessionId: string, listener: EventListener): () => void {
    const listeners = this.watchers.get(sessionId) ?? new Set();
    this.watchers.set(sessionId, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.watchers.delete(sessionId);
    };
  }

  /** Listens to one session in every process. */
  follow(sessionId: string, listener: (event: Heard) => void): Subscription {
    const stopHere = this.watch(sessionId, listener);
    const elsewhere = this.relay?.listen(sessionId, listener);
    const stop = (): void => {
      stopHere();
      elsewhere?.stop();
    };
    return { ready: elsewhere?.ready ?? Promise.resolve(), stop };
  }

  /** Resolves when a turn of the session ends in this process, or else after `ms`. */
  turnEnded(sessionId: string, ms: number): Promise<void> {
    return new Promise((resolve) => {
      const finish = (): void => {
        clearTimeout(timer);
        stop();
        resolve();
      };
      const timer = setTimeout(finish, ms);
      const stop = this.watch(sessionId, ({ type }) => {
        if (type === 'done' || type === 'error') finish();
      });
    });
  }

  emit(event: TurnEvent): void {
    this.relay?.send(event);
    const listeners = [...this.sinks, ...(this.watchers.get(event.sessionId) ?? [])];
    if (listeners.length === 0) return;
    const report = (err: unknown): void => this.logger.warn({ err }, 'An event listener failed');
    for (const listener of listeners) {
      try {
        // A step's changes are the live state's own values.
        const returned = listener(copyJson(event)) as PromiseLike<unknown> | undefined;
        returned?.then?.(undefined, report);
      } catch (error) {
        report(error);
      }
    }
  }
}
