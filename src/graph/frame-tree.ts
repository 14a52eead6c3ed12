import type { Frame } from './frame.js';
import type { Graph } from './graph.js';
import type { Json, JsonObject } from './json.js';
import type { StateChanges, StateView } from './state-draft.js';

/** A frame in its place in the tree. */
export interface FrameNode {
  frame: Frame;
  readonly graph: Graph;
  readonly parent: FrameNode | undefined;
  children: FrameNode[];
}

/** All that has changed in a tree since it was last asked. */
export interface TreeChanges {
  state: StateChanges;
  frames: Frame[];
  removedFrames: string[];
}

/** A session's position and state during a turn. It keeps track of what the next commit owes. */
export class FrameTree {
  readonly root: FrameNode;
  private readonly state: Map<string, Json>;
  private readonly changedKeys = new Set<string>();

  constructor(graph: Graph, root: Frame, state: JsonObject) {
    this.root = { frame: root, graph, parent: undefined, children: [] };
    this.state = new Map(Object.entries(state));
  }

  /** Every node in declared order, each before its children. */
  nodes(from: FrameNode = this.root): FrameNode[] {
    return [from, ...from.children.flatMap((child) => this.nodes(child))];
  }

  update(node: FrameNode, frame: Frame): void {
    node.frame = frame;
  }

  stateOf(): StateView {
    return this.state;
  }

  write({ set, removed }: StateChanges): void {
    for (const key of removed) this.state.delete(key);
    for (const [key, value] of Object.entries(set)) this.state.set(key, value);
    for (const key of [...removed, ...Object.keys(set)]) this.changedKeys.add(key);
  }

  takeChanges(): TreeChanges {
    const keys = [...this.changedKeys];
    this.changedKeys.clear();
    const kept = keys.filter((key) => this.state.has(key));
    const set = Object.fromEntries(kept.map((key) => [key, this.state.get(key) as Json]));
    const removed = keys.filter((key) => !this.state.has(key));
    return { state: { set, removed }, frames: [], removedFrames: [] };
  }
}
