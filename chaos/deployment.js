import { chmod, cp, mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { quickBuild, ROOT } from '../test/support/quick-build.js';
import { hasRedis, startRedis } from '../test/support/redis-server.js';
import { hasRelease, releaseBuild } from '../test/support/release-build.js';
import { killAll } from '../test/support/turnflow-process.js';
import { startBank } from './bank.js';
import { startDatabase } from './database.js';
import { DELIVERY_TIMEOUT_MS, startFlakyReceiver } from './receiver.js';
import { startReplica } from './replica.js';

/** A task that takes this long can be aimed at. */
export const SLOW_WORK_MS = 500;
export const USERS = ['ann', 'bo', 'cy'];
export const MANAGERS = ['dee', 'eli', 'flo', 'gus'];
export const TREASURY = 'treasury';

const WORKFLOWS = ['workflow.js', 'desk.js', 'shipping.js'];
const IMPORTED = ['payroll.js', 'call-bank.js'];

/** Starts everything on loopback, with the replicas on the release. `onStop` takes each clean-up. */
export async function deploy({ seed, leaseMs }, onStop) {
  if (!hasRedis('the chaos run')) throw new Error('The chaos run needs redis-server.');
  if (!hasRelease('the chaos run')) throw new Error('The chaos run needs the git history.');
  const remove = (folder) => rm(folder, { recursive: true, force: true });
  // A start that Ctrl-C cuts short leaves its files here too. Postgres may run as another user.
  const scratch = await mkdtemp(join(tmpdir(), 'turnflow-chaos-'));
  onStop(() => remove(scratch));
  await chmod(scratch, 0o755);
  process.env.TMPDIR = scratch;

  const built = await quickBuild();
  onStop(() => remove(built));
  const builds = {
    current: await install(built, { workflows: WORKFLOWS }),
    release: await install(await releaseBuild(), { workflows: ['workflow.js'], isRelease: true }),
  };
  const load = (file) => import(pathToFileURL(join(builds.current.project, file)));
  const [workflow, shipping] = [await load('workflow.js'), await load('shipping.js')];

  const postgres = await startDatabase(onStop);
  const redis = await startRedis();
  onStop(redis.stop);
  const bank = await startBank(seed);
  onStop(bank.stop);
  const receiver = await startFlakyReceiver(seed);
  onStop(receiver.close);

  const keys = [
    ...USERS.map((name) => `${name}:${name}`),
    ...MANAGERS.map((name) => `${name}:${name}:manager`),
    `${TREASURY}:${TREASURY}:signal`,
  ];
  const env = {
    CHAOS_BANK_URL: bank.url,
    LOG_LEVEL: 'warn',
    TURNFLOW_API_KEYS: keys.join(),
    TURNFLOW_LEASE_MS: String(leaseMs),
    // The default at the default lease. It also bounds the wait for a busy pool.
    TURNFLOW_CONNECT_TIMEOUT_MS: String(3 * leaseMs),
    TURNFLOW_RATE_LIMIT: '0',
    TURNFLOW_DELIVERY_TIMEOUT_MS: String(DELIVERY_TIMEOUT_MS),
    TURNFLOW_WEBHOOK_SECRET: receiver.secret,
    TURNFLOW_WEBHOOK_URL: receiver.url,
  };
  onStop(killAll);
  const replicas = [];
  const build = builds.release;
  for (const name of ['A', 'B']) {
    replicas.push(await startReplica(name, { build, env, postgres, redis, onStop }));
  }
  return { builds, workflow, shipping, postgres, redis, bank, receiver, replicas, leaseMs };
}

/** Lays out a user's project, which holds the workflows and has `folder` as its turnflow. */
async function install(folder, about) {
  const project = await mkdtemp(join(tmpdir(), 'project-'));
  await mkdir(join(project, 'node_modules'));
  await symlink(folder, join(project, 'node_modules/turnflow'), 'junction');
  await writeFile(join(project, 'package.json'), '{ "type": "module" }');
  for (const file of [...WORKFLOWS, ...IMPORTED]) {
    await cp(join(ROOT, 'chaos', file), join(project, file));
  }
  return { folder, project, ...about };
}
