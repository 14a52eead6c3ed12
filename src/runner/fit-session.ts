import { FrameTree } from '../graph/frame-tree.js';
import { rootFrame, type Frame } from '../graph/frame.js';
import type { Graph } from '../graph/graph.js';
import { copyJson, type JsonObject } from '../graph/json.js';
import { isStrayPromise } from '../graph/stray-promise.js';
import { messageOf, TurnflowError } from '../graph/turnflow-error.js';
import type { Session } from '../storage/session.js';

/**
 * A stored session as a tree of the graph that is served now, migrated if need be. The changes
 * reach storage with the turn's first commit. Throws `session_incompatible` when it does not fit.
 */
export function fitSession(graph: Graph, session: Session): FrameTree {
  try {
    if (session.graphVersion > graph.version) throw new Error('It comes from a newer version.');
    const { graphVersion: version, currentTaskId: taskId, state } = session;
    const migrate = version < graph.version ? graph.definition.options.migrate : undefined;
    const migrated = migrate?.({ version, taskId, state: copyJson(state) });
    if (isStrayPromise(migrated)) throw new Error('A migration cannot be async.');

    // A migration renames a task, so the session goes on waiting for whatever it waited for.
    const { root, frames, left } = positionOf(session);
    const renamed = { ...root, taskId: graph.task(migrated?.taskId ?? taskId).id };
    const tree = new FrameTree(graph, { root: renamed, frames, state, signals: session.signals });
    tree.discard(left);
    if (migrated?.state) replaceState(tree, state, graph.stateSchema.checkAll(migrated.state));
    else if (session.graphShape !== graph.shape) graph.stateSchema.assertFits(state);
    return tree;
  } catch (cause) {
    throw new TurnflowError(
      'session_incompatible',
      `Session "${session.id}", at task "${session.currentTaskId}" of version ` +
        `${session.graphVersion}, does not fit version ${graph.version} of workflow ` +
        `"${graph.id}". ${messageOf(cause)}`,
      { cause, sessionId: session.id },
    );
  }
}

/** Whoever saves a session with another `currentTaskId` moves it there. */
function positionOf(session: Session): { root: Frame; frames: Frame[]; left: Frame[] } {
  const { progress, frames, currentTaskId } = session;
  const { root } = progress;
  if (root.taskId === currentTaskId && root.status !== 'done') return { root, frames, left: [] };
  const moved = { ...rootFrame(currentTaskId), visit: root.visit + 1, cameFrom: root.cameFrom };
  return { root: moved, frames: [], left: [root, ...frames] };
}

function replaceState(tree: FrameTree, old: JsonObject, set: JsonObject): void {
  tree.write(tree.root, {
    set,
    removed: Object.keys(old).filter((key) => !Object.hasOwn(set, key)),
  });
}
