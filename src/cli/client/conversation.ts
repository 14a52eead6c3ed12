import {
  historyMessage,
  standing,
  turnReply,
  type HistoryMessage,
  type Standing,
} from './replies.js';
import { RequestError } from './request-error.js';
import type { ServerClient } from './server-client.js';

/**
 * One session as a client follows it. Messages are read from the history and not from replies,
 * so that each is seen once and in order, whoever began its turn.
 */
export class Conversation {
  standing: Standing | undefined;
  private lastSeq = 0;
  private lastPage: string | undefined;

  constructor(
    private readonly client: ServerClient,
    public sessionId: string | undefined,
    private readonly workflow: string | undefined,
  ) {}

  get isFinished(): boolean {
    return this.standing?.status === 'Completed' || this.standing?.status === 'Cancelled';
  }

  /** Whether a turn with no text would move the session on. */
  get canContinue(): boolean {
    return this.standing?.status === 'Paused' || this.standing?.status === 'Error';
  }

  /** Whether the session may move on without a message from here. */
  get waitsForOthers(): boolean {
    const { status, waiting_for, approvals = [] } = this.standing ?? {};
    return status === 'Running' || approvals.length > 0 || (waiting_for ?? 'user') !== 'user';
  }

  async send(content: string | undefined): Promise<void> {
    try {
      const body = { content, session_id: this.sessionId, workflow: this.workflow };
      const reply = await this.client.post('/execute', turnReply, body);
      this.sessionId = reply.session_id;
      this.standing = reply;
    } catch (error) {
      // A first turn that fails has still started a session.
      if (error instanceof RequestError) this.sessionId ??= error.sessionId;
      throw error;
    }
  }

  async refresh(): Promise<void> {
    if (this.sessionId !== undefined) this.standing = await this.client.get(this.path, standing);
  }

  async newMessages(): Promise<HistoryMessage[]> {
    if (this.sessionId === undefined) return [];
    const messages: HistoryMessage[] = [];
    let lastPage = this.lastPage;
    for await (const page of this.client.pages(`${this.path}/messages`, historyMessage, lastPage)) {
      messages.push(...page.items.filter(({ seq }) => seq > this.lastSeq));
      lastPage = page.cursor;
    }
    this.lastPage = lastPage;
    this.lastSeq = messages.at(-1)?.seq ?? this.lastSeq;
    return messages;
  }

  private get path(): string {
    return `/session/${encodeURIComponent(this.sessionId ?? '')}`;
  }
}
