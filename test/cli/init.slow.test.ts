import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdir, symlink, writeFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { turnflowSource } from '../../src/cli/init/turnflow-source.js';
import { scratchFolder } from '../support/stores.js';
import { runTurnflow } from '../support/turnflow-process.js';

const read = (...path) => readFileSync(join(...path), 'utf8');

let cwd;
beforeEach(async () => {
  cwd = await scratchFolder();
});
const init = (...args) => runTurnflow(['init', ...args], { cwd });

test("a checkout's project links to it, names its zod, and passes its own test", async () => {
  const { code, stdout } = await init('bots/table');
  expect(code).toBe(0);
  expect(stdout).toContain('  cd bots/table\n  npm install\n');
  const project = join(cwd, 'bots/table');
  expect(JSON.parse(read(project, 'package.json')).dependencies).toEqual({
    turnflow: `file:${process.env.TEST_BUILD}`,
    zod: createRequire(import.meta.url)('../../node_modules/zod/package.json').version,
  });

  await mkdir(join(project, 'node_modules'));
  await symlink(process.env.TEST_BUILD, join(project, 'node_modules/turnflow'));
  expect((await runTurnflow(['test', 'src'], { cwd: project })).stdout).toMatch(/^1 passed, 0 f/m);
});

test.each([
  ["Zoë's Café (new)", 'zoe-s-cafe-new'],
  ['_private.Bot', 'private-bot'],
  ['-dash', 'dash'],
  ['予約', 'turnflow-project'],
  ['Turnflow', 'turnflow-project'],
])('the folder %s gets the name %s, and a cd that works', async (dir, name) => {
  const [cd] = /cd .*/.exec((await init('--', dir)).stdout);
  const manifest = execFileSync('sh', ['-c', `${cd} && cat package.json`], { cwd });
  expect(JSON.parse(manifest).name).toBe(name);
});

test('in a new repository, its README and .gitignore are kept', async () => {
  for (const file of ['README.md', '.gitignore']) await writeFile(join(cwd, file), 'Mine');
  const { code, stdout } = await init('.');
  expect(code).toBe(0);
  expect(stdout).toMatch(/Your README.md is unchanged.\nSee that git ignores .*\.env/);
  expect(stdout).not.toContain('cd ');
  expect([read(cwd, 'README.md'), read(cwd, '.gitignore')]).toEqual(['Mine', 'Mine']);
  expect(existsSync(join(cwd, 'src/booking.ts'))).toBe(true);
});

test('a file or a dangling link in the way is named, and nothing is written', async () => {
  await writeFile(join(cwd, 'package.json'), 'Mine');
  await symlink('missing', join(cwd, 'tsconfig.json'));
  expect(await init('.')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already has package.json, tsconfig.json'),
  });
  expect(readdirSync(cwd).sort()).toEqual(['package.json', 'tsconfig.json']);
  expect(read(cwd, 'package.json')).toBe('Mine');
});

test.each(['src', '.'])('a file where a folder must go stops "init %s" cleanly', async (dir) => {
  await writeFile(join(cwd, 'src'), 'Mine');
  expect(await init(dir)).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Cannot write a project in'),
  });
  expect(readdirSync(cwd)).toEqual(['src']);
});

describe('an installed Turnflow', () => {
  /** The source of a package whose installer recorded this entry, or nothing. */
  async function sourceOf(entry) {
    const root = join(cwd, 'node_modules/turnflow');
    await mkdir(join(root, 'node_modules/zod'), { recursive: true });
    await writeFile(join(root, 'node_modules/zod/index.js'), '');
    const manifest = { name: 'turnflow', version: '1.2.3', scripts: { prepare: 'exit 1' } };
    await writeFile(join(root, 'package.json'), JSON.stringify(manifest));
    const packages = { 'node_modules/turnflow': { version: '1.2.3', ...entry } };
    const lockfile = join(cwd, 'node_modules/.package-lock.json');
    if (entry) await writeFile(lockfile, JSON.stringify({ packages }));
    return turnflowSource(root, '1.2.3');
  }

  test.each([
    'git+ssh://git@example.com/acme/turnflow.git#0123abc',
    'https://example.com/downloads/turnflow.tgz',
    'https://example.com/turnflow/-/turnflow-1.2.3.tgz',
  ])('from %s is taken from there again', async (resolved) => {
    expect(await sourceOf({ resolved })).toEqual({ spec: resolved });
  });

  test('from a tarball is taken from it by its whole path', async () => {
    await writeFile(join(cwd, 'my copy.tgz'), '');
    const { spec } = await sourceOf({ resolved: 'file:my copy.tgz' });
    expect(spec).toBe(`file:${join(cwd, 'my copy.tgz')}`);
  });

  test("from npm's usual registry is named by its version", async () => {
    const registry = execFileSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' });
    const resolved = `${registry.trim().replace(/\/$/, '')}/turnflow/-/turnflow-1.2.3.tgz`;
    expect(await sourceOf({ resolved })).toEqual({ spec: '^1.2.3' });
    expect(await sourceOf({})).toEqual({ spec: '^1.2.3' });
  });

  test.each([
    ['no record', undefined],
    ['a tarball that is gone', { resolved: 'file:gone.tgz' }],
    ['the record of another version', { version: '1.0.0' }],
    ['a password in its URL', { resolved: 'git+https://me:secret@example.com/turnflow.git' }],
  ])('with %s is packed into the project', async (_, entry) => {
    const { spec, tarball } = await sourceOf(entry);
    expect(spec).toBe('file:vendor/turnflow-1.2.3.tgz');
    const listed = execFileSync('tar', ['-tzf', '-'], { input: tarball.bytes, encoding: 'utf8' });
    expect(listed).toBe('package/package.json\n');
  });
});
