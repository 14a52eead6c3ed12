import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { until } from '../../test/support/until.js';
import { ENV } from './run-installed.js';

/** Runs `npx turnflow serve` in the project while `use` runs, and checks that it stops cleanly. */
export function withServer(project, args, use) {
  return withServing(project, ['npx', '--no', '--', 'turnflow', 'serve', ...args], use);
}

/** The same for any command that serves. */
export function withServing(project, command, use) {
  return withProcess(project, command, async ({ printed, log, stop }) => {
    const [, url] = await printed(/curl (\S+)\/execute /);
    await use({ ...clientOf(url, log), printed });
    await stop();
    assert.match(log(), /"Stopped"/);
  });
}

export async function withProcess(project, [program, ...args], use) {
  const child = spawn(program, args, {
    cwd: project,
    env: { ...ENV, PORT: '0' },
    // In a group of its own, so that a failed check can end npm and what it started together.
    detached: true,
  });
  let isClosed = false;
  child.on('close', () => (isClosed = true));
  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => (output += text));
  }
  const printed = (pattern) =>
    until(() => {
      assert.equal(child.exitCode, null, `${program} ended:\n${output}`);
      return pattern.exec(output);
    }, 120_000).catch((cause) => {
      throw new Error(`${program} did not print ${pattern}:\n${output}`, { cause });
    });
  const stop = () => child.kill('SIGTERM') && until(() => isClosed);
  try {
    await use({ printed, log: () => output, stop });
  } finally {
    if (!isClosed) process.kill(-child.pid, 'SIGKILL');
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
