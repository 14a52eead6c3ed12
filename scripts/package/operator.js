import assert from 'node:assert/strict';
import { extname } from 'node:path';
import { turnflow } from './run-installed.js';

/** A browser refuses a script or a style sheet that comes under another type. */
const TYPES = { '.css': /^text\/css/, '.js': /^text\/javascript/, '.svg': /^image\/svg\+xml/ };

export async function loadConsole({ url, request }) {
  const page = await request('/', { headers: { accept: 'text/html' } });
  assert.equal(page.url, `${url}/console`);
  const files = (await page.text()).match(/(?<=\b(?:href|src)=")[^"]+/g) ?? [];
  assert.deepEqual(new Set(files.map(extname)), new Set(Object.keys(TYPES)));
  for (const file of files) {
    const response = await request(new URL(file, page.url));
    assert.match(response.headers.get('content-type'), TYPES[extname(file)]);
    assert.notEqual(await response.text(), '', `${file} is empty.`);
  }
  assert.match(await (await request('/console/licences.txt')).text(), /preact/);
}

export async function inspect({ get, request }) {
  const { paths } = await get('/openapi.json');
  assert.ok(paths['/execute'].post && paths['/recommend'].post);
  const metrics = await (await request('/metrics')).text();
  assert.match(metrics, /^turnflow_\w+\{.*workflow="insurance_claims".*\} [1-9]/m);
  const workflows = (await get('/workflows')).items.map(({ id }) => id);
  assert.deepEqual(workflows, ['insurance_claims', 'recommendation']);
}

export async function forkAndDelete({ post, request }, sessionId) {
  const fork = await post(`/session/${sessionId}/fork`, { step: 1, allow_repeats: true });
  assert.equal(fork.status, 'Paused');
  await request(`/session/${fork.id}`, { method: 'DELETE', status: 204 });
  await request(`/session/${fork.id}`, { status: 404 });
  await request(`/session/${sessionId}`);
}

export function readView(project) {
  const statement = `
    select task_id from turnflow.task_funnel
    where graph_id = 'insurance_claims' and completed = 1
  `;
  const rows = JSON.parse(turnflow(project, 'sql', '--json', statement));
  assert.deepEqual(rows, [{ task_id: 'summarise' }]);
}

export function prune(project) {
  const flags = ['--older-than', '0s', '--workflow', 'insurance_claims'];
  assert.match(turnflow(project, 'prune', ...flags), /^Erased 1 session \(1 completed/);
}
