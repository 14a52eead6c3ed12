import assert from 'node:assert/strict';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { runTurnflow } from '../../test/support/turnflow-process.js';

/** The help of a command and of every command below it. */
export async function reportCommand(build, words = []) {
  const { code, stdout, stderr } = await runTurnflow([...words, '--help'], { build });
  assert.equal(code, 0, stderr);
  const [, listed = ''] = stdout.split('\nCommands:\n');
  const names = listed.match(/(?<=^ {2})[\w-]+/gm)?.filter((name) => name !== 'help') ?? [];
  const below = await Promise.all(names.map((name) => reportCommand(build, [...words, name])));
  return [`# ${['turnflow', ...words].join(' ')}\n\n${stdout}`, ...below].join('\n');
}

/** The name of every setting that some command reads. */
export async function reportSettings(build) {
  const groups = await import(pathToFileURL(join(build, 'dist/cli/settings/settings.js')));
  const names = Object.values(groups).flatMap((schema) => Object.keys(schema.shape));
  return `${[...new Set(names)].sort().join('\n')}\n`;
}
