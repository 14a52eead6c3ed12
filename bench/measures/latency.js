import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as delay } from 'node:timers/promises';
import pg from 'pg';
import { WARM_UP_MS } from '../client.js';
import { BARE, LANGGRAPH, PURE, startContender, TURNFLOW } from '../contenders.js';
import { cpuMs } from '../cpu-time.js';
import { sized } from '../options.js';
import { median, printTable } from '../report.js';
import { race } from './throughput.js';

const ROUND_TRIP_MS = 1;

export async function latency(postgres) {
  const link = await startLink(postgres);
  /** What the link adds, and the share of a core that it takes, for as long as the work lasts. */
  async function probe(work) {
    const [startedAt, cpuBefore] = [performance.now(), cpuMs(link.pid)];
    const addedMs = await link.addedMs(work);
    return [addedMs, (100 * (cpuMs(link.pid) - cpuBefore)) / (performance.now() - startedAt)];
  }

  // Passing through another process takes time too, which is taken off the delay.
  const quiet = () => delay(sized(2000, 300));
  await link.setDelay(ROUND_TRIP_MS);
  const excessMs = (await link.addedMs(quiet())) - ROUND_TRIP_MS;
  await link.setDelay(Math.max(ROUND_TRIP_MS - excessMs, 0));
  const rows = [['None', ...(await probe(quiet()))]];

  const servers = [];
  for (const name of [TURNFLOW, PURE, BARE, LANGGRAPH]) {
    servers.push(await startContender(name, postgres, { databasePort: link.port }));
  }
  // The warm-up is probed, so that the rounds themselves carry no other load.
  for (const { name, client } of servers) {
    rows.push([name, ...(await probe(client.load({ ms: WARM_UP_MS })))]);
  }
  await race('A distant database', servers, sized(5, 1));
  for (const server of servers) await server.stop();
  await link.stop();
  printTable('The link to the distant database', [
    ['Load', 'Added to `select 1`, ms', "The link's share of a core, %"],
    ...rows,
  ]);
}

async function startLink(postgres) {
  const child = fork(new URL('../servers/slow-link.js', import.meta.url), [String(postgres.port)]);
  const [port] = await once(child, 'message');
  const clients = [postgres.port, port].map(
    (one) => new pg.Client(Object.assign(new URL(postgres.url), { port: one }).href),
  );
  for (const client of clients) await client.connect();

  return {
    port,
    pid: child.pid,
    async setDelay(ms) {
      child.send(ms);
      await once(child, 'message');
    },
    /** The median `select 1` through the link, less the median one that goes straight. */
    async addedMs(work) {
      const times = clients.map(() => []);
      let isOver = false;
      const ended = work.finally(() => (isOver = true));
      ended.catch(() => {});
      do {
        for (const [index, client] of clients.entries()) {
          await delay(5);
          const startedAt = performance.now();
          await client.query('select 1');
          times[index].push(performance.now() - startedAt);
        }
      } while (!isOver);
      await ended;
      return median(times[1]) - median(times[0]);
    },
    async stop() {
      for (const client of clients) await client.end();
      child.disconnect();
      await once(child, 'exit');
    },
  };
}
