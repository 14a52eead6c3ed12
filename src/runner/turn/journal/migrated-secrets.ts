import { lineage, type FrameNode } from '../../../graph/frames/frame-node.js';
import type { FrameTree } from '../../../graph/frames/frame-tree.js';
import type { Frame } from '../../../graph/frames/frame.js';
import type { GraphMigration, OldSession } from '../../../graph/graph.js';
import { copyJson, isJsonObject, type Json, type JsonObject } from '../../../graph/values/json.js';
import { objectOf, StateDraft, viewOf } from '../../../graph/values/state-draft.js';
import type { Session } from '../../../storage/session.js';

/** The keys that migrations filled from hidden ones, as they fitted a stored session to `tree`. */
export function migratedSecrets(session: Session, tree: FrameTree, hidden: string[]): string[] {
  const stored = new Map(session.frames.map((frame) => [frame.id, frame]));
  const secrets = new Set(hidden);
  for (const node of tree.nodes()) {
    const { migrate } = node.graph.definition.options;
    const frame = stored.get(node.frame.id);
    const version = node.parent ? (frame?.version ?? 1) : session.graphVersion;
    if (!migrate || version === node.graph.version) continue;
    const taskId = frame?.taskId ?? session.currentTaskId;
    // A child's migration also sees the keys that its parents' migrations have added.
    const state = {
      ...(node.parent && !node.frame.isolated && objectOf(tree.stateOf(node.parent))),
      ...storedState(session, node, stored),
    };
    for (const key of dependentKeys(migrate, { version, taskId, state }, secrets)) secrets.add(key);
  }
  return [...secrets];
}

function storedState(session: Session, node: FrameNode, stored: Map<string, Frame>): JsonObject {
  let state = new StateDraft(viewOf(session.state));
  for (const { frame } of lineage(node).reverse()) {
    const { isolated, writes } = stored.get(frame.id) ?? {};
    if (isolated) state = new StateDraft(viewOf({}));
    if (writes) state.apply(writes);
  }
  return objectOf(state);
}

/**
 * A migration is pure, so it can be asked again with the secrets altered, and without them. The
 * keys that then come out differently were made from a secret.
 */
function dependentKeys(migrate: GraphMigration, old: OldSession, secrets: Set<string>): string[] {
  const entries = Object.entries(old.state);
  const hidden = entries.filter(([key]) => secrets.has(key));
  if (hidden.length === 0) return [];
  const run = (state: JsonObject): JsonObject | undefined => {
    try {
      return (migrate({ ...old, state: copyJson(state) })?.state ?? state) as JsonObject;
    } catch {
      return undefined;
    }
  };
  const without = Object.fromEntries(entries.filter(([key]) => !secrets.has(key)));
  const real = run(old.state) ?? {};
  // If it refuses the altered secrets, every key that it changes counts as made from them.
  const withAltered = run({ ...without, ...alteredValues(hidden) }) ?? old.state;
  const others = [withAltered, run(without) ?? real];
  return Object.keys(real).filter((key) =>
    others.some((other) => JSON.stringify(other[key]) !== JSON.stringify(real[key])),
  );
}

/** A value of the same form, in which every text, number and boolean is another. */
function altered(value: Json): Json {
  if (Array.isArray(value)) return value.map(altered);
  if (isJsonObject(value)) return alteredValues(Object.entries(value));
  if (typeof value === 'string') return `~${value}~`;
  if (typeof value === 'number') return -value - 1;
  return value === null ? null : !value;
}

function alteredValues(entries: [string, Json][]): JsonObject {
  return Object.fromEntries(entries.map(([key, value]) => [key, altered(value)]));
}
