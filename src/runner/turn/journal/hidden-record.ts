import type { DerivedChild } from '../../../graph/composition/track-reads.js';
import { compositionAt, lineage, type FrameNode } from '../../../graph/frames/frame-node.js';
import type { Frame } from '../../../graph/frames/frame.js';
import type { FrameTree } from '../../../graph/frames/frame-tree.js';
import type { Hidden, Session } from '../../../storage/session.js';
import { migratedSecrets } from './migrated-secrets.js';

/** A session's record of what it hides, with more keys. There is none while nothing is hidden. */
export function withHiddenKeys(
  hidden: Hidden | undefined,
  keys: Iterable<string>,
): Hidden | undefined {
  const added = [...keys].filter((key) => !hidden?.keys.includes(key));
  if (added.length === 0) return hidden;
  return { ...hidden, keys: union(hidden?.keys ?? [], added) };
}

/** The record as a turn begins, with what the graphs that run it hide and their migrations moved. */
export function hiddenAtStart(session: Session, tree: FrameTree): Hidden | undefined {
  let hidden = session.progress.hidden;
  // A graph hides what its children do, except for plans, which are made at run time.
  for (const { graph, frame, parent } of tree.nodes()) {
    if (!parent || frame.plan !== undefined) hidden = withHiddenKeys(hidden, graph.hidden);
  }
  return hidden && withHiddenKeys(hidden, migratedSecrets(session, tree, hidden.keys));
}

/** The record with what the forks among a commit's frames add to it. */
export function withForks(
  hidden: Hidden | undefined,
  root: FrameNode,
  frames: Frame[],
): Hidden | undefined {
  let record = hidden;
  for (const { id, status } of frames) {
    // A fork is committed before its children run, so its first child is still queued.
    const first = status === 'queued' && id.endsWith('/0') && nodeAt(root, id);
    if (!first) continue;
    record = withHiddenKeys(record, first.graph.hidden);
    record &&= withFork(record, root.frame.taskId, first);
  }
  return record;
}

/** Whether a loop under a task of the session's own graph may have taken its keys from hidden state. */
export function hidesItems(hidden: Hidden | undefined, taskId: string): boolean {
  if (!hidden) return false;
  const { keys, forks } = hidden;
  const reads = forks?.find((fork) => fork.taskId === taskId)?.reads;
  return !reads || reads.some((key) => keys.includes(key));
}

function withFork(hidden: Hidden, taskId: string, first: FrameNode): Hidden {
  const [, ...parents] = lineage(first);
  // A list's indexes tell nothing. An object's keys may come from an outer item or a mapped input.
  const isKeyed = typeof first.frame.item?.key === 'string';
  const reads = isKeyed ? parents.flatMap(readsOfChildren) : [];
  // The results are stored under the same keys, and pass up through each parent's output.
  const results = reads.some((key) => hidden.keys.includes(key))
    ? parents.flatMap((parent) => compositionAt(parent).into ?? [])
    : [];
  const forks = hidden.forks ?? [];
  const earlier = forks.find((fork) => fork.taskId === taskId);
  // A task that began without a record may have loops above this one that nobody has seen.
  const isRecorded = earlier !== undefined || parents.length === 1;
  const own = isRecorded ? [{ taskId, reads: union(earlier?.reads ?? [], reads) }] : [];
  return {
    keys: union(hidden.keys, results),
    forks: [...forks.filter((fork) => fork !== earlier), ...own],
  };
}

function readsOfChildren({ children }: FrameNode): string[] {
  const first: Partial<DerivedChild> | undefined = children[0]?.frame;
  return first?.reads ?? [];
}

function nodeAt(root: FrameNode, id: string): FrameNode | undefined {
  const indexes = id.split('/').slice(1);
  return indexes.reduce<FrameNode | undefined>((node, at) => node?.children[Number(at)], root);
}

function union(some: string[], others: string[]): string[] {
  return [...new Set([...some, ...others])];
}
