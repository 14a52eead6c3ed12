import { copyJson } from '../graph/json.js';
import type { Logger } from './logger.js';
import type { TurnEvent } from './turn-event.js';

export type EventListener = (event: TurnEvent) => unknown;

/** Hands this process's events to their listeners. No listener can fail or change a turn. */
export class EventHub {
  private readonly sinks = new Set<EventListener>();
  private readonly watchers = new Map<string, Set<EventListener>>();

  constructor(private readonly logger: Logger) {}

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
    const listeners = [...this.sinks, ...(this.watchers.get(event.sessionId) ?? [])];
    if (listeners.length === 0) return;
    // A step's changes are the live state's own values.
    const copy = copyJson(event);
    const report = (err: unknown): void => this.logger.warn({ err }, 'An event listener failed');
    for (const listener of listeners) {
      try {
        const returned = listener(copy) as PromiseLike<unknown> | undefined;
        returned?.then?.(undefined, report);
      } catch (error) {
        report(error);
      }
    }
  }
}
