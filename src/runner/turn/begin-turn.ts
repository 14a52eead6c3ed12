import type { FrameNode } from '../../graph/frames/frame-node.js';
import type { Frame, TurnInput } from '../../graph/frames/frame.js';
import { hasContent, isLate, wake, type Trigger } from '../../graph/frames/trigger.js';
import type { Progress } from '../../storage/session.js';
import { noteMessage } from './journal/take-back.js';
import { turnOf, type TurnScope } from './turn-scope.js';

/** Applies the trigger. Until the first commit stores that, a recovery applies it again. */
export function beginTurn(turn: TurnScope, trigger: Trigger): void {
  const { session, tree, journal } = turn;
  const { progress } = journal;
  if (trigger.kind === 'message' && trigger.named) {
    noteMessage({ session, tree, progress }, trigger.named);
  }
  const hasFailed = tree.root.frame.status === 'failed';
  let wasUnheard = false;
  for (const node of tree.nodes()) {
    const { frame } = node;
    const isUnheard = frame.status === 'waiting' && frame.error !== undefined;
    wasUnheard ||= isUnheard;
    if (isUnheard) tree.update(node, { ...frame, error: undefined });
    // Reset each parent's step count, or the step limit would span turns.
    else if (frame.steps) tree.update(node, { ...frame, steps: undefined });
  }
  // A task that failed while interrupted is tried again by a message, and by nothing else.
  const isRetry = hasFailed || (wasUnheard && trigger.kind === 'message');
  if (!isRetry) {
    progress.turn += 1;
    progress.failedInput = undefined;
  }
  progress.open = { messagesAfter: session.messageCount };

  // A late message must have the same outcome whether or not the sweep has been by.
  const isHeldBack = !hasFailed && isLate(framesOf(turn), trigger, turn.now());
  if (isHeldBack) progress.open = { isHeldBack, ...progress.open };
  turn.input = inputOf(trigger, progress);
  if (isHeldBack) wakeFrames(turn, { kind: 'due', receivedAt: trigger.receivedAt });
  else
    wakeFrames(
      turn,
      isRetry && trigger.kind === 'message' ? { ...trigger, ...turn.input } : trigger,
    );
}

/** Gives a late message to whichever task hears it now. False when none does. */
export function deliverHeldMessage(turn: TurnScope, trigger: Trigger): boolean {
  const { journal, tree } = turn;
  const { status } = tree.root.frame;
  journal.progress.open &&= { ...journal.progress.open, isHeldBack: undefined };
  // If the deadline's task has failed, its retry gets the message.
  turn.input = inputOf(trigger, journal.progress);
  if (status === 'done' || status === 'failed' || !wakeFrames(turn, trigger)) return false;
  journal.retractChoices();
  return true;
}

/** What a turn's tasks are told. It follows from what is stored, and so survives a crash. */
export function inputOf(trigger: Trigger, { open, failedInput }: Progress): TurnInput {
  if (open?.isHeldBack) return {};
  const { caller } = trigger;
  if (trigger.kind !== 'message') return { ...failedInput, caller: caller ?? failedInput?.caller };
  if (!hasContent(trigger)) return failedInput ?? { caller };
  const { input, payload, attachments } = trigger;
  return { input, payload, attachments, caller };
}

function wakeFrames(turn: TurnScope, trigger: Trigger): boolean {
  const { tree, journal } = turn;
  const nodes = new Map(tree.nodes().map((node) => [node.frame.id, node]));
  const woken = wake(framesOf(turn), trigger, turn.now(), tree.signals);
  for (const frame of woken) {
    tree.update(nodes.get(frame.id) as FrameNode, frame);
    if (trigger.kind !== 'due' || !frame.retrying?.attempts || hasContent(turn.input)) continue;
    // The tasks after a durable retry get the input that they would have had without the failure.
    const { turn: number, ...input } = turnOf(turn, frame);
    turn.input = journal.progress.failedInput = input;
  }
  return woken.length > 0;
}

function framesOf({ tree }: TurnScope): Frame[] {
  return tree.nodes().map(({ frame }) => frame);
}
