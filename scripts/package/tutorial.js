// Follows docs/tutorial.md. The files, the commands and what they must print are its titled blocks.
import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { blocks } from '../../test/docs/manual.js';
import { freePort } from '../../test/support/free-port.js';
import { npm, QUICKLY } from './install.js';
import { run, turnflow } from './run-installed.js';
import { withProcess, withServing } from './with-server.js';

const WORKFLOW = 'src/booking.ts';

const samples = blocks.filter(({ page }) => page === 'docs/tutorial.md');
const sample = (name) => `${samples.find(({ title }) => title === name).text}\n`;
const firstWorkflow = `${samples.find(({ language }) => language === 'ts').text}\n`;

const save = (project, path, text = sample(path)) => writeFileSync(join(project, path), text);

/** Without the dates and ids, which differ from run to run. */
const general = (text) =>
  text
    .replace(/\w+day, \w+ \d+, \d{4}|\b\d{4}-\d\d-\d\d\b/g, 'DATE')
    .replace(/[\da-f-]{36}|(SESSION|APPROVAL)_ID/g, 'ID')
    .trim();

function assertShows(printed, expected) {
  assert.ok(
    general(printed).includes(general(expected)),
    `Expected:\n${expected}\nin:\n${printed}`,
  );
}

export function startProject(installed, project) {
  turnflow(installed, 'init', project);
  assert.equal(readFileSync(join(project, WORKFLOW), 'utf8'), firstWorkflow);
  npm(project, 'install', ...QUICKLY);
  const copies = JSON.parse(run(project, 'npm', ['query', '#turnflow, #zod']));
  assert.deepEqual(copies.map(({ name }) => name).sort(), ['turnflow', 'zod']);
  assertShows(run(project, 'npm', ['test']), sample('first test'));
}

export function chat(project, { url }, name) {
  const typed = /^> (.*\n)/gm;
  const input = [...sample(name).matchAll(typed)].map(([, line]) => line).join('');
  const printed = run(project, 'npx', ['--no', '--', 'turnflow', 'chat', '--url', url], input);
  assertShows(printed, sample(name).replace(typed, ''));
}

export async function edit(project, { say, printed }) {
  const { session_id } = await say({ content: 'Tomorrow' });
  save(project, WORKFLOW, firstWorkflow.replace("'book', 'done'", "'book', 'dnoe'"));
  assertShows((await printed(/turnflow: .*try again\./s))[0], sample('fault'));
  assert.equal((await say({ session_id, content: '7pm' })).response, 'For how many?');

  save(project, WORKFLOW);
  await printed(/Reloaded booking/);
  const { response } = await say({ session_id, content: 'Is there parking?' });
  assert.match(response, /behind the building.*For how many\?/s);
}

export function approve(project, server) {
  chat(project, server, 'second chat');
  const approvals = (...args) => turnflow(project, 'approvals', ...args, '--url', server.url);
  const [{ id }] = JSON.parse(approvals('--json'));
  assertShows(approvals('approve', id), sample('after the approval'));
}

export async function notify(project) {
  const port = await freePort();
  const onPort = (name) => sample(name).replace('4000', port);
  run(project, 'sh', [
    '-ec',
    `export npm_config_prefer_offline=true\n${onPort('webhook settings')}`,
  ]);
  save(project, 'src/notify.ts', onPort('src/notify.ts'));
  await withServing(project, ['npm', 'start'], async (server) => {
    // The receiver starts late, so the notice is one that had to be tried again.
    chat(project, server, 'second chat');
    await withProcess(project, ['sh', '-c', sample('receiver')], async ({ printed }) => {
      assertShows((await printed(/For the .*\n.*\n/))[0], sample('notice'));
    });
  });
}

export function addTests(project) {
  save(project, 'src/large-party.test.yaml');
  assertShows(run(project, 'npm', ['test']), sample('last test'));
}
