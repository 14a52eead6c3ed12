import { runTurnflow } from '../test/support/turnflow-process.js';
import { logEvents } from './event-checks.js';
import { REPLICA_FAULTS } from './faults.js';

const TURNS_IN_EACH_STAGE = 40;

/**
 * Takes the replicas from the release to the current build under load. In between, each build dies
 * in mid-task beside the other. Says whether both of those deaths hit.
 */
export async function upgrade(scene) {
  const { builds, postgres, replicas, bank, tally, pause, aimAt, onFault, afterMigration } = scene;
  const [first, second] = replicas;
  const calls = [];
  const note = (call) => calls.push(call);
  bank.on('call', note);

  async function serveForAWhile() {
    const enough = tally.of('turns') + TURNS_IN_EACH_STAGE;
    while (tally.of('turns') < enough && tally.violations.size === 0) await pause(50);
  }

  async function replace(replica, fault, options) {
    await serveForAWhile();
    await aimAt(replica);
    onFault(`  ${fault} of the ${replica.build.isRelease ? 'release' : 'current build'}`);
    return REPLICA_FAULTS[fault]({ ...scene, replica, build: builds.current, ...options });
  }

  await serveForAWhile();
  onFault('  migrate');
  const env = { DATABASE_URL: postgres.url };
  const { code, stderr } = await runTurnflow(['migrate'], { build: builds.current.folder, env });
  if (code !== 0) throw new Error(`The migration failed: ${stderr}`);
  await logEvents(postgres.url);
  await afterMigration();

  await replace(first, 'drain a replica');
  // It stays away until the release has taken over its turns.
  const hits = [
    await replace(first, 'kill a replica', { staysDown: true }),
    await replace(second, 'kill a replica'),
  ];
  bank.off('call', note);
  countBuilds(calls, scene);
  return hits.every(Boolean);
}

function countBuilds(calls, { replicas, tally }) {
  const released = replicas.map(({ processes }) => processes[0].child.pid);
  const [old, current] = [new Set(), new Set()];
  for (const { order, pid } of calls) {
    const isOld = released.includes(pid);
    (isOld ? old : current).add(order.split('.')[0]);
    if (isOld) tally.count('effects from the release');
  }
  tally.count('sessions served by both builds', [...old].filter((one) => current.has(one)).length);
}
