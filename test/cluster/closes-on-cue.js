// Opens and closes a busy cluster when told to, and reports what still holds the process open.
import { setTimeout as delay } from 'node:timers/promises';
import { RedisCluster } from 'turnflow';

let cluster;

async function open() {
  cluster = await RedisCluster.connect(process.argv[2]);
  await cluster.subscribe('news', () => {}).ready;
  const queue = cluster.queue('work');
  queue.add('first', 0);
  await new Promise((resolve) => queue.consume(async () => resolve(), 2));
  return 'opened';
}

async function close() {
  cluster.queue('work').add('last', 60_000);
  cluster.queue('other').consume(async () => {}, 1);
  await cluster.close();
  // Sockets take some turns of the event loop to go. Redis's own timeouts are far longer.
  for (let turn = 0; turn < 50 && handles().length > 0; turn++) await delay(5);
  return handles();
}

const handles = () => process.getActiveResourcesInfo().filter((kind) => /TCP|Timeout/.test(kind));

process.on('message', async (cue) => process.send(await { open, close }[cue]()));
