import { rootFrame } from '../../graph/frames/frame.js';
import { TurnflowError } from '../../graph/turnflow-error.js';
import { sessionNotFound } from '../../storage/check-session.js';
import { noRecords, type Records, type Step } from '../../storage/records.js';
import type { SessionStorage } from '../../storage/session-storage.js';
import type { Session } from '../../storage/session.js';
import { createSession } from './create-session.js';
import { fitSession } from './fit-session.js';
import { forkPoint, type ForkPoint } from './fork-point.js';
import { withHiddenKeys } from '../turn/journal/hidden-record.js';
import type { Workflows } from '../workflows.js';

export interface ForkOptions {
  /** The `seq` of the last step that the fork shares with its source. */
  step: number;
  /** Forks a session that has a decision or an effect, which the fork may act on or run again. */
  allowRepeats?: boolean | undefined;
  /** Default: a new UUIDv7. */
  id?: string | undefined;
  /** Default: nobody. */
  owner?: string | undefined;
}

/** Stores a new, paused session with another's state and history as they were after a step. */
export async function forkSession(
  storage: SessionStorage,
  workflows: Workflows,
  sourceId: string,
  { step, allowRepeats, id, owner }: ForkOptions,
): Promise<Session> {
  const source = await storage.get(sourceId);
  if (!source) throw sessionNotFound(sourceId);
  if (!Number.isInteger(step) || step < 1 || step > source.stepCount) {
    const known = source.stepCount === 0 ? 'no steps yet' : `steps 1 to ${source.stepCount}`;
    const message = `Session "${sourceId}" has ${known}, and no step ${step}.`;
    throw new TurnflowError('invalid_argument', message, { sessionId: sourceId });
  }
  const risk = await riskOf(storage, source);
  if (risk && allowRepeats !== true) {
    throw new TurnflowError(
      'fork_may_repeat',
      `Session "${sourceId}" ${risk}, and a fork could act on that a second time. ` +
        'To fork it all the same, pass allowRepeats (over HTTP, "allow_repeats": true).',
      { sessionId: sourceId },
    );
  }

  const graph = workflows.get(source.graphId);
  const steps = await storage.listSteps(sourceId, { limit: source.stepCount });
  const point = forkPoint(source, steps, step);
  const fresh = createSession(graph, { id, owner });
  const unsaved = await pastOf(storage, source, point, fresh.id);
  const { historyAfter = 0 } = source.progress;
  const fork: Session = {
    ...fresh,
    graphVersion: point.graphVersion,
    // No graph has this shape, so the fork is checked and migrated as any older session is.
    graphShape: '',
    currentTaskId: point.taskId,
    state: point.state,
    progress: {
      root: { ...rootFrame(point.taskId), cameFrom: point.cameFrom },
      turn: point.steps.at(-1)?.turn ?? 0,
      historyAfter: historyAfter <= unsaved.messages.length ? historyAfter : undefined,
      takenBack: source.progress.takenBack?.filter(({ to }) => to < unsaved.messages.length),
      hidden: withHiddenKeys(source.progress.hidden, graph.hidden),
      migratedFrom: point.graphVersion,
      forkedFrom: { sessionId: sourceId, step: point.steps.length, mayRepeat: risk !== undefined },
    },
    messageCount: unsaved.messages.length,
    stepCount: unsaved.steps.length,
    replyCount: unsaved.replies.length,
    unsaved,
  };
  fitSession(graph, { ...fork, id: sourceId });
  const saved = await storage.save(fork);
  // A source that was deleted meanwhile took its files along. The newest has the fewest holders.
  const file = unsaved.messages.findLast(({ attachments }) => attachments)?.attachments?.[0];
  if (!file || (await storage.getAttachment?.(saved.id, file.id))) return saved;
  if (await storage.get(sourceId)) return saved;
  await storage.delete(saved.id);
  throw sessionNotFound(sourceId);
}

async function riskOf(storage: SessionStorage, source: Session): Promise<string | undefined> {
  const sessionId = source.id;
  for (const status of ['approved', 'rejected'] as const) {
    const { items } = await storage.listApprovals({ sessionId, status, limit: 1 });
    if (items.length > 0) return 'has a decided approval';
  }
  if (await storage.hasEffects(sessionId)) return 'has run an effect';
  if (source.progress.forkedFrom?.mayRepeat) return 'is a fork of one with a decision or an effect';
  return undefined;
}

/** Copies of the source's rows, so that the fork has its history, GoBack and event ids. */
async function pastOf(
  storage: SessionStorage,
  source: Session,
  { steps, taskId }: ForkPoint,
  sessionId: string,
): Promise<Records> {
  const last: Step | undefined = steps.at(-1);
  if (!last) return noRecords();
  const messages = await storage.listMessages(source.id, { limit: last.messageCount });
  const earlier = await storage.listReplies(source.id, { limit: last.replySeq - 1 });
  const replies = earlier.map((reply) => ({
    ...reply,
    result: { ...reply.result, sessionId, approvals: [], confirmation: undefined },
  }));
  const result = { sessionId, status: 'Paused' as const, response: '', approvals: [] };
  const paused = {
    seq: last.replySeq,
    stepCount: last.seq,
    result: { ...result, nextTaskId: taskId },
  };
  return { ...noRecords(), messages, steps, replies: [...replies, paused] };
}
