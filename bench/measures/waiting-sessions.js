import { query } from '../../test/support/postgres-server.js';
import { startContender, TURNFLOW } from '../contenders.js';
import { interleave, median, printTable } from '../report.js';

const WAITING = 100_000;

export async function waitingSessions(postgres) {
  const empty = await startContender(TURNFLOW, postgres);
  const full = await startContender(TURNFLOW, postgres);
  let left = WAITING;
  const open = async () => {
    while (left-- > 0) await full.client.execute({ workflow: 'waiting', content: 'Please review' });
  };
  await Promise.all(Array.from({ length: 64 }, open));
  // Sessions that have waited for days are long past their vacuum and their checkpoint.
  await query(full.databaseUrl, 'vacuum analyze');
  await query(full.databaseUrl, 'checkpoint');

  const servers = [empty, full];
  for (const { client } of servers) await client.load({ ms: 12_000 });
  const rounds = await interleave(servers, 11, ({ client }) => client.load({ ms: 1000 }));
  const [none, many] = rounds.map((list) => median(list.flatMap((round) => round.times)));
  for (const server of servers) await server.stop();

  printTable('Waiting sessions', [
    ['Sessions waiting for approval', 'p50 ms'],
    ['None', none],
    [WAITING, many],
  ]);
  return { waiting: many / none };
}
