import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { until } from '../../test/support/until.js';
import { ENV } from './run-installed.js';

/** Runs `npx turnflow serve` in the project while `use` runs, and checks that it stops cleanly. */
export async function withServer(project, args, use) {
  const server = spawn('npx', ['--no', '--', 'turnflow', 'serve', ...args], {
    cwd: project,
    env: { ...ENV, PORT: '0' },
    // In a group of its own, so that a failed check can end npx and the server together.
    detached: true,
  });
  let isClosed = false;
  server.on('close', () => (isClosed = true));
  let output = '';
  for (const stream of [server.stdout, server.stderr]) {
    stream.on('data', (text) => (output += text));
  }
  try {
    const [, url] = await until(() => {
      assert.equal(server.exitCode, null, `The server ended:\n${output}`);
      return /curl (\S+)\/execute /.exec(output);
    }, 120_000);
    await use(clientOf(url, () => output));
    server.kill('SIGTERM');
    await until(() => isClosed);
    assert.match(output, /"Stopped"/);
  } finally {
    if (!isClosed) process.kill(-server.pid, 'SIGKILL');
  }
}

function clientOf(url, log) {
  async function request(path, { status = 200, ...init } = {}) {
    const response = await fetch(new URL(path, url), init);
    assert.equal(response.status, status, `${path} gave ${response.status}:\n${log()}`);
    return response;
  }
  const json = async (path, init) => (await request(path, init)).json();
  const post = (path, body) => json(path, { method: 'POST', body: JSON.stringify(body) });
  return { url, request, get: json, post, say: (body) => post('/execute', body) };
}
