import { setMaxListeners } from 'node:events';
import type { ChildEnd, Composition } from '../../graph/composition/composition.js';
import { compositionAt, subtree, type FrameNode } from '../../graph/frames/frame-node.js';
import type { FrameTree } from '../../graph/frames/frame-tree.js';
import type { Frame } from '../../graph/frames/frame.js';
import { copyOnRead, withDefaults } from '../../graph/values/state-access.js';
import { retry } from '../../graph/frames/trigger.js';
import type { TurnScope } from './turn-scope.js';

/** Runs a frame until it ends or must wait. */
export type Drive = (node: FrameNode, signal: AbortSignal) => Promise<void>;

const FIRST_BACKOFF_MS = 100;
const LONGEST_BACKOFF_MS = 10_000;

export function endOf(tree: FrameTree, child: FrameNode): ChildEnd {
  const { frame } = child;
  const state = (): ReturnType<ChildEnd['state']> =>
    copyOnRead(withDefaults(tree.stateOf(child), child.schema));
  const status = hasEnded(frame) ? (frame.status as ChildEnd['status']) : 'open';
  return { ...frame, name: frame.name ?? '', status, state };
}

function hasEnded({ status }: Frame): boolean {
  return status === 'done' || status === 'failed' || status === 'skipped' || status === 'dropped';
}

/**
 * Drives a frame's children by the rules of its composition. All that it goes by is on their
 * frames, so a later turn or another process takes up where it stopped.
 */
export class Children {
  private readonly tree: FrameTree;
  private readonly rules: Composition;
  private readonly running = new Map<FrameNode, AbortController>();
  /** Children that have begun and not ended. One that waits keeps its place. */
  private readonly open = new Set<FrameNode>();
  /** No child before this index is queued. */
  private next = 0;
  /** No child from this index on is needed. */
  private droppedFrom = Infinity;
  private failed = false;
  private broken: { error: unknown } | undefined;
  private onIdle = (): void => {};

  constructor(
    private readonly turn: Pick<TurnScope, 'tree' | 'pause'>,
    private readonly parent: FrameNode,
    private readonly drive: Drive,
  ) {
    this.tree = turn.tree;
    this.rules = compositionAt(parent);
  }

  /** True when the parent can join, and false when some children wait. */
  async run(signal: AbortSignal): Promise<boolean> {
    signal.throwIfAborted();
    const { children } = this.parent;
    // A process may have died after a child's last step and before its siblings were told.
    for (const child of children) if (hasEnded(child.frame)) this.settle(child);
    for (const child of children) {
      const begun = child.frame.status !== 'queued' && !hasEnded(child.frame);
      if (begun || this.mayRetry(child)) this.open.add(child);
    }

    const onAbort = (): void => this.stop({ error: signal.reason });
    signal.addEventListener('abort', onAbort);
    if (!this.failed) this.open.forEach((child) => this.launch(child));
    this.launchQueued();
    if (this.running.size > 0) await new Promise<void>((resolve) => (this.onIdle = resolve));
    signal.removeEventListener('abort', onAbort);
    if (this.broken) throw this.broken.error;
    return this.failed || this.open.size === 0;
  }

  private launchQueued(): void {
    const { children } = this.parent;
    const { concurrency = Infinity } = this.rules;
    while (!this.failed && !this.broken && this.open.size < concurrency) {
      const child = children[this.next];
      if (!child) return;
      this.next += 1;
      if (child.frame.status !== 'queued') continue;
      this.tree.update(child, { ...child.frame, status: 'ready' });
      this.open.add(child);
      this.launch(child);
    }
  }

  private launch(child: FrameNode): void {
    const controller = new AbortController();
    const { signal } = controller;
    setMaxListeners(0, signal);
    this.running.set(child, controller);
    void this.driveWithRetries(child, signal)
      .then(() => {
        if (!signal.aborted && hasEnded(child.frame)) this.settle(child);
      })
      .catch((error: unknown) => {
        // Anything but the child's own abort means that the whole turn cannot go on.
        if (error !== signal.reason) this.stop({ error });
      })
      .then(() => {
        this.running.delete(child);
        this.launchQueued();
        if (this.running.size === 0) this.onIdle();
      });
  }

  private async driveWithRetries(child: FrameNode, signal: AbortSignal): Promise<void> {
    await this.drive(child, signal);
    while (this.mayRetry(child)) {
      const retries = (child.frame.retries ?? 0) + 1;
      await this.turn.pause(
        Math.min(FIRST_BACKOFF_MS * 2 ** (retries - 1), LONGEST_BACKOFF_MS),
        signal,
      );
      signal.throwIfAborted();
      for (const node of subtree(child)) {
        if (node.frame.status === 'failed') this.tree.update(node, retry(node.frame));
      }
      this.tree.update(child, { ...child.frame, retries });
      await this.drive(child, signal);
    }
  }

  private mayRetry({ frame }: FrameNode): boolean {
    return frame.status === 'failed' && (frame.retries ?? 0) + 1 < (this.rules.attempts ?? 1);
  }

  /** Applies the composition's rules to a child that has ended: skip it, fail, or drop others. */
  private settle(child: FrameNode): void {
    if (this.mayRetry(child)) return;
    this.open.delete(child);
    if (child.frame.status === 'failed' && this.rules.skipFailed) this.dismiss(child, 'skipped');
    if (child.frame.status === 'failed') this.fail();
    if (child.frame.status !== 'done') return;
    try {
      const drops = this.rules.drops?.(endOf(this.tree, child));
      if (drops) this.dropFrom(drops === 'later' ? this.parent.children.indexOf(child) + 1 : 0);
    } catch {
      // The join calls `drops` again, and the same throw then fails the parent's step.
      this.fail();
    }
  }

  private fail(): void {
    this.failed = true;
    this.stop();
  }

  private dropFrom(index: number): void {
    for (const child of this.parent.children.slice(index, this.droppedFrom)) {
      const { frame } = child;
      if (!hasEnded(frame) || frame.status === 'failed') this.dismiss(child, 'dropped');
    }
    this.droppedFrom = Math.min(index, this.droppedFrom);
  }

  private dismiss(child: FrameNode, status: 'skipped' | 'dropped'): void {
    this.running.get(child)?.abort();
    this.open.delete(child);
    this.tree.removeChildren(child);
    this.tree.update(child, { ...child.frame, status, wait: undefined, answer: undefined });
  }

  /** Aborts the running children. They keep their places, for a retry of the turn. */
  private stop(broken?: { error: unknown }): void {
    this.broken ??= broken;
    this.running.forEach((controller) => controller.abort(broken?.error));
  }
}
