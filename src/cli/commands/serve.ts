import { createApp } from '../../http/app.js';
import { FlowRunner } from '../../runner/flow-runner.js';
import type { Logger } from '../../runner/logger.js';
import { InMemorySessionStorage } from '../../storage/memory/in-memory-session-storage.js';
import { urlOf } from '../address.js';
import { loadGraphs } from '../load-graphs.js';
import { openStore, type Store } from '../open-store.js';
import { builtInServices, logReader, SAMPLE_MESSAGE } from '../server/built-in-services.js';
import { chooseAccess } from '../server/choose-access.js';
import { createLogger } from '../server/create-logger.js';
import { curlHint } from '../server/curl-hint.js';
import { HttpListener } from '../server/http-listener.js';
import { stopSignal } from '../server/stop-signal.js';
import { readSettings } from '../settings/read-settings.js';
import { serverSettings } from '../settings/settings.js';

export interface ServeFlags {
  memory?: boolean;
  port?: string;
  host?: string;
}

export async function serve(files: string[], flags: ServeFlags): Promise<never> {
  const settings = readSettings(serverSettings, { PORT: flags.port, HOST: flags.host });
  const access = chooseAccess(settings);
  const logger = await createLogger(settings.LOG_LEVEL);
  logStrayErrors(logger);

  const isBuiltIn = files.length === 0;
  const graphs = isBuiltIn ? builtInServices(settings) : await loadGraphs(files);
  const listener = new HttpListener();
  const port = await listener.listen(settings.HOST, settings.PORT);
  const { storage, ...store } = flags.memory ? memoryStore() : await openStore(settings);
  const runner = new FlowRunner(graphs, storage, { leaseMs: settings.TURNFLOW_LEASE_MS, logger });
  const stopped = stopSignal();

  for (const { id, warnings } of graphs) {
    for (const warning of warnings) logger.warn({ workflow: id }, warning);
  }
  logger.info({ store: store.kind }, `Sessions are kept in ${store.description}`);
  if (isBuiltIn) logReader(settings, logger);
  logger.info({ access: access.kind }, access.description);
  const url = urlOf(settings.HOST, port);
  const names = graphs.map((graph) => graph.id).join(', ');
  logger.info({ host: settings.HOST, port }, `Serving ${names} at ${url}`);
  // Not a log line: JSON would escape its quotes, and it could no longer be pasted.
  process.stderr.write(
    curlHint(url, isBuiltIn ? SAMPLE_MESSAGE : 'Hello', access.kind !== 'local'),
  );

  const { authenticate } = access;
  const logMessages = settings.TURNFLOW_LOG_MESSAGES;
  listener.serve(createApp({ runner, authenticate, logger, logMessages }));

  logger.info({ signal: await stopped }, 'Stopping once the running turns have finished');
  listener.stopAccepting();
  await runner.close({ graceMs: settings.TURNFLOW_GRACE_MS });
  await listener.close();
  await storage.close();
  logger.info('Stopped');
  // A workflow may hold timers or sockets of its own.
  process.exit(0);
}

function memoryStore(): Store {
  const description = 'memory, and are lost when the server stops';
  return { kind: 'memory', storage: new InMemorySessionStorage(), description };
}

/** One task's forgotten `await` must not end every other conversation. */
function logStrayErrors(logger: Logger): void {
  process.on('unhandledRejection', (err) => logger.error({ err }, 'Unhandled rejection'));
  // After this one nothing can be trusted. Other processes, or a restart, finish the open turns.
  process.on('uncaughtException', (err) => {
    logger.error({ err }, 'Uncaught exception');
    process.exit(1);
  });
}
