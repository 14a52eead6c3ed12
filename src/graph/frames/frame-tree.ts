import { childNode, compositionAt, subtree, type FrameNode } from './frame-node.js';
import type { ChildSpec, Frame } from './frame.js';
import type { Graph } from '../graph.js';
import type { Json, JsonObject } from '../values/json.js';
import { SignalBuffer, type Signal } from './signal-buffer.js';
import {
  keysChangedBy,
  StateDraft,
  type StateChanges,
  type StateView,
} from '../values/state-draft.js';
import { joinLists } from '../values/value-size.js';

/** The root of a session's position, and its state, as stored. */
export interface StoredTree {
  root: Frame;
  state: JsonObject;
  signals: Signal[];
}

/** All that has changed in a tree since it was last asked. */
export interface TreeChanges {
  state: StateChanges;
  frames: Frame[];
  removedFrames: string[];
  signals: Signal[] | undefined;
  /** Approvals that no frame waits for any longer. A decided one stays as its claim left it. */
  closedApprovals: { id: string; status: 'expired' | 'cancelled' }[];
}

/** A session's position and state during a turn. It keeps track of what the next commit owes. */
export class FrameTree {
  readonly root: FrameNode;
  readonly signals: SignalBuffer;
  private readonly state: Map<string, Json>;
  private readonly changedKeys = new Set<string>();
  /** `undefined` marks a removed frame. */
  private readonly changedFrames = new Map<string, Frame | undefined>();
  private closedApprovals: TreeChanges['closedApprovals'] = [];

  constructor(graph: Graph, stored: StoredTree) {
    const schema = graph.stateSchema;
    this.root = { frame: stored.root, graph, schema, parent: undefined, children: [] };
    this.state = new Map(Object.entries(stored.state));
    this.signals = new SignalBuffer(stored.signals, graph.latestOnly);
  }

  /** Every node in declared order, each before its children. */
  nodes(): FrameNode[] {
    return subtree(this.root);
  }

  update(node: FrameNode, frame: Frame): void {
    this.leaveWait(node.frame, frame);
    node.frame = frame;
    if (node.parent) this.changedFrames.set(frame.id, frame);
  }

  /** Gives a node its children, each queued at the start of its graph. */
  fork(parent: FrameNode, specs: ChildSpec[]): void {
    const composition = compositionAt(parent);
    this.update(parent, { ...parent.frame, forkedBy: composition.kind });
    parent.children = specs.map((spec, index) => {
      const graph = composition.graphOf(spec);
      const id = `${parent.frame.id}/${index}`;
      const frame: Frame = { ...spec, id, taskId: graph.startTaskId, status: 'queued', visit: 1 };
      if (graph.version !== 1) frame.version = graph.version;
      if (!spec.isolated && graph.stateSchema.defaults.size > 0) {
        frame.defaults = graph.stateSchema.checkAll({});
      }
      this.changedFrames.set(id, frame);
      return childNode(parent, graph, frame);
    });
  }

  removeChildren(parent: FrameNode): void {
    for (const { frame } of parent.children.flatMap(subtree)) {
      this.leaveWait(frame, undefined);
      this.changedFrames.set(frame.id, undefined);
    }
    parent.children = [];
  }

  /** A parent writes nothing while it has children, so they see its state as it was at the fork. */
  stateOf({ frame, parent }: FrameNode): StateView {
    if (!parent) return this.state;
    const below = frame.isolated ? new Map<string, Json>() : this.stateOf(parent);
    return frame.writes ? new StateDraft(below).apply(frame.writes) : below;
  }

  /** Applies a step's changes to the nearest frame with writes of its own, or else the session. */
  write(node: FrameNode, changes: StateChanges): void {
    const keys = keysChangedBy(changes);
    if (keys.length === 0) return;
    const { frame, parent } = node;
    if (parent && !frame.writes) return this.write(parent, changes);
    if (parent) {
      const writes = (this.stateOf(node) as StateDraft).apply(changes).changes();
      return this.update(node, { ...frame, writes });
    }
    for (const key of changes.removed) this.state.delete(key);
    for (const [key, value] of Object.entries(changes.set)) this.state.set(key, value);
    for (const [key, items] of Object.entries(changes.appended ?? {})) {
      this.state.set(key, joinLists(this.state.get(key), items));
    }
    for (const key of keys) this.changedKeys.add(key);
  }

  takeChanges(): TreeChanges {
    const keys = [...this.changedKeys];
    const frames = [...this.changedFrames];
    const { closedApprovals } = this;
    this.changedKeys.clear();
    this.changedFrames.clear();
    this.closedApprovals = [];
    const kept = keys.filter((key) => this.state.has(key));
    const set = Object.fromEntries(kept.map((key) => [key, this.state.get(key) as Json]));
    return {
      state: { set, removed: keys.filter((key) => !this.state.has(key)) },
      frames: frames.flatMap(([, frame]) => frame ?? []),
      removedFrames: frames.filter(([, frame]) => !frame).map(([id]) => id),
      signals: this.signals.takeChange(),
      closedApprovals,
    };
  }

  /** Forgets frames that belong to a position which the session has been moved away from. */
  discard(frames: Frame[]): void {
    for (const frame of frames) {
      this.leaveWait(frame, undefined);
      if (frame.id !== '') this.changedFrames.set(frame.id, undefined);
    }
  }

  private leaveWait({ wait }: Frame, next: Frame | undefined): void {
    if (wait?.for !== 'approval') return;
    if (next?.wait?.for === 'approval' && next.wait.id === wait.id) return;
    const outcome = next?.answer?.decision?.outcome ?? 'cancelled';
    if (outcome === 'expired' || outcome === 'cancelled') {
      this.closedApprovals.push({ id: wait.id, status: outcome });
    }
  }
}
