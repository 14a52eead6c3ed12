import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { NODE_FLAGS } from './node-flags.js';
import { until } from './until.js';

const running = new Set();
process.once('exit', () => running.forEach((command) => command.child.kill('SIGKILL')));

/** Only these are inherited, so that a developer's own keys and databases stay out of reach. */
const INHERITED = ['PATH', 'HOME', 'TMPDIR', 'TEMP', 'SystemRoot'];

/**
 * Starts the real `turnflow` command from `build`, a folder laid out as the package.
 * `stdout` and `stderr` grow as it writes, and `exited` gives its exit code or signal.
 */
export function spawnTurnflow(args, { build = process.env.TEST_BUILD, cwd = build, env } = {}) {
  const inherited = Object.fromEntries(INHERITED.map((name) => [name, process.env[name]]));
  // The chaos run brings a build of its own, and runs it as a user would.
  const flags = build === process.env.TEST_BUILD ? NODE_FLAGS : [];
  const child = spawn(process.execPath, [...flags, join(build, 'dist/cli/main.js'), ...args], {
    cwd,
    env: { ...inherited, ...env },
  });
  const command = {
    child,
    stdout: '',
    stderr: '',
    exited: new Promise((resolve) => {
      child.on('close', (code, signal) => {
        running.delete(command);
        resolve(code ?? signal);
      });
    }),
    /** Sends a signal and waits for the end. For one that does not end it, use `child.kill`. */
    kill(signal = 'SIGKILL') {
      child.kill(signal);
      return command.exited;
    },
    /** Waits until either stream matches, and gives the match. */
    printed: (pattern) =>
      until(() => {
        const output = command.stdout + command.stderr;
        const match = pattern.exec(output);
        if (match || running.has(command)) return match;
        throw new Error(`turnflow ${args.join(' ')} ended without printing ${pattern}:\n${output}`);
      }),
    /** The JSON log lines so far. */
    logs: () =>
      command.stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => JSON.parse(line)),
  };
  for (const stream of ['stdout', 'stderr']) {
    child[stream].setEncoding('utf8').on('data', (text) => (command[stream] += text));
  }
  // The command may end without reading all of its input.
  child.stdin.on('error', () => {});
  running.add(command);
  return command;
}

/** Runs a command to its end, with `input` piped in. */
export async function runTurnflow(args, { input = '', ...options } = {}) {
  const command = spawnTurnflow(args, options);
  command.child.stdin.end(input);
  const code = await command.exited;
  return { code, stdout: command.stdout, stderr: command.stderr };
}

/**
 * Starts `turnflow serve` with these arguments and waits until it is ready. It takes a free port,
 * unless `env.PORT` names one. Adds `url`, `port` and `request` to what `spawnTurnflow` gives.
 */
export async function startServer(args = [], { env, ...options } = {}) {
  const server = spawnTurnflow(['serve', ...args], { ...options, env: { PORT: '0', ...env } });
  // Unlike the log, the curl line is printed at every LOG_LEVEL.
  const [, url, port] = await server.printed(/curl '?(http:\S+:(\d+))\/(?:execute|ready)/);

  /** A GET, or with a body a POST. */
  async function request(path, body, headers = {}) {
    const response = await fetch(url + path, {
      method: body === undefined ? 'GET' : 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify(body),
    });
    const isJson = response.headers.get('content-type')?.includes('json');
    const answer = await (isJson ? response.json() : response.text());
    return { status: response.status, headers: response.headers, body: answer };
  }

  return Object.assign(server, { url, port: Number(port), request });
}

/** Kills every command that was started here and still runs. For `afterAll` or `afterEach`. */
export async function killAll() {
  await Promise.all([...running].map((command) => command.kill()));
}
