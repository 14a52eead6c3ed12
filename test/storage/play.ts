import { randomUUID } from 'node:crypto';
import { FlowRunner, InMemorySessionStorage } from 'turnflow';
import { buildGraph } from './random-graph.js';
import { makeMove } from './random-moves.js';

/** Plays that start from one session have the same effect keys. */
export async function newSession(plan) {
  const id = randomUUID();
  const runner = new FlowRunner(buildGraph(id, plan).graph, new InMemorySessionStorage());
  const session = await runner.start({ id });
  await runner.close();
  return { ...session, version: 0 };
}

/** Plays the moves, each through `take`, and returns for each all that it left behind. */
export async function play(storage, start, plan, moves, take = makeMove) {
  const { id } = start;
  const effects = [];
  const world = { storage, onEffect: (effect) => effects.push(effect) };
  const { graph, layout } = buildGraph(id, plan, world);
  const turns = [];
  let before = await storage.save(start);
  for (const move of moves) {
    const result = await take(graph, storage, id, move);
    const [session, messages, steps, replies, { items: approvals }] = await Promise.all([
      storage.get(id),
      storage.listMessages(id, { after: before.messageCount }),
      storage.listSteps(id, { after: before.stepCount }),
      storage.listReplies(id, { after: before.replyCount }),
      storage.listApprovals({ sessionId: id, limit: 1000 }),
    ]);
    const hadSignals = move.kind === 'signal' || before.signals.length > 0;
    const records = { messages, steps, replies, approvals, effects: effects.splice(0) };
    turns.push({ result, session, hadSignals, ...records });
    // One move shows that a finished session refuses. More would only cost time.
    if (['Completed', 'Cancelled'].includes(before.status)) break;
    before = session;
  }
  return { layout, turns };
}
