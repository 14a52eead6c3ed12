import { compositionOf } from '../../graph/composition/composition.js';
import { childNode, compositionAt, type FrameNode } from '../../graph/frames/frame-node.js';
import { FrameTree } from '../../graph/frames/frame-tree.js';
import { rootFrame, type ChildSpec, type Frame } from '../../graph/frames/frame.js';
import type { Graph } from '../../graph/graph.js';
import { copyJson, isJsonObject, toJson, type JsonObject } from '../../graph/values/json.js';
import { objectOf } from '../../graph/values/state-draft.js';
import { isStrayPromise } from '../../graph/values/stray-promise.js';
import { messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import type { Session } from '../../storage/session.js';

/**
 * A stored session as a tree of the graph that is served now, migrated if need be. The changes
 * reach storage with the turn's first commit. Throws `session_incompatible` when it does not fit.
 */
export function fitSession(graph: Graph, session: Session): FrameTree {
  try {
    const { root, frames, left } = positionOf(session);
    const tree = new FrameTree(graph, { root, state: session.state, signals: session.signals });
    tree.discard(left);
    const stored = new Map(frames.map((frame) => [frame.id, frame]));
    const graphChanged = session.graphShape !== graph.shape;

    const fit = (node: FrameNode, version: number): void => {
      const { taskId } = node.frame;
      if (version !== node.graph.version) migrate(tree, node, version);
      if (node.frame.taskId !== taskId && !fitsChildren(node)) leaveChildren(tree, node, stored);
      fitTask(tree, node);
      if (graphChanged) node.schema.assertFits(ownState(tree, node));
      const next = (): Frame | undefined => stored.get(`${node.frame.id}/${node.children.length}`);
      for (let frame = next(); frame; frame = next()) fit(adopt(node, frame), frame.version ?? 1);
    };
    fit(tree.root, session.graphVersion);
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

/** The shapes that prove a session to fit without a look at it. A plan must be built to tell. */
export function trustedShapes(graphs: readonly Graph[]): string[] {
  return graphs.filter(({ hasPlans }) => !hasPlans).map(({ shape }) => shape);
}

/** Whoever saves a session with another `currentTaskId` moves it there. */
function positionOf(session: Session): { root: Frame; frames: Frame[]; left: Frame[] } {
  const { progress, frames, currentTaskId } = session;
  const { root } = progress;
  if (root.taskId === currentTaskId && root.status !== 'done') return { root, frames, left: [] };
  const moved = { ...rootFrame(currentTaskId), visit: root.visit + 1, cameFrom: root.cameFrom };
  return { root: moved, frames: [], left: [root, ...frames] };
}

function fitsChildren({ graph, frame }: FrameNode): boolean {
  return compositionOf(graph.task(frame.taskId))?.kind === frame.forkedBy;
}

/** When a migration leads to a task of another kind, the children are dropped and it starts anew. */
function leaveChildren(tree: FrameTree, node: FrameNode, stored: Map<string, Frame>): void {
  const { frame } = node;
  if (!stored.has(`${frame.id}/0`)) return;
  const below = [...stored.values()].filter(({ id }) => id.startsWith(`${frame.id}/`));
  tree.discard(below);
  for (const { id } of below) stored.delete(id);
  tree.update(node, { ...frame, status: 'paused', error: undefined, visit: frame.visit + 1 });
}

function adopt(parent: FrameNode, frame: Frame): FrameNode {
  if (!fitsChildren(parent)) {
    const { taskId, forkedBy } = parent.frame;
    throw new Error(`Task "${taskId}" has children from when it was a ${forkedBy}.`);
  }
  const child = childNode(parent, compositionAt(parent).graphOf(frame as Frame & ChildSpec), frame);
  parent.children.push(child);
  return child;
}

/** Checks that the frame's task still exists. One that has ended or not yet begun needs none. */
function fitTask(tree: FrameTree, node: FrameNode): void {
  const { frame, graph } = node;
  if (frame.status === 'done' || frame.status === 'skipped' || frame.status === 'dropped') return;
  if (frame.status === 'queued' && frame.taskId !== graph.startTaskId) {
    tree.update(node, { ...frame, taskId: graph.startTaskId });
  }
  graph.task(node.frame.taskId);
}

function ownState(tree: FrameTree, node: FrameNode): JsonObject {
  if (!node.parent) return objectOf(tree.stateOf(node));
  const { set = {}, appended = {} } = node.frame.writes ?? {};
  const lists = Object.keys(appended).map((key) => [key, tree.stateOf(node).get(key)]);
  return { ...set, ...Object.fromEntries(lists) };
}

/** A migration renames a task, so the frame goes on waiting for whatever it waited for. */
function migrate(tree: FrameTree, node: FrameNode, version: number): void {
  const { graph, frame, parent } = node;
  if (version > graph.version) throw new Error(`It comes from a newer version of "${graph.id}".`);
  const state = objectOf(tree.stateOf(node));
  const old = { version, taskId: frame.taskId, state: copyJson(state) };
  const migrated = graph.definition.options.migrate?.(old);
  if (isStrayPromise(migrated)) throw new Error('A migration cannot be async.');
  const taskId = migrated?.taskId ?? frame.taskId;
  tree.update(node, { ...frame, taskId, version: parent && graph.version });
  if (migrated?.state) replaceState(tree, node, state, migrated.state);
}

/**
 * Keys that stay the same are not written: they may belong to another graph's schema, and in a
 * branch they would conflict. A child that shares its parent's state removes nothing from it.
 */
function replaceState(tree: FrameTree, node: FrameNode, old: JsonObject, given: object): void {
  if (!isJsonObject(given)) throw new Error('State must be an object.');
  const ownsState = !node.parent || node.frame.isolated;
  const state = {
    ...(ownsState && node.schema.checkAll({})),
    ...(toJson(given, 'state') as JsonObject),
  };
  const before = new Map(Object.entries(old));
  const changed = Object.entries(state)
    .filter(([key, value]) => JSON.stringify(value) !== JSON.stringify(before.get(key)))
    .map(([key, value]) => [key, node.schema.check(key, value)]);
  const removed = ownsState ? Object.keys(old).filter((key) => !Object.hasOwn(state, key)) : [];
  tree.write(node, { set: Object.fromEntries(changed), removed });
}
