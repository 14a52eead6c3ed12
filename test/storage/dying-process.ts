import fc from 'fast-check';
import { makeMove, sweep } from './random-moves.js';

/** Longer than the default lease. All of a play's deaths together stay short of its deadlines. */
const PAST_THE_LEASE_MS = 16_000;
/** A step that loses its process on a third try rightly fails the turn. */
const LAST_TRY = 3;

export const POINTS = [
  'after a claim',
  'as a task starts',
  'between an effect and its record',
  'before a commit',
  'after a commit',
];

/** A process dies at the first such point once it has passed `after` points of any kind. */
export const death = fc
  .record({ point: fc.constantFrom(...POINTS), after: fc.nat(8) })
  .map((fate) => (fate.point === 'after a claim' ? { ...fate, after: 0 } : fate));

/**
 * Makes a move in a process that dies as `move.deaths` says, as do those that take over. `clock`
 * is the store's, and `onDeath` hears of each death with the session that it left.
 */
export function withDeaths(clock, onDeath) {
  return async (graph, storage, id, move) => {
    const before = await storage.get(id);
    let work = (mortal) => makeMove(graph, mortal.storage, id, move, mortal.listener);
    for (let lives = 0; ; lives++) {
      const fate = move.deaths[lives];
      const mortal = mortalProcess(storage, fate);
      const result = await work(mortal).catch((error) => {
        if (!mortal.isDead()) throw error;
      });
      if (!mortal.isDead()) return result;

      const byConversation = move.byConversation && before.conversation !== undefined;
      const { number } = move;
      onDeath({ point: fate.point, session: await storage.get(id), number, byConversation });
      if (byConversation) {
        clock.aheadMs += PAST_THE_LEASE_MS;
        work = (next) => recoverAndRepeat(graph, storage, next, before, move);
        continue;
      }
      const [reply] = await storage.listReplies(id, { after: before.replyCount });
      if (reply) return reply.result;
      clock.aheadMs += PAST_THE_LEASE_MS;
      work = (next) => sweep(graph, next.storage, before, next.listener);
    }
  };
}

/** The message may be in a new session, or in none yet. So its client asks again, as one would. */
async function recoverAndRepeat(graph, storage, mortal, { id, conversation }, move) {
  const [running] = (await storage.list({ conversation })).items.filter(
    ({ status }) => status === 'Running',
  );
  if (running) await sweep(graph, mortal.storage, await storage.get(running.id), mortal.listener);
  return makeMove(graph, mortal.storage, id, { ...move, isRepeat: true }, mortal.listener);
}

/** A process as storage sees it. From its death on, no call gets through and no reply comes back. */
function mortalProcess(storage, fate) {
  let passed = 0;
  let dead = false;
  let spared = false;
  function pass(point) {
    if (fate && point === fate.point && passed >= fate.after && !spared) dead = true;
    if (point) passed += 1;
  }
  function passOrThrow(point) {
    pass(point);
    if (dead) throw new Error('The process is dead.');
  }

  const BEFORE = { commit: 'before a commit', saveEffect: 'between an effect and its record' };
  async function call(method, args) {
    passOrThrow(BEFORE[method]);
    const result = await storage[method](...args);
    if (method === 'commit') {
      spared = false;
      passOrThrow('after a commit');
    } else if (method === 'claim' && result.outcome === 'claimed') {
      spared = result.tries >= LAST_TRY;
      passOrThrow('after a claim');
    } else passOrThrow();
    return result;
  }

  const wrap = (_, method) =>
    method === 'supportsAppend' ? () => true : (...args) => call(method, args);
  return {
    storage: new Proxy({}, { get: wrap }),
    listener: ({ type }) => type === 'task_start' && pass('as a task starts'),
    isDead: () => dead,
  };
}
