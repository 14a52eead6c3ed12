import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';
import { freePort } from '../test/support/free-port.js';
import { until } from '../test/support/until.js';
import { Client } from './client.js';
import { createDatabase } from './database.js';
import { startReceiver } from './receiver.js';

const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const turnflow = { args: [path('../dist/cli/main.js'), 'serve', path('servers/turnflow.js')] };
const langGraph = { args: [path('servers/langgraph.js')] };

export const TURNFLOW = 'Turnflow';
export const PURE = 'Turnflow, pure tasks';
export const WEBHOOK = 'Turnflow, webhook';
export const BARE = 'Bare handler';
export const DBOS = 'DBOS Transact';
export const MASTRA = 'Mastra';
export const LANGGRAPH = 'LangGraph.js, default';
export const LANGGRAPH_EXIT = 'LangGraph.js, exit';
export const LANGGRAPH_DELTA = 'LangGraph.js, delta channel';

const CONTENDERS = {
  [TURNFLOW]: turnflow,
  [PURE]: { ...turnflow, env: { BENCH_PURE: 'true' } },
  [WEBHOOK]: { ...turnflow, hasWebhook: true },
  [BARE]: { args: [path('servers/bare.js')] },
  [DBOS]: { args: [path('servers/dbos.js')] },
  [MASTRA]: {
    // Mastra needs Node 22.
    node: path('node_modules/node/bin/node'),
    args: [path('servers/mastra.js')],
    env: { MASTRA_TELEMETRY_DISABLED: 'true', MASTRA_OFFLINE: 'true' },
  },
  [LANGGRAPH]: langGraph,
  [LANGGRAPH_EXIT]: { ...langGraph, env: { DURABILITY: 'exit' } },
  [LANGGRAPH_DELTA]: { ...langGraph, env: { CHANNEL: 'delta' } },
};

const children = new Set();
process.on('exit', () => children.forEach((child) => child.kill('SIGKILL')));

/**
 * Starts a contender as a process of its own, on an empty database of the one Postgres, or on the
 * database of the server that it is `beside`. With `databasePort`, it connects through that port.
 */
export async function startContender(name, postgres, { env: moreEnv, beside, databasePort } = {}) {
  const { node = process.execPath, args, env, hasWebhook } = CONTENDERS[name];
  const database = beside?.database ?? (await createDatabase(postgres));
  const databaseUrl = Object.assign(new URL(database.url), { port: databasePort ?? postgres.port });
  const receiver = hasWebhook ? await startReceiver() : undefined;
  const port = await freePort();
  // Only these, so that no key, tracer or setting of the person running it takes part.
  const settings = { NODE_ENV: 'production', PORT: port, DATABASE_URL: databaseUrl.href };
  const child = spawn(node, args, {
    cwd: path('servers'),
    env: { ...settings, ...env, ...receiver?.settings, ...moreEnv },
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  children.add(child);
  let errors = '';
  child.stderr.on('data', (chunk) => (errors = (errors + chunk).slice(-4000)));

  const origin = `http://127.0.0.1:${port}`;
  await until(async () => {
    if (child.exitCode !== null) throw new Error(`${name} did not start:\n${errors}`);
    return (await fetch(`${origin}/health`).catch(() => undefined))?.ok;
  }, 120_000);
  const client = new Client(origin, receiver);

  return {
    name,
    client,
    database,
    pid: child.pid,
    residentMb: () => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(child.pid)])) / 1024,
    async stop() {
      await client.close();
      child.kill('SIGKILL');
      await once(child, 'exit');
      children.delete(child);
      receiver?.close();
      if (!beside) await database.drop();
    },
  };
}
