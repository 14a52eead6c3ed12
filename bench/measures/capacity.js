import { WARM_UP_MS } from '../client.js';
import { PURE, startContender, TURNFLOW } from '../contenders.js';
import { cpuMs, postgresCpuMs } from '../cpu-time.js';
import { sized } from '../options.js';
import { interleave, median, printTable } from '../report.js';

const TURNS = sized(30_000, 300);
const CONVERSATIONS = sized(64, 8);

export async function capacity(postgres) {
  const [costs, rates] = [[], []];
  for (const name of [TURNFLOW, PURE]) {
    const first = await startContender(name, postgres);
    await first.client.load({ ms: WARM_UP_MS });
    costs.push([name, ...(await costOfTurns(first))]);

    const second = await startContender(name, postgres, { beside: first });
    await second.client.load({ ms: WARM_UP_MS });
    const rounds = await interleave([[first], [first, second]], sized(3, 1), rateOf);
    const [one, two] = rounds.map(median);
    rates.push([name, one, two, two / one]);
    await second.stop();
    await first.stop();
  }
  printTable('Capacity', [
    [
      'Contender',
      'Log GB a million turns',
      'Stored GB a million turns',
      'Node CPU ms a turn',
      'Postgres CPU ms a turn',
      "The client's CPU ms a turn",
    ],
    ...costs,
  ]);
  printTable('Servers on one Postgres', [
    ['Contender', 'Turns a second, one server', 'Two servers', 'Ratio'],
    ...rates,
  ]);
}

async function costOfTurns({ client, database, pid }) {
  // A million turns are 10^6, and a GB is 10^9 bytes.
  const read = async () => [
    (await database.logBytes()) / 1000,
    (await database.storedBytes()) / 1000,
    cpuMs(pid),
    await postgresCpuMs(database),
    cpuMs(process.pid),
  ];
  // One whole cycle is counted: the page images that follow a checkpoint, and the next checkpoint.
  await database.query('checkpoint');
  const before = await read();
  const { times } = await client.load({ turns: TURNS });
  await database.query('checkpoint');
  return (await read()).map((after, index) => (after - before[index]) / times.length);
}

/** The same number of conversations, whether one server has them all or two share them. */
async function rateOf(servers) {
  const options = { concurrency: CONVERSATIONS / servers.length, ms: sized(2000, 100) };
  const startedAt = performance.now();
  const loads = await Promise.all(servers.map(({ client }) => client.load(options)));
  return (loads.flatMap(({ times }) => times).length * 1000) / (performance.now() - startedAt);
}
