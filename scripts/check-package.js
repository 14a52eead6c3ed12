// Packs the package, installs it in an empty folder, and uses it there as a newcomer would.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { until } from '../test/support/until.js';

const ROOT = fileURLToPath(new URL('../', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'turnflow-package-'));
const project = join(scratch, 'project');

try {
  await step('The tarball installs in an empty folder', install);
  await step('npx turnflow serve runs a claim', runClaim);
  await step('A strict TypeScript program compiles, and its mistakes do not', compile);
  await step('npx turnflow serve runs that program', runTypedWorkflow);
} finally {
  rmSync(scratch, { recursive: true, force: true });
}

async function step(name, check) {
  await check();
  console.log(`ok: ${name}`);
}

function run(cwd, program, ...args) {
  execFileSync(program, args, { cwd, stdio: 'inherit' });
}

function install() {
  run(ROOT, 'npm', 'pack', '--loglevel=error', '--pack-destination', scratch);
  const [tarball] = readdirSync(scratch);
  mkdirSync(project);
  writeFileSync(join(project, 'package.json'), '{ "private": true, "type": "module" }');
  const quiet = ['--prefer-offline', '--no-audit', '--no-fund', '--loglevel=error'];
  run(project, 'npm', 'install', ...quiet, join(scratch, tarball));
}

function runClaim() {
  return withServer([], async (say) => {
    const { session_id } = await say({ content: 'A van hit my car. The repair is $2,400.' });
    assert.equal((await say({ session_id, content: 'yes' })).waiting_for, 'approval');
    assert.equal((await say({ session_id, content: 'approve' })).status, 'Completed');
  });
}

function compile() {
  copyFileSync(join(ROOT, 'test/fixtures/cli/typed-program.ts'), join(project, 'refund.ts'));
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
  // The package's own declarations are checked too: stripping internals could leave holes in them.
  const flags = ['--strict', '--noEmit', '--module', 'nodenext', '--skipLibCheck', 'false'];
  run(project, process.execPath, tsc, ...flags, 'refund.ts');
}

function runTypedWorkflow() {
  return withServer(['refund.ts', '--memory'], async (say) => {
    const { session_id } = await say({ content: 'Hi' });
    assert.equal((await say({ session_id, content: '12' })).response, 'Refunded 12.');
  });
}

async function withServer(args, use) {
  const server = spawn('npx', ['--no', '--', 'turnflow', 'serve', ...args], {
    cwd: project,
    // Nothing else, so that a developer's own database and keys stay out of it.
    env: { PATH: process.env.PATH, HOME: process.env.HOME, PORT: '0' },
    // In a group of its own, so that a failed check can end npx and the server together.
    detached: true,
  });
  let isClosed = false;
  server.on('close', () => (isClosed = true));
  let output = '';
  for (const stream of [server.stdout, server.stderr])
    stream.on('data', (text) => (output += text));
  try {
    const [, url] = await until(() => {
      assert.equal(server.exitCode, null, `The server ended:\n${output}`);
      return /curl (\S+) /.exec(output);
    }, 120_000);
    await use(async (body) => {
      const response = await fetch(url, { method: 'POST', body: JSON.stringify(body) });
      assert.equal(response.status, 200, output);
      return response.json();
    });
    server.kill('SIGTERM');
    await until(() => isClosed);
    assert.match(output, /"Stopped"/);
  } finally {
    if (!isClosed) process.kill(-server.pid, 'SIGKILL');
  }
}
