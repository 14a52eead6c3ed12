import { availableParallelism, cpus } from 'node:os';
import { query, startPostgres } from '../test/support/postgres-server.js';
import { capacity } from './measures/capacity.js';
import { engine } from './measures/engine.js';
import { CASES, growth } from './measures/growth.js';
import { latency } from './measures/latency.js';
import { longConversation } from './measures/long-conversation.js';
import { memory } from './measures/memory.js';
import { throughput } from './measures/throughput.js';
import { timers } from './measures/timers.js';
import { uploads } from './measures/uploads.js';
import { waitingSessions } from './measures/waiting-sessions.js';
import { chosen, isQuick } from './options.js';
import { figure } from './report.js';

const BY_DEFAULT = {
  throughput,
  latency,
  timers,
  long: longConversation,
  waiting: waitingSessions,
  growth,
  capacity,
  memory,
  engine,
};

const MEASURES = { ...BY_DEFAULT, uploads };
for (const name of Object.keys(CASES)) {
  MEASURES[`growth:${name}`] = (postgres) => growth(postgres, [name]);
}

const names = chosen.length > 0 ? chosen : Object.keys(BY_DEFAULT);
const unknown = names.find((name) => !Object.hasOwn(MEASURES, name));
if (unknown) {
  console.error(
    `There is no measure "${unknown}". Choose from: ${Object.keys(MEASURES).join(', ')}`,
  );
  process.exit(1);
}

for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
const postgres = await startPostgres({ durable: true });
try {
  const [{ version, fsync }] = await query(
    postgres.url,
    `select current_setting('server_version') as version, current_setting('fsync') as fsync`,
  );
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}`;
  console.log(`Node ${process.version}; Postgres ${version}, fsync ${fsync}; ${machine}`);
  if (isQuick) console.log('This is a quick run, whose figures mean nothing.');
  for (const name of names) await MEASURES[name](postgres);
  console.log(`\nThe run took ${figure(performance.now() / 60_000)} minutes.`);
} finally {
  await postgres.stop();
}
