import { v7 as uuidv7 } from 'uuid';
import { rootFrame } from '../../graph/frames/frame.js';
import type { Graph } from '../../graph/graph.js';
import { toJson, type JsonObject } from '../../graph/values/json.js';
import { checkId } from '../../storage/check-session.js';
import type { Session } from '../../storage/session.js';
import { withHiddenKeys } from '../turn/journal/hidden-record.js';

export interface SessionOptions {
  /** Default: a new UUIDv7. */
  id?: string | undefined;
  state?: object | undefined;
  /** Default: the graph's start task. */
  taskId?: string | undefined;
  /** The subject to whom the session belongs. */
  owner?: string | undefined;
  /** @internal */
  conversation?: string | undefined;
}

/** A new session, paused at its first task and not yet stored. */
export function createSession(graph: Graph, options: SessionOptions = {}): Session {
  const { id = uuidv7(), state = {}, taskId = graph.startTaskId, owner } = options;
  const now = new Date().toISOString();
  const hidden = withHiddenKeys(undefined, graph.hidden);
  return {
    id: checkId(id),
    graphId: graph.id,
    graphVersion: graph.version,
    graphShape: graph.shape,
    currentTaskId: graph.task(taskId).id,
    status: 'Paused',
    owner: owner === undefined ? undefined : checkId(owner, 'An owner'),
    conversation: options.conversation,
    state: toJson(graph.stateSchema.checkAll(state), 'state') as JsonObject,
    version: 0,
    progress: { root: rootFrame(taskId), turn: 0, ...(hidden && { hidden }) },
    frames: [],
    signals: [],
    messageCount: 0,
    stepCount: 0,
    replyCount: 0,
    createdAt: now,
    updatedAt: now,
  };
}
