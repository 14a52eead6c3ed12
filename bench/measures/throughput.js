import { WARM_UP_MS } from '../client.js';
import {
  BARE,
  DBOS,
  LANGGRAPH,
  LANGGRAPH_EXIT,
  MASTRA,
  PURE,
  startContender,
  TURNFLOW,
  WEBHOOK,
} from '../contenders.js';
import { sized } from '../options.js';
import { figure, interleave, median, percentile, printTable } from '../report.js';

const ROUND_MS = sized(2000, 100);

export async function throughput(postgres) {
  const names = [TURNFLOW, PURE, WEBHOOK, BARE, DBOS, MASTRA, LANGGRAPH, LANGGRAPH_EXIT];
  const servers = [];
  for (const name of names) servers.push(await startContender(name, postgres));
  for (const { client } of servers) await client.load({ ms: WARM_UP_MS });
  await race('Throughput', servers, sized(7, 1));
  for (const server of servers) await server.stop();
}

/** Loads warm servers in turn, and prints their figures, and then Turnflow's ratios. */
export async function race(title, servers, rounds) {
  const busy = await interleave(servers, rounds, ({ client }) => client.load({ ms: ROUND_MS }));
  const alone = await interleave(servers, rounds, ({ client }) =>
    client.load({ concurrency: 1, turns: sized(40, 10) }),
  );
  const results = servers.map(({ name }, index) => {
    const rates = busy[index].map((round) => round.perSecond);
    const times = busy[index].flatMap((round) => round.times);
    const aloneMs = median(alone[index].flatMap((round) => round.times));
    return { name, rates, rate: median(rates), times, aloneMs };
  });

  printTable(title, [
    ['Contender', 'Turns a second', 'Rounds', 'p50 ms', 'p99 ms', 'Alone ms'],
    ...results.map(({ name, rate, rates, times, aloneMs }) => {
      const spread = `${figure(Math.min(...rates))} to ${figure(Math.max(...rates))}`;
      return [name, rate, spread, median(times), percentile(times, 0.99), aloneMs];
    }),
  ]);

  const [usual, bare, langGraph] = [TURNFLOW, BARE, LANGGRAPH].map((wanted) =>
    results.find(({ name }) => name === wanted),
  );
  printTable(`${title}, as ratios`, [
    [
      'Contender',
      'Against the bare handler',
      "Against LangGraph.js's default",
      "Against Turnflow's default",
      "Time alone, against the bare handler's",
    ],
    ...results
      .filter(({ name }) => name.startsWith(TURNFLOW))
      .map(({ name, rate, aloneMs }) => [
        name,
        ...[bare, langGraph, usual].map((other) => rate / other.rate),
        aloneMs / bare.aloneMs,
      ]),
  ]);
}
