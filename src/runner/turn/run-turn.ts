import type { Span } from '@opentelemetry/api';
import type { FrameNode } from '../../graph/frames/frame-node.js';
import type { FrameTree } from '../../graph/frames/frame-tree.js';
import { isFinished, statusOf, type StatusSummary } from '../../graph/frames/session-status.js';
import { isPure } from '../../graph/task.js';
import { traced } from '../../graph/traced.js';
import { fail } from '../../graph/frames/transition.js';
import { confirmationOf, isAside, type Aside } from '../../graph/frames/trigger.js';
import type { Claimed } from '../../storage/claim.js';
import type { TurnResult } from '../../storage/records.js';
import { beginTurn, deliverHeldMessage, inputOf } from './begin-turn.js';
import { Children } from './children.js';
import { Journal } from './journal/journal.js';
import { declaredName } from './meter.js';
import { runStep } from './step/run-step.js';
import { describeTurnEnd, describeTurnStart } from './spans.js';
import { makeFinal } from './journal/take-back.js';
import type { TurnEvent } from '../events/turn-event.js';
import type { TurnScope } from './turn-scope.js';

/** A turn that has been started this often without committing a step is not started again. */
export const MAX_TRIES = 3;

export interface TurnSetup extends Pick<
  TurnScope,
  'store' | 'effects' | 'logger' | 'meter' | 'maxStateBytes' | 'pause'
> {
  claimed: Omit<Claimed, 'outcome'>;
  tree: FrameTree;
  /** Aborts when the turn must stop. */
  signal: AbortSignal;
  /** The turn's clock stays at the time of its claim. */
  isInstant?: boolean;
  emit(event: TurnEvent): void;
}

export interface TurnEnd {
  result: TurnResult;
  /** How long until the session's next deadline. */
  wakeInMs?: number;
}

/** Runs a claimed turn, new or taken over, until nothing in the session is ready to run. */
export function runTurn(setup: TurnSetup): Promise<TurnEnd> {
  return traced(`turn ${setup.claimed.session.graphId}`, {}, (span) => runToRest(setup, span));
}

async function runToRest(setup: TurnSetup, span: Span | undefined): Promise<TurnEnd> {
  if (span) describeTurnStart(span, setup.claimed);
  const turn = createScope(setup);
  const { trigger } = setup.claimed;
  const aside = isAside(trigger) ? trigger : undefined;
  // A user can take back only what followed from their own messages.
  if (trigger.kind !== 'message') makeFinal(turn.journal.progress);
  try {
    if (!aside) await runTasks(turn, setup);
    else if (aside.kind === 'vote') recordVotes(turn.tree, aside);
  } catch (reason) {
    // A runner that is closing gives up the lease next, and the steps put off would be run again.
    await turn.journal.storeDeferred().catch(() => {});
    throw reason;
  }

  const summary = statusOf(turn.tree.nodes().map((node) => node.frame));
  const result = await finish(turn, summary, aside);
  if (span) describeTurnEnd(span, result);
  const { wakeAt } = summary;
  return { result, wakeInMs: wakeAt === undefined ? undefined : Date.parse(wakeAt) - turn.now() };
}

async function runTasks(turn: TurnScope, { claimed, signal }: TurnSetup): Promise<void> {
  const { open } = turn.journal.progress;
  const { trigger, tries } = claimed;
  if (open) await turn.journal.recallResponses(open.messagesAfter);
  else beginTurn(turn, trigger);

  if (tries > MAX_TRIES) giveUp(turn.tree);
  await drive(turn, turn.tree.root, signal);
  if (turn.journal.progress.open?.isHeldBack && deliverHeldMessage(turn, trigger)) {
    await turn.journal.commits.commit();
    await drive(turn, turn.tree.root, signal);
  }
}

/** The wait keeps the votes, so that its task has them even if the approval expires. */
function recordVotes(tree: FrameTree, { approvalId, votes }: Aside & { kind: 'vote' }): void {
  for (const node of tree.nodes()) {
    const { wait } = node.frame;
    if (wait?.for !== 'approval' || wait.id !== approvalId) continue;
    tree.update(node, { ...node.frame, wait: { ...wait, votes } });
  }
}

/** Runs a frame, and the frames below it, until it ends or must wait. */
async function drive(turn: TurnScope, node: FrameNode, signal: AbortSignal): Promise<void> {
  const { journal } = turn;
  while (node.frame.status === 'ready') {
    if (node.children.length > 0) {
      const children = new Children(turn, node, (child, own) => drive(turn, child, own));
      const name = `children ${declaredName(node)}`;
      if (!(await traced(name, {}, () => children.run(signal)))) return;
    }
    const task = node.graph.task(node.frame.taskId);
    if (journal.isDeferring && !isPure(task)) await journal.storeDeferred();
    await runStep(turn, node, signal);
    const goesOn = node.frame.status === 'ready';
    // The root's last step is not committed here: it shares the commit that ends the turn.
    if (!node.parent && !goesOn) return;
    // A pure child that has come to rest lets its next sibling go ahead, if that is pure too.
    const next = goesOn ? node.graph.task(node.frame.taskId) : task;
    const mayGoAhead = turn.sharesCommits && node.children.length === 0 && isPure(next);
    if (!(mayGoAhead && journal.defer())) await journal.commits.commit();
  }
}

function giveUp(tree: FrameTree): void {
  const { frame } = tree.root;
  // A turn that wakes no task, such as a message during an approval, leaves the wait as it is.
  if (frame.status !== 'ready') return;
  const message =
    `The turn was started ${MAX_TRIES} times at task "${frame.taskId}", ` +
    'and each time its process died or lost the database.';
  tree.update(tree.root, fail(frame, { code: 'turn_crashed', message, taskId: frame.taskId }));
}

async function finish(turn: TurnScope, summary: StatusSummary, aside?: Aside): Promise<TurnResult> {
  const { journal, tree, input } = turn;
  const { status, waitingFor, approvals, error } = summary;
  journal.progress.open = undefined;
  // An aside leaves a failed turn as it is, and has not itself failed.
  if (!aside) journal.progress.failedInput = error && input;
  const result: TurnResult = {
    sessionId: turn.session.id,
    status,
    response: journal.response,
    approvals,
    ...journal.offer,
  };
  if (waitingFor === 'user') describeQuestion(tree, result, aside);
  if (journal.output !== undefined) result.output = journal.output;
  if (!isFinished(status)) result.nextTaskId = tree.root.frame.taskId;
  if (journal.statusMessage !== undefined) result.statusMessage = journal.statusMessage;
  if (waitingFor) result.waitingFor = waitingFor;
  if (error && !aside) result.error = error;
  if (aside?.kind === 'staff')
    Object.assign(result, { response: aside.content, author: aside.author });
  await journal.close(result, summary);
  return result;
}

/** Gives a reply the confirmation and the choices of whichever frame hears the next message. */
function describeQuestion(tree: FrameTree, result: TurnResult, aside: Aside | undefined): void {
  const frames = tree.nodes().map(({ frame }) => frame);
  const confirmation = confirmationOf(frames);
  if (confirmation) result.confirmation = confirmation;
  if (aside || frames.length === 1) return;
  const [first, another] = frames.flatMap(({ wait }) => (wait?.for === 'user' ? wait : []));
  if (first?.choices) result.choices = first.choices;
  else if (another) delete result.choices;
}

function createScope({ claimed, tree, emit, signal, isInstant, ...shared }: TurnSetup): TurnScope {
  const { session, trigger } = claimed;
  const clockOffset = Date.parse(claimed.now) - performance.now();
  const journal = new Journal(session, tree, shared.store, emit);
  return {
    session,
    ...shared,
    tree,
    journal,
    input: inputOf(trigger, session.progress),
    now: isInstant ? () => Date.parse(claimed.now) : () => clockOffset + performance.now(),
    sharesCommits: claimed.tries === 1,
  };
}
