import { SLOW_WORK_MS } from './deployment.js';

/** Long enough for a lease to lapse, for a sweep to notice, and for the turn to end elsewhere. */
export const pastTakeover = (random, leaseMs) =>
  leaseMs + SLOW_WORK_MS + random.between(1500, 2000);

/** From a commit's `progress` and a claim's `trigger`. */
const COMMIT = /"cameFrom":/;
const CLAIM = /"kind":"message"/;

// Each fault does its harm, undoes it, and says whether it hit anything.

export const REPLICA_FAULTS = {
  async 'kill a replica'({ replica, build, staysDown, random, pause, leaseMs }) {
    const hit = (await replica.end('SIGKILL')) === 'SIGKILL';
    await pause(staysDown ? pastTakeover(random, leaseMs) : random.between(0, 500));
    await replica.start(build);
    return hit;
  },
  async 'drain a replica'({ replica, build, tally }) {
    const code = await replica.end('SIGTERM');
    if (code !== 0) tally.violate('clean exits', `A drained replica ended with ${code}.`);
    await replica.start(build);
    return true;
  },
  async 'freeze a replica'({ replica, random, pause, leaseMs }) {
    replica.signal('SIGSTOP');
    await pause(pastTakeover(random, leaseMs));
    return replica.signal('SIGCONT');
  },
  async 'cut every connection of a replica'({ replica }) {
    const { fromClients, toPostgres, toRedis } = replica;
    return fromClients.cutAll() + toPostgres.cutAll() + toRedis.cutAll() > 0;
  },
  async 'part a replica from Postgres'({ replica, random, pause, leaseMs }) {
    replica.toPostgres.silence();
    await pause(pastTakeover(random, leaseMs));
    return replica.toPostgres.heal() > 0;
  },
  'lose replies to commits': (scene) => loseReplies(scene.replica.toPostgres, COMMIT, scene),
  'lose replies to claims': (scene) => loseReplies(scene.replica.toPostgres, CLAIM, scene),
  'lose replies to clients': (scene) => loseReplies(scene.replica.fromClients, /^POST /, scene),
};

export const POSTGRES_FAULTS = {
  async 'crash Postgres'({ postgres, random, pause }) {
    await postgres.crash();
    await pause(random.between(0, 1500));
    await postgres.start();
    return true;
  },
  async 'fail over to the standby'({ postgres, replicas, random, pause }) {
    // Commits then reach the primary alone, so that the failover loses some that nobody was told of.
    const hit = await postgres.partFromStandby(pause);
    await postgres.crash();
    await pause(random.between(0, 500));
    await postgres.promoteStandby();
    for (const { toPostgres } of replicas) toPostgres.pointAt(postgres.port);
    await postgres.addStandby();
    return hit;
  },
};

export const REDIS_FAULTS = {
  async 'empty Redis'({ redis }) {
    const keys = await redis.command('DBSIZE');
    await redis.flush();
    return keys !== ':0';
  },
  async 'kill Redis'({ redis, random, pause }) {
    await redis.kill();
    await pause(random.between(200, 1200));
    await redis.start();
    return true;
  },
};

export const RECEIVER_FAULTS = {
  async 'take the receiver down'({ receiver, random, pause }) {
    const before = receiver.refusals;
    receiver.isDown = true;
    await pause(random.between(1000, 2500));
    receiver.isDown = false;
    return receiver.refusals > before;
  },
};

async function loseReplies(proxy, pattern, { pause }) {
  let lost = 0;
  // On a busy machine it can take longer for a request to pass.
  for (let round = 0; round < 4 || (lost === 0 && round < 40); round++) {
    void proxy.cutReplyTo(pattern).then(() => lost++);
    await pause(120);
  }
  return lost > 0;
}
