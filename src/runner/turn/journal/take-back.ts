import { lineage, type FrameNode } from '../../../graph/frames/frame-node.js';
import type { FrameTree } from '../../../graph/frames/frame-tree.js';
import { addressee, type MessageName } from '../../../graph/frames/trigger.js';
import type { Graph } from '../../../graph/graph.js';
import type { Step } from '../../../storage/records.js';
import type { NamedMessage, Progress, Session } from '../../../storage/session.js';

/** Every commit rewrites the list. */
const MOST_NAMED = 20;

/** After these, restoring a frame would lose an approval or a signal. */
const FINAL_ACTIONS: Step['action'][] = ['WaitForApproval', 'WaitForSignal'];

/** Whether a new message of this id would take the place of the earlier one, and all after it. */
export function canTakeBack(session: Session, graph: Graph, id: string): boolean {
  const frame = session.progress.named?.findLast((one) => one.id === id)?.heardBy;
  if (!frame || session.graphShape !== graph.shape) return false;
  if (session.graphVersion !== graph.version) return false;
  // A child's failure has spread to the frames above it.
  return frame.id === '' || session.status !== 'Error';
}

/**
 * Notes a named message, which the claim has stored, with the frame that is about to hear it. If it
 * replaces an earlier one, the session first goes back to where that one found it.
 */
export function noteMessage(
  { session, tree, progress }: { session: Session; tree: FrameTree; progress: Progress },
  name: MessageName,
): void {
  const seq = session.messageCount;
  let named = progress.named ?? [];
  const earlier = named.findLast(({ id }) => id === name.id);
  const node = tree.nodes().find(({ frame }) => frame.id === earlier?.heardBy?.id);
  if (earlier?.heardBy && node && (!node.parent || tree.root.frame.status !== 'failed')) {
    tree.removeChildren(node);
    tree.update(node, earlier.heardBy);
    named = named.slice(0, named.indexOf(earlier));
    const before = progress.takenBack?.filter(({ from }) => from < earlier.seq) ?? [];
    const from = before.at(-1)?.to === earlier.seq - 1 ? before.pop()?.from : undefined;
    progress.takenBack = [...before, { from: from ?? earlier.seq, to: seq - 1 }];
  }
  progress.named = [...named, { seq, heardBy: restorableFrame(tree), ...name }].slice(-MOST_NAMED);
}

/** Makes final each message that restoring its frame would no longer undo, given this step. */
export function noteStep(
  progress: Progress,
  node: FrameNode,
  { changes, removed, appended, action }: Pick<Step, 'changes' | 'removed' | 'appended' | 'action'>,
): void {
  if (!progress.named) return;
  const hasWritten = appended || Object.keys(changes).length + removed.length > 0;
  const isFinal = hasWritten || FINAL_ACTIONS.includes(action);
  makeFinal(progress, isFinal ? [] : lineage(node).map(({ frame }) => frame.id));
}

/** Ends the chance to take back the messages so far, except those that these frames heard. */
export function makeFinal(progress: Progress, except: string[] = []): void {
  if (!progress.named) return;
  progress.named = progress.named.map(({ heardBy, ...name }): NamedMessage => {
    return heardBy && except.includes(heardBy.id) ? { heardBy, ...name } : name;
  });
}

/** A deadline, a confirmation or another kind of wait must not be opened a second time. */
function restorableFrame(tree: FrameTree): NamedMessage['heardBy'] {
  const frames = tree.nodes().map(({ frame }) => frame);
  if (frames.some(({ status }) => status === 'failed')) return undefined;
  const frame = addressee(frames, { input: '' });
  if (!frame?.wait) return frame;
  const { wait } = frame;
  return wait.for === 'user' && !wait.until && !wait.confirms ? frame : undefined;
}
