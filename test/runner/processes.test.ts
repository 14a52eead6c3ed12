import { execFile } from 'node:child_process';
import { copyFile } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { createDatabase, scratchFolder } from '../support/stores.js';

/** Runs a script beside the package's build. Rejects unless it exits by itself, with 0. */
async function runScript(name, ...args) {
  const script = join(await scratchFolder(), name);
  await copyFile(new URL(`scripts/${name}`, import.meta.url), script);
  return promisify(execFile)(process.execPath, [script, ...args], { timeout: 55_000 });
}

test('a script that closes nothing still exits', async () => {
  const output = await runScript('never-closes.js', await createDatabase());
  expect(output).toEqual({ stdout: 'timer\n'.repeat(4), stderr: '' });
});

test('no failure leaves an unhandled rejection', async () => {
  const { stdout, stderr } = await runScript('rejects-everywhere.js');
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual({
    timeout: 'task_timeout',
    effect: 'task_timeout',
    condition: 'invalid_result',
    cancel: 'Cancelled',
    delete: 'session_not_found',
    close: 'runner_closed',
    commit: 'boom',
    background: 'Running',
    upkeep: 'runner_closed',
    'version 1': 'WaitingForInput',
    migration: 'session_incompatible',
  });
});
