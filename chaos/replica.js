import { setTimeout as delay } from 'node:timers/promises';
import { freePort } from '../test/support/free-port.js';
import { startProxy } from '../test/support/tcp-proxy.js';
import { startServer } from '../test/support/turnflow-process.js';

const MOST_STARTS = 30;

/** One `turnflow serve`, with a proxy on each of its three sides. `onStop` takes each clean-up. */
export async function startReplica(name, { build, env, postgres, redis, onStop }) {
  const port = await freePort();
  const proxies = await Promise.all([port, postgres.port, redis.port].map(startProxy));
  onStop(() => Promise.all(proxies.map((proxy) => proxy.stop())));
  const [fromClients, toPostgres, toRedis] = proxies;
  const processes = [];
  const ended = new Set();

  async function serve(build) {
    const own = {
      PORT: String(port),
      DATABASE_URL: toPostgres.inPlaceOf(postgres.url),
      REDIS_URL: toRedis.inPlaceOf(redis.url),
    };
    const options = { build: build.folder, cwd: build.project, env: { ...env, ...own } };
    return Object.assign(await startServer(build.workflows, options), { build });
  }

  const replica = {
    name,
    url: `http://127.0.0.1:${fromClients.port}`,
    fromClients,
    toPostgres,
    toRedis,
    /** Every process that it has been. The last is the current one. */
    processes,
    build,
    /** As a supervisor would, it starts again a server that could not reach Postgres. */
    async start(build = replica.build) {
      replica.build = build;
      for (let starts = 1; ; starts++) {
        try {
          return void processes.push(await serve(build));
        } catch (error) {
          if (starts === MOST_STARTS || !/Cannot use DATABASE_URL/.test(error.message)) throw error;
          await delay(200);
        }
      }
    },
    pid: () => processes.at(-1).child.pid,
    signal: (signal) => processes.at(-1).child.kill(signal),
    /** Gives the exit code, or the signal that ended it. */
    end(signal) {
      if (isAlive(processes.at(-1))) ended.add(processes.at(-1));
      return processes.at(-1).kill(signal);
    },
    /** The processes that ended although nobody ended them. */
    deaths: () => processes.filter((one) => !isAlive(one) && !ended.has(one)),
  };
  await replica.start();
  return replica;
}

function isAlive({ child }) {
  return child.exitCode === null && child.signalCode === null;
}
