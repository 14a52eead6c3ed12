import { setTimeout as delay } from 'node:timers/promises';
import type { Graph } from '../../graph/graph.js';
import { createApp, createWorkerApp } from '../../http/app.js';
import { FlowRunner } from '../../runner/flow-runner.js';
import type { Logger } from '../../runner/logger.js';
import { InMemorySessionStorage } from '../../storage/memory/in-memory-session-storage.js';
import { urlOf } from '../address.js';
import { commandError } from '../command-error.js';
import type { Loader } from '../import-default.js';
import { importKinds, loadGraphs, type KindsFlags } from '../load-graphs.js';
import { openStore, type Store } from '../open-store.js';
import {
  BUILT_IN_ROUTES,
  builtInServices,
  logReader,
  SAMPLE_MESSAGE,
} from '../server/built-in-services.js';
import { checkRole, type RoleFlags } from '../server/check-role.js';
import { chooseAccess, chooseOidc, chooseWorkerAccess } from '../server/choose-access.js';
import { createLogger } from '../server/create-logger.js';
import { curlHint, workerHint } from '../server/curl-hint.js';
import { HttpListener } from '../server/http-listener.js';
import { openCluster } from '../server/open-cluster.js';
import { ServedCatalogue } from '../server/served-catalogue.js';
import { ServedWorkflows } from '../server/served-workflows.js';
import { stopSignal } from '../server/stop-signal.js';
import { leaveNote } from '../server-note.js';
import { chooseDelivery } from '../settings/choose-delivery.js';
import { chooseEmbeddings, openModel } from '../settings/choose-model.js';
import { optionsOf } from '../settings/option-settings.js';
import { readSettings } from '../settings/read-settings.js';
import { serverSettings } from '../settings/settings.js';
import type { Reloader } from '../watch/reloader.js';

export interface ServeFlags extends RoleFlags, KindsFlags {
  allowCommands?: boolean;
  watch?: boolean;
  port?: string;
  host?: string;
}

export async function serve(files: string[], flags: ServeFlags): Promise<never> {
  const settings = readSettings(serverSettings, { PORT: flags.port, HOST: flags.host });
  checkRole(flags, settings);
  const waysIn = flags.worker
    ? chooseWorkerAccess(settings)
    : chooseAccess(settings, flags.allowUnauthenticated);
  const oidc = chooseOidc(settings);
  const delivery = chooseDelivery(settings);
  const logger = await createLogger(settings.LOG_LEVEL);
  logStrayErrors(logger);

  const isBuiltIn = files.length === 0;
  const model = openModel(settings);
  const load = async (loader?: Loader): Promise<Graph[]> => {
    const kinds = await importKinds(flags, loader);
    return loadGraphs(files, { model, kinds, allowCommands: flags.allowCommands }, loader);
  };
  const embeddings = isBuiltIn ? chooseEmbeddings(settings) : undefined;
  const reloader = flags.watch ? await openReloader(files, flags, load) : undefined;
  const loaded = await (reloader ? reloader.next() : load());
  if (!loaded) process.exit(0);
  const listener = new HttpListener();
  const port = await listener.listen(settings.HOST, settings.PORT);
  const cluster = await openCluster(settings, logger);
  const { storage, ...store } = flags.memory ? memoryStore() : await openStore(settings);
  const catalogue = isBuiltIn ? new ServedCatalogue(storage, embeddings, logger) : undefined;
  const graphs = catalogue ? builtInServices(catalogue, model) : loaded;
  const stopped = reloader?.stopped ?? stopSignal();

  let isDraining = false;
  const runnerOptions = { ...optionsOf('runner', settings), ...delivery, cluster, logger };
  const appOptions = {
    logger,
    authenticate: waysIn.map((way) => way.authenticate),
    oidc,
    routes: isBuiltIn ? BUILT_IN_ROUTES : [],
    limits: optionsOf('limits', settings),
    corsOrigins: settings.TURNFLOW_CORS_ORIGINS,
    logMessages: settings.TURNFLOW_LOG_MESSAGES,
    isDraining: () => isDraining,
  };
  const served = new ServedWorkflows({
    listener,
    graceMs: settings.TURNFLOW_GRACE_MS,
    runnerOf: (graphs) => new FlowRunner(graphs, storage, runnerOptions),
    appOf: (runner) => (flags.worker ? createWorkerApp : createApp)({ ...appOptions, runner }),
  });

  logWarnings(graphs, logger);
  logger.info({ store: store.kind }, `Sessions are kept in ${store.description}`);
  if (settings.TURNFLOW_WEBHOOK_URL) {
    logger.info(`Events are posted to ${new URL(settings.TURNFLOW_WEBHOOK_URL).origin}`);
  }
  if (isBuiltIn) logReader(settings, logger);
  await catalogue?.start();
  for (const { kind, description } of waysIn) {
    logger[kind === 'anonymous' ? 'warn' : 'info']({ access: kind }, description);
  }
  const url = urlOf(settings.HOST, port);
  const note = { pid: process.pid, url, isLocal: waysIn[0]?.kind === 'local' };
  const removeNote =
    store.kind === 'embedded' ? await leaveNote(settings.TURNFLOW_DATA_DIR, note) : undefined;
  served.serve(graphs);
  const names = namesOf(graphs);
  const activity = flags.worker ? `Working on ${names}, with probes` : `Serving ${names}`;
  logger.info({ host: settings.HOST, port }, `${activity} at ${url}`);
  // Not a log line: JSON would escape its quotes, and it could no longer be pasted.
  process.stderr.write(
    flags.worker ? workerHint(url) : curlHint(url, isBuiltIn ? SAMPLE_MESSAGE : 'Hello', waysIn),
  );

  for (let saved; (saved = await reloader?.next());) {
    served.serve(saved);
    logWarnings(saved, logger);
    logger.info(`Reloaded ${namesOf(saved)}`);
  }

  logger.info({ signal: await stopped }, 'Stopping once the running turns have finished');
  isDraining = true;
  // A load balancer goes on sending requests until it has seen /ready fail.
  await delay(settings.TURNFLOW_DRAIN_DELAY_MS);
  listener.stopAccepting();
  await served.close();
  await listener.close();
  await catalogue?.close();
  await removeNote?.();
  await Promise.all([storage.close(), cluster?.close()]);
  logger.info('Stopped');
  // A workflow may hold timers or sockets of its own.
  process.exit(0);
}

async function openReloader(
  files: string[],
  { kinds }: KindsFlags,
  load: (loader: Loader) => Promise<Graph[]>,
): Promise<Reloader> {
  if (files.length === 0) {
    throw commandError('--watch needs a file to watch, as in: turnflow serve --watch booking.ts');
  }
  const { Reloader } = await import('../watch/reloader.js');
  return new Reloader(kinds === undefined ? files : [...files, kinds], load, stopSignal());
}

function namesOf(graphs: Graph[]): string {
  return graphs.map((graph) => graph.id).join(', ');
}

function logWarnings(graphs: Graph[], logger: Logger): void {
  for (const { id, warnings } of graphs) {
    for (const warning of warnings) logger.warn({ workflow: id }, warning);
  }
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
