import { until } from '../../test/support/until.js';
import { forAll } from '../client.js';
import { startContender, TURNFLOW } from '../contenders.js';
import { sized } from '../options.js';
import { figure, interleave, median, printTable } from '../report.js';
import { newMessage } from '../work.js';

const SESSIONS = sized(10_000, 100);

export async function timers(postgres) {
  const server = await startContender(TURNFLOW, postgres);
  const env = { TURNFLOW_BACKGROUND_CONCURRENCY: '0' };
  const opener = await startContender(TURNFLOW, postgres, { beside: server, env });
  const { client, database } = server;
  const countReplies = () =>
    database.number(`select count(*) from turnflow.messages where role = 'assistant'`);

  /** The seconds that it takes to wake so many waiting sessions, each for a turn of three tasks. */
  async function wake(by, sessions = SESSIONS) {
    // The server is frozen while another opens the sessions, so that it is warm when it meets the
    // whole backlog at once.
    process.kill(server.pid, 'SIGSTOP');
    const ids = [];
    await forAll(sessions, async () => {
      const request = { workflow: 'woken', content: newMessage(), payload: { by } };
      ids.push((await opener.client.execute(request)).session_id);
    });
    await database.query('vacuum analyze turnflow.sessions');
    const repliesBefore = await countReplies();
    const startedAt = performance.now();
    process.kill(server.pid, 'SIGCONT');

    if (by === 'message') {
      await forAll(sessions, (at) => client.execute({ session_id: ids[at], content: 'Go on' }));
    }
    const open = `select 1 from turnflow.sessions
                  where status in ('Running', 'Paused', 'WaitingForInput') limit 1`;
    await until(async () => (await database.number(open)) === 0, 300_000);
    const seconds = (performance.now() - startedAt) / 1000;
    const replies = (await countReplies()) - repliesBefore;
    if (replies !== sessions) throw new Error(`${sessions} sessions gave ${replies} replies.`);
    return seconds;
  }

  const causes = ['message', 'timer'];
  // This warms the server up.
  for (const by of causes) await wake(by, SESSIONS / 2);
  const [live, due] = (await interleave(causes, sized(3, 1), wake)).map(median);
  await opener.stop();
  await server.stop();
  printTable('Timers', [
    [`${figure(SESSIONS)} turns`, 'Seconds', 'Turns a second', 'Time against live turns'],
    ['Live, over HTTP', live, SESSIONS / live, 1],
    ['Due timers', due, SESSIONS / due, due / live],
  ]);
}
