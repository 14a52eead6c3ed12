import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { build } from 'esbuild';
import express from 'express';
import { hasChromium, launchChromium } from '../console/chromium.js';
import { freePort } from '../support/free-port.js';
import { createDatabase, scratchFolder } from '../support/stores.js';
import { killAll, runTurnflow, startServer } from '../support/turnflow-process.js';
import { until } from '../support/until.js';
import { blocks, blocksOf } from './manual.js';

// The samples that stay up or need a browser, each tried as its page tells the reader to.

const cwd = await scratchFolder();
const samples = [...blocks.filter(({ listens }) => listens), ...blocksOf('component')];

beforeAll(async () => {
  const reminder = blocks.find(({ page }) => page === 'docs/recipes/reminder.md');
  for (const { title, text } of [reminder, ...samples]) await writeFile(join(cwd, title), text);
});

const closers = [];
afterEach(async () => {
  for (const close of closers.splice(0).reverse()) await close();
  await killAll();
});

/** Runs a sample on a free port, which it is told in `portSetting`, and waits until it answers. */
async function start(file, env, portSetting = 'PORT') {
  const port = await freePort();
  const child = spawn(process.execPath, [file], { cwd, env: { [portSetting]: port, ...env } });
  const sample = {
    child,
    url: `http://127.0.0.1:${port}`,
    output: '',
    exited: once(child, 'exit'),
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => (sample.output += text));
  }
  closers.push(() => child.kill('SIGKILL') && sample.exited);
  await until(() => {
    if (child.exitCode !== null) throw new Error(`${file} ended:\n${sample.output}`);
    return fetch(sample.url, { method: 'HEAD' }).catch(() => false);
  });
  return sample;
}

const chat = async (url, input) => (await runTurnflow(['chat', '--url', url], { input })).stdout;

test('every such sample has a test here', () => {
  const titles = samples.map(({ title }) => title);
  expect(titles.sort()).toEqual(['Chat.jsx', 'app.js', 'notify.js', 'server.js']);
});

test('the receiver announces an approval, and refuses an event that is not signed', async () => {
  const secret = { TURNFLOW_WEBHOOK_SECRET: `whsec_${randomBytes(32).toString('base64')}` };
  const receiver = await start('notify.js', secret, 'NOTIFY_PORT');
  const url = `${receiver.url}/turnflow`;
  const env = { ...secret, TURNFLOW_WEBHOOK_URL: url, TURNFLOW_PUBLIC_URL: 'https://flows.test' };
  const server = await startServer(['examples/expense.yaml', '--memory'], { env });
  await chat(server.url, 'Hello\n900\n');
  await until(() => receiver.output.includes('\n'));
  expect(receiver.output).toContain('For manager: Spent 900 https://flows.test/console');

  const headers = { 'content-type': 'application/json' };
  expect((await fetch(url, { method: 'POST', headers, body: '{}' })).status).toBe(400);
});

test('the app serves the API under its prefix, and stops while a stream is open', async () => {
  const app = await start('app.js', { DATABASE_URL: await createDatabase() });
  expect(await chat(`${app.url}/flows`, 'Hello\nyes\n')).toContain('See you tonight.');
  expect(await (await fetch(app.url)).text()).toBe('The rest of your app');

  const turn = await (await fetch(`${app.url}/flows/execute`, { method: 'POST' })).json();
  const stream = await fetch(`${app.url}/flows/session/${turn.session_id}/events`);
  app.child.kill('SIGTERM');
  await stream.text();
  expect(await app.exited).toEqual([0, null]);
});

test('the app that is to be bundled serves its workflow', async () => {
  const app = await start('server.js', { DATABASE_URL: await createDatabase() });
  expect(await chat(app.url, 'Hello\nno\n')).toContain('I have released the table.');
});

const inChromium = hasChromium("the manual's React sample") ? test : test.skip;

/** Serves a page that renders the component, with its client pointed at `apiUrl`. */
async function servePage(port, apiUrl) {
  const contents = `
    import { StrictMode } from 'react';
    import { createRoot } from 'react-dom/client';
    import { Chat } from './Chat.jsx';
    createRoot(document.querySelector('main')).render(<StrictMode><Chat /></StrictMode>);`;
  const { outputFiles } = await build({
    stdin: { contents, loader: 'jsx', resolveDir: cwd },
    alias: { 'turnflow/client': join(process.env.TEST_BUILD, 'dist/client/index.js') },
    bundle: true,
    jsx: 'automatic',
    write: false,
  });
  const script = outputFiles[0].text.replaceAll('http://localhost:3000', apiUrl);
  const server = express()
    .get('/', (req, res) => res.send('<main></main><script src="/page.js"></script>'))
    .get('/page.js', (req, res) => res.type('js').send(script))
    .listen(port, '127.0.0.1');
  closers.push(() => server.close());
  await once(server, 'listening');
}

inChromium('the component chats, survives a reload, and shows what comes later', async () => {
  const port = await freePort();
  const env = { TURNFLOW_CORS_ORIGINS: `http://127.0.0.1:${port}` };
  const server = await startServer(['examples/leave.yaml', '--memory'], { env });
  await servePage(port, `http://127.0.0.1:${server.port}`);
  const browser = await launchChromium();
  closers.push(() => browser.close());
  const page = await browser.newPage();
  const shown = (text) => page.getByRole('log').getByText(text).last().waitFor();
  async function send(text) {
    await page.getByLabel('Message').fill(text);
    await page.getByRole('button', { name: 'Send' }).click();
  }

  await page.goto(env.TURNFLOW_CORS_ORIGINS);
  await send('Hello');
  await shown('How many days off?');
  await send('3');
  await shown('I have asked your manager.');
  await page.reload();
  await shown('I have asked your manager.');

  const [approval] = (await server.request('/approvals')).body.items;
  await server.request(`/approvals/${approval.id}`, { decision: 'approve' });
  await shown('Enjoy your 3 days.');
  await page.reload();
  await shown('Enjoy your 3 days.');

  await send('Once more');
  await shown('Once more');
  await send('5');
  await page.getByRole('button', { name: 'Withdraw' }).click();
  await shown('I have dropped the request.');
  expect((await server.request('/sessions')).body.items).toHaveLength(2);
});
