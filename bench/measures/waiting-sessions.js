import { forAll, WARM_UP_MS } from '../client.js';
import { startContender, TURNFLOW } from '../contenders.js';
import { sized } from '../options.js';
import { interleave, median, printTable } from '../report.js';

const WAITING = sized(100_000, 100);

export async function waitingSessions(postgres) {
  const empty = await startContender(TURNFLOW, postgres);
  const full = await startContender(TURNFLOW, postgres);
  await forAll(WAITING, () =>
    full.client.execute({ workflow: 'waiting', content: 'Please review' }),
  );
  // Sessions that have waited for days are long past their vacuum and their checkpoint.
  await full.database.query('vacuum analyze');
  await full.database.query('checkpoint');

  const servers = [empty, full];
  for (const { client } of servers) await client.load({ ms: WARM_UP_MS });
  const rounds = await interleave(servers, sized(11, 1), ({ client }) =>
    client.load({ ms: sized(1000, 100) }),
  );
  const [none, many] = rounds.map((list) => median(list.flatMap((round) => round.times)));
  for (const server of servers) await server.stop();

  printTable('Waiting sessions', [
    ['Sessions waiting for approval', 'p50 ms', 'Ratio'],
    ['None', none, 1],
    [WAITING, many, many / none],
  ]);
}
