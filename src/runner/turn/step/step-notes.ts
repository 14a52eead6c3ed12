import type { Usage } from '../../../graph/context.js';
import { cleanText, toValue, type Json } from '../../../graph/values/json.js';
import { toMessage, type Message } from '../../../graph/message.js';
import type { Step } from '../../../storage/records.js';

const MAX_COUNT = 2 ** 31 - 1;

/** What a step's attempts record that, unlike state, is kept when they fail. */
export class StepNotes {
  /** Stored only if the step fails or is stopped. */
  checkpoint: { messages: Message[]; memo: Json } | undefined;
  /** The digests of the messages that a model's server would not take. */
  readonly leftOut: string[] = [];
  private readonly notes = new Map<string, Json>();
  private usage: Usage | undefined;

  add(key: string, value: unknown): void {
    this.notes.set(cleanText(String(key)), toValue(value, key));
  }

  addCheckpoint(messages: Message[], memo: unknown): void {
    // A later attempt begins again from the start, and may not get as far.
    if (messages.length < (this.checkpoint?.messages.length ?? 0)) return;
    this.checkpoint = { messages: messages.map(toMessage), memo: toValue(memo, 'memo') };
  }

  addUsage({ inputTokens, outputTokens }: Usage): void {
    this.usage = {
      inputTokens: sum(this.usage?.inputTokens, inputTokens),
      outputTokens: sum(this.usage?.outputTokens, outputTokens),
    };
  }

  toFields(): Pick<Step, 'notes' | 'inputTokens' | 'outputTokens'> {
    const notes = this.notes.size === 0 ? undefined : Object.fromEntries(this.notes);
    return { notes, ...this.usage };
  }
}

/** Counts come from other people's servers. A nonsensical one is not worth failing a commit for. */
function sum(total = 0, count: number): number {
  return Math.min(total + (count > 0 ? Math.round(count) : 0), MAX_COUNT);
}
