import { BARE, CONTENDERS, LANGGRAPH, startContender, TURNFLOW } from '../contenders.js';
import { figure, interleave, median, percentile, printTable } from '../report.js';

const ROUNDS = 7;
const ROUND_MS = 3000;
/** V8 goes on optimising a server's code for about this long. */
const WARM_UP_MS = 12_000;

export async function throughput(postgres) {
  const servers = [];
  for (const name of Object.keys(CONTENDERS)) servers.push(await startContender(name, postgres));
  for (const { client } of servers) await client.load({ ms: WARM_UP_MS });
  const busy = await interleave(servers, ROUNDS, ({ client }) => client.load({ ms: ROUND_MS }));
  const alone = await interleave(servers, ROUNDS, ({ client }) =>
    client.load({ concurrency: 1, turns: 20 }),
  );
  for (const server of servers) await server.stop();

  const rates = busy.map((rounds) => rounds.map((round) => round.perSecond));
  const rateOf = (name) => median(rates[servers.findIndex((server) => server.name === name)]);
  const timesOf = (rounds) => rounds.flatMap((round) => round.times);
  printTable('Throughput', [
    [
      'Contender',
      'Turns a second',
      'Rounds',
      'Turnflow against it',
      'p50 ms',
      'p99 ms',
      'Alone ms',
    ],
    ...servers.map(({ name }, index) => [
      name,
      rateOf(name),
      `${figure(Math.min(...rates[index]))} to ${figure(Math.max(...rates[index]))}`,
      rateOf(TURNFLOW) / rateOf(name),
      median(timesOf(busy[index])),
      percentile(timesOf(busy[index]), 0.99),
      median(timesOf(alone[index])),
    ]),
  ]);
  return { langGraph: rateOf(TURNFLOW) / rateOf(LANGGRAPH), bare: rateOf(TURNFLOW) / rateOf(BARE) };
}
