import { withoutPlaces } from '../../../graph/composition/composition.js';
import type { FrameTree } from '../../../graph/frames/frame-tree.js';
import type { Message, Offer } from '../../../graph/message.js';
import type { StatusSummary } from '../../../graph/frames/session-status.js';
import { objectOf } from '../../../graph/values/state-draft.js';
import type { Commit, SessionHead } from '../../../storage/commit.js';
import {
  noRecords,
  type NewApproval,
  type Step,
  type TurnResult,
} from '../../../storage/records.js';
import type { SessionStorage } from '../../../storage/session-storage.js';
import type { Hidden, Progress, Session } from '../../../storage/session.js';
import type { LiveEvent, TurnEvent } from '../../events/turn-event.js';
import { Announcer } from './announcer.js';
import { CommitQueue } from './commit-queue.js';
import { hiddenAtStart, hidesItems, withForks } from './hidden-record.js';
import type { HistoryChanges, VisibleMessages } from '../step/history-draft.js';
import { makeFinal } from './take-back.js';

/** A commit before its lease is added. */
export type StepCommit = Omit<Commit, 'token' | 'leaseMs'>;

/** What a running turn needs from storage. `commit` throws when the turn must stop. */
export interface TurnStore extends Pick<
  SessionStorage,
  | 'listMessages'
  | 'listSteps'
  | 'getEffect'
  | 'saveEffect'
  | 'supportsFullApprovals'
  | 'supportsAppend'
  | 'getAttachment'
  | 'getAttachmentChunk'
> {
  commit(commit: StepCommit): Promise<void>;
}

/** Every commit rewrites the list, and older entries have left any window. */
const MOST_LEFT_OUT = 100;

type NewStep = Omit<Step, 'messageCount' | 'base'>;

/** What a step adds to the conversation. */
interface Said extends Offer {
  history: HistoryChanges;
  response?: string;
}

/** Gathers what a turn does, numbers its rows, and writes them out one commit after another. */
export class Journal {
  /** Replace its fields, and never change one in place: a commit compares them with the last. */
  readonly progress: Progress;
  readonly replySeq: number;
  statusMessage: string | undefined;
  /** Not stored between commits, since the step that sets it is committed with the result. */
  output: TurnResult['output'];

  readonly offer: Offer = {};
  readonly commits: CommitQueue;

  private readonly responses: string[] = [];
  private readonly announcer: Announcer;
  private records = noRecords();
  private version: number;
  private messageCount: number;
  private committedMessages: number;
  private stepCount: number;
  private committedSteps: number;
  private writtenProgress: Progress | undefined;
  /** The last step that a task did not wait to see stored. */
  private deferredStep = 0;

  constructor(
    private readonly session: Session,
    private readonly tree: FrameTree,
    private readonly store: TurnStore,
    send: (event: TurnEvent) => void,
  ) {
    this.commits = new CommitQueue(() => this.write({ status: 'Running', wakeAt: session.wakeAt }));
    this.progress = { open: undefined, failedInput: undefined, ...session.progress };
    if (session.graphVersion !== tree.root.graph.version) {
      this.progress.migratedFrom ??= session.graphVersion;
    }
    const { shape, version } = tree.root.graph;
    if (session.graphShape !== shape || session.graphVersion !== version) makeFinal(this.progress);
    this.setHidden(hiddenAtStart(session, tree));
    this.replySeq = session.replyCount + 1;
    const source = { replySeq: this.replySeq, sessionId: session.id, workflow: session.graphId };
    this.announcer = new Announcer(source, send);
    this.statusMessage = session.statusMessage;
    this.version = session.version;
    this.messageCount = this.committedMessages = session.messageCount;
    this.stepCount = this.committedSteps = session.stepCount;
  }

  get nextStepSeq(): number {
    return this.stepCount + 1;
  }

  get response(): string {
    return this.responses.join('\n\n');
  }

  /** Takes up the responses that a turn had given before its process died. */
  async recallResponses(after: number): Promise<void> {
    const messages = await this.store.listMessages(this.session.id, { after });
    for (const message of messages) {
      if (message.isResponse) this.addResponse(message);
      if (message.seq === this.progress.open?.choicesAfter) delete this.offer.choices;
    }
  }

  /** Keeps the choices so far out of the reply, since a message is about to answer them. */
  retractChoices(): void {
    delete this.offer.choices;
    this.progress.open &&= { ...this.progress.open, choicesAfter: this.messageCount };
  }

  visibleMessages(): VisibleMessages {
    return {
      after: this.progress.historyAfter ?? 0,
      upTo: this.isDeferring ? this.messageCount : this.committedMessages,
      takenBack: this.progress.takenBack,
      leftOut: this.progress.leftOut,
      read: async (range) => {
        const { after = 0, limit = Infinity } = range;
        if (after + limit > this.committedMessages) await this.commits.commit();
        return this.store.listMessages(this.session.id, range);
      },
    };
  }

  /** Adds a step with its messages. Call it before the step's changes are written to the tree. */
  addStep(step: NewStep, said: Said, at: string): void {
    this.stepCount = step.seq;
    this.addHistory(said, at);
    this.records.steps.push({ messageCount: this.messageCount, base: this.takeBase(), ...step });
  }

  /** Adds messages that belong to no step. */
  addMessages(messages: Message[], at: string): void {
    for (const message of messages) this.addMessage(message, false, at);
  }

  /** Keeps messages that have been added so far from models. */
  leaveOut(digests: string[]): void {
    const added = digests.map((digest) => ({ digest, upTo: this.messageCount }));
    this.progress.leftOut = [...(this.progress.leftOut ?? []), ...added].slice(-MOST_LEFT_OUT);
  }

  openApproval(approval: NewApproval): void {
    this.records.openedApprovals.push(approval);
  }

  /** Whether a task has gone ahead of a step that is still not stored. */
  get isDeferring(): boolean {
    return this.deferredStep > this.committedSteps;
  }

  /** Lets pure tasks go on before the steps so far are stored. False when they must wait. */
  defer(): boolean {
    if (!this.commits.defer()) return false;
    this.deferredStep = this.stepCount;
    return true;
  }

  /** Waits until the deferred steps are stored. Nothing may reach outside before that. */
  async storeDeferred(): Promise<void> {
    if (this.isDeferring) await this.commits.catchUp();
  }

  /** Sends a live event, but never ahead of the stored events of the steps that led to it. */
  emit(event: LiveEvent): void {
    this.announcer.live(event, this.isDeferring ? this.deferredStep : undefined);
  }

  /** The turn's last commit. It stores the result and frees the lease. */
  close(result: TurnResult, summary: StatusSummary): Promise<void> {
    return this.commits.close(() => this.writeLast(result, summary));
  }

  private writeLast(result: TurnResult, summary: StatusSummary): Promise<void> {
    let { error } = summary;
    // The owner is shown this failure. The failed step keeps the item's key for operators.
    if (error && hidesItems(this.progress.hidden, error.taskId)) {
      error = withoutPlaces(error);
      result.error &&= error;
    }
    this.records.replies.push({ seq: this.replySeq, stepCount: this.stepCount, result });
    const { status, waitingFor, wakeAt } = summary;
    return this.write({ status, waitingFor, error, wakeAt });
  }

  private setHidden(hidden: Hidden | undefined): void {
    if (hidden) this.progress.hidden = hidden;
  }

  private addHistory({ history, response = '', choices, data }: Said, at: string): void {
    const { added, clearedAt, reasoning } = history;
    if (clearedAt !== undefined) {
      this.progress.historyAfter = this.messageCount + clearedAt;
      makeFinal(this.progress);
    }
    this.addMessages(added, at);
    if (!response && !choices && data === undefined) return;
    const message = { role: 'assistant', content: response, choices, data, reasoning } as const;
    this.addMessage(message, true, at);
    this.addResponse(message);
    this.announcer.noteResponse(this.stepCount, { response, choices, data });
  }

  private addResponse({ content, choices, data }: Message): void {
    if (content) this.responses.push(content);
    if (choices) this.offer.choices = choices;
    if (data !== undefined) this.offer.data = data;
  }

  /**
   * A fork rebuilds the state by replaying the steps' changes. A state that no step made, such as
   * the initial or a migrated one, must therefore be recorded whole.
   */
  private takeBase(): Step['base'] {
    const { migratedFrom } = this.progress;
    if (migratedFrom === undefined && this.stepCount > 1) return undefined;
    const state = objectOf(this.tree.stateOf(this.tree.root));
    if (migratedFrom === undefined && Object.keys(state).length === 0) return undefined;
    delete this.progress.migratedFrom;
    return { state, fromVersion: migratedFrom ?? this.session.graphVersion };
  }

  private addMessage(message: Message, isResponse: boolean, createdAt: string): void {
    this.messageCount += 1;
    this.records.messages.push({ seq: this.messageCount, ...message, isResponse, createdAt });
  }

  private async write(summary: Omit<StatusSummary, 'approvals'>): Promise<void> {
    const { records, messageCount, stepCount } = this;
    this.records = noRecords();
    const { frame: root, graph } = this.tree.root;
    const { closedApprovals, ...changes } = this.tree.takeChanges();
    this.setHidden(withForks(this.progress.hidden, this.tree.root, changes.frames));
    const progress = { ...this.progress, root };
    // A loop's children leave it alone, and it may hold a failed turn's whole payload.
    const isProgressKept = hasSameFields(progress, this.writtenProgress);
    this.writtenProgress = progress;
    const head: SessionHead = {
      graphVersion: graph.version,
      graphShape: graph.shape,
      currentTaskId: root.taskId,
      statusMessage: this.statusMessage,
      ...summary,
      progress,
      messageCount,
      stepCount,
      replyCount: this.session.replyCount + records.replies.length,
    };
    const { id: sessionId } = this.session;
    records.closedApprovals = closedApprovals;
    const { version } = this;
    await this.store.commit({ sessionId, version, head, isProgressKept, ...changes, records });
    this.version += 1;
    this.committedMessages = messageCount;
    this.committedSteps = stepCount;
    this.announcer.committed(records);
  }
}

function hasSameFields(now: Progress, before: Progress | undefined): boolean {
  if (now.root !== before?.root) return false;
  const keys = Object.keys({ ...now, ...before }) as (keyof Progress)[];
  return keys.every((key) => now[key] === before[key]);
}
