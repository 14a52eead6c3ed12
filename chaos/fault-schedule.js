import { query } from '../test/support/postgres-server.js';
import { all } from './client.js';
import { SLOW_WORK_MS } from './deployment.js';
import { POSTGRES_FAULTS, RECEIVER_FAULTS, REDIS_FAULTS, REPLICA_FAULTS } from './faults.js';
import { lockRow } from './locked-row.js';
import { randomStream } from './random.js';
import { upgrade } from './upgrade.js';

const UPGRADE = 'upgrade from the release';
const LOCK = "lock a session's row";
const PAIR = 'two faults at once';
const FAULTS = {
  ...REPLICA_FAULTS,
  ...POSTGRES_FAULTS,
  ...REDIS_FAULTS,
  ...RECEIVER_FAULTS,
  [LOCK]: lockRow,
  [UPGRADE]: upgrade,
};

export const FAULT_NAMES = [...Object.keys(FAULTS), PAIR];

/** The parts that break together. Two faults of replicas go to one each. */
const PAIRS = [
  [REPLICA_FAULTS, POSTGRES_FAULTS],
  [REPLICA_FAULTS, REPLICA_FAULTS],
  [
    { ...REPLICA_FAULTS, ...POSTGRES_FAULTS },
    { ...REDIS_FAULTS, ...RECEIVER_FAULTS },
  ],
];

/** Each entry names the faults that begin at one moment. */
function drawRound(random) {
  const singles = [...Object.keys(FAULTS), 'kill a replica', 'freeze a replica'];
  return random.shuffle([
    ...singles.filter((name) => name !== UPGRADE).map((name) => [name]),
    ...PAIRS.map((parts) => parts.map((part) => random.pick(Object.keys(part)))),
  ]);
}

/**
 * Plays the upgrade, and then shuffled rounds of the other faults: one whole round, and more until
 * `isEnough()`. `mustStop()` ends it sooner.
 */
export async function playFaults(run) {
  const { seed, turnsPerFault, deployment, tally, pause, isEnough, mustStop, onFault } = run;
  const random = randomStream(seed, 'faults');
  const aimAt = (replica) => aim(replica, deployment, pause);
  const scene = { ...deployment, ...run, client: run.clients.of('faults'), aimAt };
  let played = 0;

  async function play(names, replicas) {
    onFault(names.join(' and '));
    const faults = names.map((name, at) => {
      // A stream for each, since the order of two faults' draws is left to timing.
      const random = randomStream(seed, `fault ${++played}`);
      return FAULTS[name]({ ...scene, replica: replicas[at], random });
    });
    const hits = await all(faults);
    for (const name of names.filter((_, at) => hits[at])) tally.count(name);
    if (names.length > 1 && hits.every(Boolean)) tally.count(PAIR);
  }

  await play([UPGRADE], []);
  run.afterUpgrade();
  for (let round = 1, dueAt = 0; ; round++) {
    const isOver = () => mustStop() || (round > 1 && isEnough());
    for (const names of drawRound(random)) {
      while (tally.of('turns') < dueAt && !isOver()) await pause(100);
      if (isOver()) return;
      dueAt = tally.of('turns') + turnsPerFault;
      const replicas = random.shuffle(deployment.replicas);
      await pause(random.between(0, 300));
      await aimAt(replicas[0]);
      await play(names, replicas);
    }
  }
}

/** Waits until the last fault's victims have recovered, and the replica is in a slow task. */
async function aim(replica, { postgres, bank }, pause) {
  const waitFor = async (mostMs, pauseMs, check) => {
    for (let ms = 0; ms < mostMs && !(await check()); ms += pauseMs) await pause(pauseMs);
  };
  // A step that is hit three times rightly ends as Error, and the checks allow no Error at all.
  const hit = `select from turnflow.sessions where status = 'Running'
               and (tries > 1 or (tries = 1 and lease_expires_at <= now()))`;
  await waitFor(20_000, 100, async () => (await query(postgres.url, hit)).length === 0);

  let isInSlowTask = false;
  const watch = ({ pid, workMs }) => {
    isInSlowTask ||= pid === replica.pid() && workMs === SLOW_WORK_MS;
  };
  bank.on('call', watch);
  await waitFor(4000, 20, () => isInSlowTask);
  bank.off('call', watch);
  await pause(150);
}
