import type { Context } from '../../../graph/context.js';
import { lineage, type FrameNode } from '../../../graph/frames/frame-node.js';
import type { Graph } from '../../../graph/graph.js';
import { copyJson, isJsonObject, type Json } from '../../../graph/values/json.js';
import { copyOnRead } from '../../../graph/values/state-access.js';

type Checked = { value: Json } | { error: unknown };

/** What each child graph's schema made of a payload. Its siblings must not each check it again. */
const checks = new WeakMap<object, Map<Graph, Checked>>();

/** Gives a context the turn's payload. A loop may run over it, so it is copied only when read. */
export function givePayload(ctx: Context, node: FrameNode, given: Json): void {
  const payload = payloadFor(node, given);
  const copy = (): Json | undefined =>
    node.parent && isJsonObject(payload) ? copyOnRead(payload) : copyJson(payload);
  let own: { value: Json | undefined } | undefined;
  Object.defineProperty(ctx, 'payload', {
    get: () => (own ??= { value: copy() }).value,
    set: (value: Json) => void (own = { value }),
  });
  ctx.sharedPayload = () => payload;
}

/**
 * The session's own graph has checked the payload, but a child's may have a schema too. A payload
 * that fails it is an error when it answers this task, and otherwise was meant for another.
 */
function payloadFor(node: FrameNode, payload: Json): Json | undefined {
  const checker = lineage(node).find(({ graph }) => graph.definition.options.payload);
  if (!checker?.parent) return payload;
  const checked = checkOnce(checker.graph, payload);
  if ('value' in checked) return checked.value;
  const { answer, wait } = node.frame;
  if (wait || (answer && !answer.decision && !answer.signals)) throw checked.error;
  return undefined;
}

function checkOnce(graph: Graph, payload: Json): Checked {
  if (typeof payload !== 'object' || payload === null) return check(graph, payload);
  const byGraph = checks.get(payload) ?? new Map<Graph, Checked>();
  const checked = byGraph.get(graph) ?? check(graph, payload);
  checks.set(payload, byGraph.set(graph, checked));
  return checked;
}

function check(graph: Graph, payload: Json): Checked {
  try {
    return { value: graph.checkPayload(copyJson(payload)) };
  } catch (error) {
    return { error };
  }
}
