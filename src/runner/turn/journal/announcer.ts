import type { Records } from '../../../storage/records.js';
import {
  eventsOf,
  type EventSource,
  type LiveEvent,
  type StepResponse,
  type TurnEvent,
} from '../../events/turn-event.js';

/** Sends a turn's events in the order that they would have if every step had its own commit. */
export class Announcer {
  private readonly responses = new Map<number, StepResponse>();
  /** Live events that wait, by the step whose end they follow. */
  private readonly held = new Map<number, TurnEvent[]>();

  constructor(
    private readonly source: EventSource,
    private readonly send: (event: TurnEvent) => void,
  ) {}

  /** A step's row does not hold its response, which its event must have. */
  noteResponse(seq: number, response: StepResponse): void {
    this.responses.set(seq, response);
  }

  /** Sends an event now, or once the step `after` is stored. */
  live(given: LiveEvent, after: number | undefined): void {
    const { replySeq, sessionId, workflow } = this.source;
    const event = { replySeq, sessionId, workflow, ...given };
    if (after === undefined) return this.send(event);
    const waiting = this.held.get(after) ?? [];
    waiting.push(event);
    this.held.set(after, waiting);
  }

  committed(records: Records): void {
    const responseOf = (seq: number): StepResponse => this.responses.get(seq) ?? { response: '' };
    for (const event of eventsOf(this.source, records, responseOf)) {
      this.send(event);
      if (event.type !== 'task_end') continue;
      for (const live of this.held.get(event.step.seq) ?? []) this.send(live);
      this.held.delete(event.step.seq);
    }
  }
}
