import { existsSync } from 'node:fs';
import { mkdir, rename, rm, writeFile } from 'node:fs/promises';
import { request as httpRequest } from 'node:http';
import { dirname, join } from 'node:path';
import { once } from 'node:events';
import { json } from 'node:stream/consumers';
import { hasRedis, startRedis } from '../support/redis-server.js';
import { createDatabase, embeddedFolder, scratchFolder } from '../support/stores.js';
import { killAll, runTurnflow, spawnTurnflow, startServer } from '../support/turnflow-process.js';
import { until } from '../support/until.js';

afterEach(killAll);

const asking = (text) => `id: flow
tasks:
  ask: { use: ask, with: { question: Name?, into: name } }
  bye: { use: end, with: { text: "${text} {{ state.name }}" } }
edges: [{ from: ask, to: bye }]
`;
const saying = (text) => `id: flow\ntasks:\n  say: { use: end, with: { text: ${text} } }\n`;
const including = (file) =>
  `id: outer\ntasks:\n  sub: { use: subgraph, with: { file: ${file} } }\n`;
const moduleOf = (head, task) => `import { GraphBuilder, NextAction } from 'turnflow';
${head}
export default new GraphBuilder('flow').addTask('say', ${task}).build();
`;
const importing = (path) =>
  moduleOf(`import text from '${path}';`, '() => ({ response: text, next: NextAction.End })');

async function project(files) {
  const cwd = await scratchFolder();
  async function save(path, text) {
    await mkdir(dirname(join(cwd, path)), { recursive: true });
    await writeFile(join(cwd, path), text);
  }
  for (const [path, text] of Object.entries(files)) await save(path, text);
  return { cwd, save };
}

/** Serves the first of the files. */
async function watch(files, { flags = ['--memory'], env = {} } = {}) {
  const { cwd, save } = await project(files);
  const server = await startServer(['--watch', Object.keys(files)[0], ...flags], { cwd, env });
  const say = async (body = {}) => (await server.request('/execute', body)).body;
  const says = (text) => until(async () => (await say()).response === text);
  return { cwd, save, server, say, says };
}

async function goesOnAcrossASave(options) {
  const { save, server, say } = await watch({ 'flow.yaml': asking('Bye') }, options);
  const { session_id } = await say();
  await save('flow.yaml', asking('Farewell'));
  await server.printed(/Reloaded flow/);
  expect((await say({ session_id, content: 'Kim' })).response).toBe('Farewell Kim');
  expect(await server.kill('SIGTERM')).toBe(0);
  expect(server.logs().filter(({ level }) => level > 30)).toEqual([]);
}

test('a session in memory goes on under the saved file', () => goesOnAcrossASave());

test('a session in the embedded database goes on under the saved file', async () => {
  await goesOnAcrossASave({ flags: [], env: { TURNFLOW_DATA_DIR: await embeddedFolder() } });
});

(hasRedis('reloading with Redis') ? test : test.skip)(
  'a session in Postgres, with Redis, goes on under the saved file',
  async () => {
    const redis = await startRedis();
    const env = { DATABASE_URL: await createDatabase(), REDIS_URL: redis.url };
    await goesOnAcrossASave({ flags: [], env }).finally(() => redis.stop());
  },
);

const esm = (text) => `export default '${text}';`;
const cjs = (text) => `module.exports = '${text}';`;
const passing = (path) => `export { default } from '${path}';`;

test.each([
  [
    'an included file',
    'a/b/inner.yaml',
    saying,
    { 'flow.yaml': including('a/mid.yaml'), 'a/mid.yaml': including('b/inner.yaml') },
  ],
  [
    'JavaScript',
    'lib/b.js',
    esm,
    { 'flow.js': importing('./a.js'), 'a.js': passing('./lib/b.js') },
  ],
  [
    'TypeScript',
    'lib/b.ts',
    esm,
    { 'flow.ts': importing('./a.js'), 'a.ts': passing('./lib/b.js') },
  ],
  [
    'CommonJS',
    'b.cjs',
    cjs,
    { 'flow.js': importing('./a.cjs'), 'a.cjs': `module.exports = require('./b.cjs');` },
  ],
  [
    'CommonJS under TypeScript',
    'b.cjs',
    cjs,
    { 'flow.ts': importing('./a.cjs'), 'a.cjs': `module.exports = require('./b.cjs');` },
  ],
  ['JSON', 'a.json', JSON.stringify, { 'flow.ts': importing('./a.json') }],
])(
  '%s is reloaded at any depth, after a rename and after a deletion',
  async (_, path, of, files) => {
    const { cwd, save, server, says } = await watch({ ...files, [path]: of('one') });
    await says('one');
    await save(path, of('two'));
    await says('two');

    await save('draft', of('three'));
    await rename(join(cwd, 'draft'), join(cwd, path));
    await says('three');

    await rm(join(cwd, path));
    await server.printed(/Still serving/);
    await says('three');
    await save(path, of('four'));
    await says('four');
  },
);

test('a required file in another folder is still watched while it is faulty', async () => {
  const { save, server, says } = await watch({
    'flow.js': importing('./a.cjs'),
    'a.cjs': `module.exports = String(require('./lib/b.cjs'));`,
    'lib/b.cjs': cjs('one'),
  });
  await save('lib/b.cjs', 'const = 1;');
  await server.printed(/Still serving/);
  await save('lib/b.cjs', cjs('two'));
  await says('two');
});

test('a project that is CommonJS throughout is reloaded', async () => {
  const { save, says } = await watch({
    'flow.ts': importing('./a').replace("'turnflow'", `'${process.env.TEST_BUILD}/dist/index.js'`),
    'package.json': '{}',
    'a.ts': esm('one'),
  });
  await says('one');
  await save('a.ts', esm('two'));
  await says('two');
});

test('the module of --kinds is reloaded, and a package is imported only once', async () => {
  const kinds = (text) => `import { NextAction, taskKind } from 'turnflow';
    import { z } from 'zod';
    import 'counter';
    const create = () => () => ({ response: '${text} ' + globalThis.imports, next: NextAction.End });
    export default [taskKind({ name: 'own', settings: z.object({}), create })];`;
  const files = {
    'flow.yaml': 'id: flow\ntasks:\n  say: { use: own }\n',
    'kinds.ts': kinds('one'),
    'node_modules/counter/package.json': '{ "type": "module", "main": "index.js" }',
    'node_modules/counter/index.js':
      'export {}; globalThis.imports = (globalThis.imports ?? 0) + 1;',
  };
  const { save, says } = await watch(files, { flags: ['--memory', '--kinds', 'kinds.ts'] });
  await save('kinds.ts', kinds('two'));
  await says('two 1');
});

test.each([
  ['flow.yaml', saying, 'id: flow\ntasks:\n  a: { use: sya }', /flow.yaml:3:13: .*"sya"/],
  ...['flow.js', 'flow.ts'].flatMap((file) => {
    const of = (text) => moduleOf('', `() => ({ response: '${text}', next: NextAction.End })`);
    return [
      [file, of, '\nconst = 1;', /Cannot load flow.[jt]s:2: /],
      [file, of, '\n\nthrow new Error("Oops");', /Cannot load flow.[jt]s:3: Oops/],
    ];
  }),
])('a fault in %s is shown while the last good one is served', async (file, of, faulty, shown) => {
  const { save, server, say, says } = await watch({ [file]: of('one') });
  await save(file, faulty);
  await server.printed(shown);
  expect((await say()).response).toBe('one');
  await save(file, of('two'));
  await says('two');
});

test('an import that does not exist yet is loaded once it is written', async () => {
  const { save, server, says } = await watch({
    'flow.ts': importing('./a.js'),
    'a.ts': esm('one'),
  });
  await save('flow.ts', importing('./new/b.js'));
  await server.printed(/Still serving/);
  await save('new/b.ts', esm('two'));
  await says('two');
});

test('a save overtakes a module that never finishes loading', async () => {
  const { save, server, says } = await watch({
    'flow.js': importing('./a.js'),
    'a.js': esm('one'),
  });
  await save('a.js', `console.error('Stuck'); await new Promise(() => {}); ${esm('two')}`);
  await server.printed(/Stuck/);
  await save('a.js', esm('three'));
  await says('three');
});

test('a faulty first load waits for a save, or for a signal to stop', async () => {
  const { cwd, save } = await project({ 'flow.yaml': 'id: flow' });
  const args = ['serve', '--watch', '--memory', '--port', '0', 'flow.yaml'];
  const [stopped, mended] = [spawnTurnflow(args, { cwd }), spawnTurnflow(args, { cwd })];
  for (const server of [stopped, mended]) await server.printed(/flow.yaml:1:1: .*\nNot serving/);
  expect(await stopped.kill('SIGINT')).toBe(0);
  await save('flow.yaml', saying('one'));
  await mended.printed(/Serving flow/);
});

test('turns that are running, in line or still being sent outlast a save and the grace', async () => {
  const held = (text) =>
    moduleOf(
      `import { existsSync, writeFileSync } from 'node:fs';
      import { setTimeout as delay } from 'node:timers/promises';`,
      `async (ctx) => {
        if (ctx.input === 'hold') writeFileSync('held', '');
        while (ctx.input === 'hold' && !existsSync('go')) await delay(10);
        return { response: '${text} ' + ctx.input, next: NextAction.WaitForInput };
      }`,
    );
  const env = { TURNFLOW_GRACE_MS: '0' };
  const { cwd, save, server, say } = await watch({ 'flow.js': held('old') }, { env });
  const { session_id } = await say({ content: 'hi' });
  const running = say({ session_id, content: 'hold' });
  await until(() => existsSync(join(cwd, 'held')));
  const inLine = say({ session_id, content: 'next' });
  const sending = httpRequest(`${server.url}/execute`, { method: 'POST' });
  sending.write('{"content":');

  await save('flow.js', held('new'));
  await server.printed(/Reloaded/);
  expect((await say({ content: 'other' })).response).toBe('new other');
  const later = say({ session_id, content: 'later' });
  await save('go', '');
  expect((await running).response).toBe('old hold');
  expect((await inLine).response).toBe('old next');
  expect((await later).response).toBe('new later');
  const [reply] = await once(sending.end('"slow"}'), 'response');
  expect(await json(reply)).toMatchObject({ response: 'old slow' });
});

test('a deadline that was set before a save fires under the saved file', async () => {
  const sleeping = (text) => `id: flow
tasks:
  nap: { use: sleep, with: { for: 3s } }
  say: { use: end, with: { text: ${text} } }
edges: [{ from: nap, to: say }]
`;
  const { save, server, say } = await watch({ 'flow.yaml': sleeping('old') });
  const { session_id } = await say();
  await save('flow.yaml', sleeping('new'));
  const read = async (path) => (await server.request(`/session/${session_id}${path}`)).body;
  await until(async () => (await read('')).status === 'Completed');
  expect((await read('/messages')).items.at(-1).content).toBe('new');
});

test('--watch without a file is refused', async () => {
  expect(await runTurnflow(['serve', '--watch'])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('--watch needs a file'),
  });
});

test('a workflow file that a module loads for itself is watched too', async () => {
  const { save, says } = await watch({
    'flow.mjs': `import { loadWorkflow } from 'turnflow';\nexport default await loadWorkflow('own.yaml');`,
    'own.yaml': saying('One'),
  });
  await says('One');
  await save('own.yaml', saying('Two'));
  await says('Two');
});
