import type { History } from '../../../graph/context.js';
import { copyJson, toValue, type Json } from '../../../graph/values/json.js';
import { concealed, toMessage, type Message } from '../../../graph/message.js';
import { TurnflowError } from '../../../graph/turnflow-error.js';
import type { SeqRange } from '../../../storage/queries.js';
import type { StoredMessage } from '../../../storage/records.js';
import { isTakenBack, type Progress } from '../../../storage/session.js';

/** The stored messages that tasks may see: those with `after < seq <= upTo`, unless taken back. */
export interface VisibleMessages {
  after: number;
  upTo: number;
  takenBack?: Progress['takenBack'];
  leftOut: Progress['leftOut'];
  read(range: SeqRange): Promise<StoredMessage[]>;
}

/** What a task did to the history. */
export interface HistoryChanges {
  added: Message[];
  /** When the task cleared the history: how many of its own messages it had added by then. */
  clearedAt?: number;
  /** For the response's message. */
  reasoning?: Json;
}

/** The history as one attempt sees it: the stored messages, and then its own. */
export class HistoryDraft implements History {
  readonly changes: HistoryChanges = { added: [] };

  constructor(private readonly stored: VisibleMessages) {}

  add(message: Message): void {
    this.changes.added.push(toMessage(message));
  }

  attachReasoning(reasoning: Json | undefined): void {
    this.changes.reasoning = reasoning === undefined ? undefined : toValue(reasoning, 'reasoning');
  }

  clear(): void {
    this.changes.clearedAt = this.changes.added.length;
  }

  async count(): Promise<number> {
    return this.storedCount() + this.own().length;
  }

  all(): Promise<Message[]> {
    return this.last(Infinity);
  }

  async last(count: number): Promise<Message[]> {
    if (!(count >= 0) || Math.floor(count) !== count) {
      const message = `history.last needs a whole number of messages, not ${count}.`;
      throw new TurnflowError('invalid_argument', message, { retryable: false });
    }
    const own = count === 0 ? [] : copyJson(this.own().slice(-count));
    const limit = Math.min(count - own.length, this.storedCount());
    const stored = limit === 0 ? [] : await this.readNewest(limit);
    const marked = stored.map(({ seq, isResponse, createdAt, role, content, ...rest }): Message => {
      const leftOut = this.stored.leftOut?.flatMap(({ upTo, digest }) =>
        seq <= upTo ? digest : [],
      );
      // Stores differ in where they put `data` and the like, and a task may quote a message as JSON.
      return { leftOut, role, content, ...rest };
    });
    return [...marked, ...own].map((message) => concealed({ fromHistory: true, ...message }));
  }

  private async readNewest(count: number): Promise<StoredMessage[]> {
    const { upTo, takenBack = [] } = this.stored;
    let after = upTo - count;
    for (const { from, to } of takenBack.toReversed()) if (to > after) after -= to - from + 1;
    const messages = await this.stored.read({ after, limit: upTo - after });
    return messages.filter(({ seq }) => !isTakenBack(this.stored, seq));
  }

  private own(): Message[] {
    return this.changes.added.slice(this.changes.clearedAt ?? 0);
  }

  private storedCount(): number {
    if (this.changes.clearedAt !== undefined) return 0;
    const { after, upTo, takenBack = [] } = this.stored;
    let count = upTo - after;
    for (const { from, to } of takenBack) if (from > after) count -= to - from + 1;
    return Math.max(count, 0);
  }
}
