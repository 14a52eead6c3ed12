import fc from 'fast-check';
import { InMemorySessionStorage } from 'turnflow';
import { brokenPromises } from './broken-promises.js';
import { comparable, NESTING, reachedBy } from './compare-plays.js';
import { death, POINTS, withDeaths } from './dying-process.js';
import { newSession, play } from './play.js';
import { nestedPlans } from './random-graph.js';
import { isUsualSearch, listOf, move, runsOr, search, seed } from './random-moves.js';

const numRuns = runsOr(100);

const deaths = fc.array(death, { maxLength: 4, size: 'max' });
const moves = listOf(fc.tuple(move, deaths).map(([one, deaths]) => ({ ...one, deaths })));

/** An effect may be called again under the key that it had. */
function apartFromRepeats({ layout, turns }) {
  const once = (effects) => [...new Map(effects.map((one) => [one.key, one])).values()];
  return {
    layout,
    turns: turns.map((turn) => ({
      ...turn,
      effects: once(turn.effects),
    })),
  };
}

/** Steps that a child took after its end, with no new fork between. Races excuse none. */
function stepsAfterTheEnd({ layout, turns }) {
  let ended = [];
  return turns
    .flatMap((turn) => turn.steps)
    .filter(({ seq, path = '', taskId, action, base }) => {
      // The steps of a fork, or of the conversation's next session, begin here. A fork taken after
      // the end runs the last task again, in the step that records its state.
      if (seq === 1 || base) ended = [];
      if (ended.includes(path)) return true;
      const below = `${path && `${path}/`}${taskId}/`;
      if (action === 'StartChildren') ended = ended.filter((one) => !`${one}/`.startsWith(below));
      const ranOut = action.startsWith('Continue') && layout.last.has(taskId);
      if (action === 'End' || ranOut) ended.push(path);
      return false;
    });
}

function circumstancesOf(point, { frames }, byConversation) {
  return [
    byConversation && 'died on a message by conversation',
    frames.some(({ wait }) => wait?.listen) && 'died beside a listening child',
    frames.length > 0 && `died ${point}, with children`,
    frames.some(({ status }) => status === 'done') && 'died beside a finished child',
    frames.some(({ wait }) => wait) && 'died beside a waiting child',
    frames.some(({ id }) => id.split('/').length > 2) && 'died two graphs deep',
  ].filter(Boolean);
}

test(
  `a run whose process keeps dying ends as an undisturbed one does (seed ${seed})`,
  async () => {
    const counts = new Map();
    const count = (name, by = 1) => counts.set(name, (counts.get(name) ?? 0) + by);

    await search(nestedPlans, moves, numRuns, async (plan, moves) => {
      const start = await newSession(plan);
      const clock = { aheadMs: 0 };
      const storage = new InMemorySessionStorage({ now: () => Date.now() + clock.aheadMs });
      const died = [];
      const dying = withDeaths(clock, (death) => died.push(death));
      const [calm, disturbed] = await Promise.all([
        play(new InMemorySessionStorage(), start, plan, moves),
        play(storage, start, plan, moves, dying),
      ]);

      // The keys are among what is compared, so an effect under a second key is one too many.
      const [expected, actual] = comparable(apartFromRepeats(calm), apartFromRepeats(disturbed));
      expect(actual).toEqual(expected);
      expect([...brokenPromises(calm), ...brokenPromises(disturbed)]).toEqual([]);
      expect(stepsAfterTheEnd(disturbed)).toEqual([]);
      for (const { steps } of disturbed.turns) {
        expect(new Set(steps.map(({ seq }) => seq)).size).toBe(steps.length);
      }

      count('moves', disturbed.turns.length);
      count('moves compared', actual.length);
      for (const part of reachedBy(actual, calm.layout)) count(part);
      const compared = disturbed.turns.slice(0, actual.length);
      for (const { point, session, number, byConversation } of died) {
        if (number > (compared.at(-1)?.number ?? -1)) break;
        count('deaths');
        for (const name of circumstancesOf(point, session, byConversation)) count(name);
      }
      const keys = compared.flatMap(({ effects }) => effects.map(({ key }) => key));
      count('effects called again', keys.length - new Set(keys).size);
    });

    if (!isUsualSearch) return console.log(Object.fromEntries([...counts].sort()));
    const mustReach = [
      ...NESTING,
      ...POINTS.map((point) => `died ${point}, with children`),
      'died beside a finished child',
      'died beside a waiting child',
      'died beside a listening child',
      'died on a message by conversation',
      'died two graphs deep',
      'effects called again',
    ];
    expect(mustReach.filter((part) => !counts.get(part))).toEqual([]);
    expect(counts.get('moves compared')).toBeGreaterThan(counts.get('moves') / 2);
    expect(counts.get('deaths')).toBeGreaterThan(numRuns);
  },
  60_000 + numRuns * 1000,
);
