import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { quote } from 'shell-quote';
import { canRun } from '../support/can-run.js';
import { startProxy } from '../support/tcp-proxy.js';
import { killAll, runTurnflow, startServer } from '../support/turnflow-process.js';
import { until } from '../support/until.js';

const folder = mkdtempSync(join(tmpdir(), 'chat-'));
writeFileSync(join(folder, 'my dent.png'), 'abc');
writeFileSync(join(folder, 'film.mp4'), Buffer.alloc(30 * 2 ** 20));

let server;
beforeAll(async () => {
  server = await startServer([
    '--memory',
    'test/fixtures/cli/shop.js',
    'test/fixtures/cli/agent.js',
  ]);
});
afterAll(async () => {
  await killAll();
  rmSync(folder, { recursive: true });
});

describe('turnflow chat with piped input', () => {
  const chat = (input, ...args) => runTurnflow(['chat', '--url', server.url, ...args], { input });

  test('keeps choices and data out of its output, and takes no line for a command', async () => {
    const { stdout, stderr } = await chat('menu\n/1\n/attach package.json\nbuttons\n');
    expect(stdout).toBe('How many?\n\nYou said /1.\n\nYou said /attach package.json.\n\n');
    expect(stderr).toMatch(
      '[Data: {"in_stock":true,"unit_price":3}]\n[Choices: 2 | 4 | A whole <b>',
    );
    expect(stderr.match(/Only these/g)).toHaveLength(1);
  });

  test.each([
    ['approval', /\[Waiting for approval by manager until .*\d.*: A discount\]/],
    ['signal', /\[Waiting for the signal "paid" until .*\d.*\]/],
    ['sleep', /\[Waiting for a timer until .*\d.*\]/],
    ['nothing', /\[Waiting for your message\.\]/],
  ])('says what a silent turn waits for, after "%s"', async (line, note) => {
    expect(await chat(line)).toMatchObject({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(note),
    });
  });

  test('reads UTF-16, and refuses a code page by its line', async () => {
    expect((await chat(Buffer.from('\uFEFFcafé\r\n', 'utf16le'))).stdout).toMatch('said café.');
    const { code, stderr } = await chat(Buffer.from('tea\ncafé\n', 'latin1'));
    expect([code, stderr]).toEqual([1, expect.stringMatching('Line 2 is not valid UTF-8')]);
  });

  test('sends the files of --attach with the first message alone', async () => {
    const { stdout } = await chat('this\nmore\n', '--attach', join(folder, 'my dent.png'));
    expect(stdout).toBe('Got my dent.png image/png 3 with this.\n\nYou said more.\n\n');
  });
});

const hasScript = /util-linux/.test(spawnSync('script', ['--version']).stdout ?? '');

(canRun('the chat at a terminal', "util-linux's script", hasScript) ? describe : describe.skip)(
  'turnflow chat at a terminal',
  () => {
    let proxy, child, ended, unread;

    beforeEach(async () => {
      proxy = await startProxy(server.port);
      await start();
    });
    afterEach(async () => {
      await leave();
      await proxy.stop();
    });

    async function start(...flags) {
      const main = join(process.env.TEST_BUILD, 'dist/cli/main.js');
      const command = quote([
        process.execPath,
        main,
        'chat',
        '--url',
        proxy.inPlaceOf(server.url),
        ...flags,
      ]);
      const env = { PATH: process.env.PATH, HOME: folder, TERM: 'xterm' };
      child = spawn('script', ['-qfec', command, '/dev/null'], { cwd: folder, env });
      ended = once(child, 'close');
      unread = '';
      child.stdout.setEncoding('utf8').on('data', (text) => (unread += text));
      await see('/help');
    }

    async function leave() {
      child.stdin.write('\x03');
      await ended;
    }

    /** Waits for a text, and gives all that was printed up to its end. */
    async function see(text) {
      await until(() => unread.includes(text)).catch(() => expect(unread).toContain(text));
      const seen = unread.slice(0, unread.indexOf(text) + text.length);
      unread = unread.slice(seen.length);
      return seen;
    }

    function type(line, expected) {
      child.stdin.write(`${line}\r`);
      return see(expected);
    }

    test('picks a choice by a slash, and sends a bare number as it is', async () => {
      expect(await type('menu', '/3  A whole <b>crate</b>')).not.toContain('\x1b[2J');
      await type('/4', 'There is no choice 4.');
      await type('/2', 'You said 4.');
      await type('/2', 'There is no choice 2.');
      await type('menu', '/1  2');
      await type('1', 'You said 1.');
      await type('//1', 'You said /1.');
    });

    test('confirms by a choice only the call that it has shown', async () => {
      const shown = await server.request('/execute', { workflow: 'agent', content: 'move' });
      const { session_id } = shown.body;
      await leave();
      await start('--session', session_id);
      await server.request('/execute', { session_id, content: 'Yes' });
      await type('/1', 'not waiting for that confirmation');
      await see('Move to TF2?');
      await type('/1', 'Moved to TF2.');
    });

    test('shows a reminder and its choices above a line that is half typed', async () => {
      await type('remind', 'Waiting for your message until');
      child.stdin.write('half a li');
      await see('/2  No');
      await see('> half a li');
      await type('ne', 'You said half a line.');
    });

    test('shows what followed a decision that was made during an outage', async () => {
      await type('approval', 'approvals approve ');
      const id = (await see(']')).slice(0, -1);
      proxy.silence();
      await server.request(`/approvals/${id}`, { decision: 'approve' });
      await until(() => {
        proxy.cutAll();
        return unread.includes('Retrying.');
      });
      proxy.heal();
      await see('The server answers again.');
      await see('It was approved.');
    });

    test('attaches files, and keeps them when the server refuses them', async () => {
      await type('/attach gone.txt', 'there is no such file');
      await type('/attach film.mp4', 'Attached film.mp4 (30 MB)');
      await type('Look', 'maxAttachmentBytes');
      await see('still attached');
      await type('/detach', 'No file is attached');
      await type('/attach ~/my dent.png', 'Attached my dent.png (3 B)');
      await type('', 'Got my dent.png image/png 3 with no text.');
    });
  },
);
