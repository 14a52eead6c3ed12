import type { Decision } from './context.js';
import type { Answer, Frame } from './frame.js';
import type { Json } from './json.js';

/** What a user sent in one turn. Either part, or both, may be absent. */
export interface UserInput {
  input?: string;
  payload?: Json;
}

/** What begins a turn. The claim stores it, so that another process can finish the turn. */
export type Trigger =
  | ({ kind: 'message' } & UserInput)
  | { kind: 'decision'; approvalId: string; decision: Decision }
  | { kind: 'due' };

export function hasContent({ input, payload }: UserInput): boolean {
  return input !== undefined || payload !== undefined;
}

/** Whether the next message is for this frame. */
export function takesMessage(frame: Frame): boolean {
  return frame.status === 'paused' || frame.wait?.for === 'user';
}

/**
 * The frames that a trigger makes ready, given all of a session's frames in declared order.
 * None means that the turn has nothing to run.
 */
export function wake(frames: Frame[], trigger: Trigger, now: number): Frame[] {
  const retried = frames
    .filter((frame) => frame.status === 'failed')
    .map((frame): Frame => ({ ...frame, status: 'ready', error: undefined }));

  if (trigger.kind === 'message') {
    if (retried.length > 0) return retried;
    const frame = frames.find(takesMessage);
    if (!frame) return [];
    return [resume(frame, frame.wait && hasContent(trigger) ? {} : undefined)];
  }
  const woken = frames.flatMap((frame) => {
    const answer = answerTo(frame, trigger, now);
    return answer ? [resume(frame, answer)] : [];
  });
  // A woken frame cannot get on while a frame above it stays failed.
  return woken.length > 0 ? [...retried, ...woken] : [];
}

function answerTo({ wait }: Frame, trigger: Trigger, now: number): Answer | undefined {
  if (trigger.kind === 'decision') {
    const decided = wait?.for === 'approval' && wait.id === trigger.approvalId;
    return decided ? { decision: trigger.decision } : undefined;
  }
  if (wait?.until === undefined || Date.parse(wait.until) > now) return undefined;
  return wait.for === 'approval' ? { decision: { outcome: 'expired' } } : {};
}

function resume(frame: Frame, answer: Answer | undefined): Frame {
  return { ...frame, status: 'ready', wait: undefined, answer };
}
