import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { lockFolder } from '../../src/storage/postgres/connections/folder-lock.js';
import { createDatabase, scratchFolder } from '../support/stores.js';
import { runTurnflow } from '../support/turnflow-process.js';

const cwd = await scratchFolder();
writeFileSync(
  join(cwd, 'good.csv'),
  'title,plot\nTides,A keeper counts waves\nEmber,A forge cools',
);
writeFileSync(join(cwd, 'bad.csv'), 'title,plot,year\nFine,A sound row,\nA,B,\x1b[2Jsoon');
writeFileSync(join(cwd, 'guide.md'), '# Guide\nBoil water.');

test('good files load once, and a faulty one loads nothing and fails the command', async () => {
  const options = { cwd, env: { DATABASE_URL: await createDatabase() } };
  const first = await runTurnflow(['ingest', 'bad.csv', 'good.csv', 'guide.md'], options);
  expect(first.stderr).toContain('bad.csv: row 3: "soon" is not a year.');
  expect(first.stderr).toContain('good.csv: 2 of 2\n');
  expect(first.stdout).toContain('good.csv: 2 added, 0 updated, 0 unchanged.');
  expect(first.stdout).toContain('Items in the catalogue: 3\n');
  expect(first.code).toBe(1);

  const second = await runTurnflow(['ingest', 'good.csv', './guide.md'], options);
  expect(second.stdout).toContain('good.csv: 0 added, 0 updated, 2 unchanged.');
  expect(second.stdout).toContain('Items in the catalogue: 3\n');
  expect(second.code).toBe(0);
});

test('documents that begin alike are both kept, and one that has moved is replaced', async () => {
  const options = { cwd, env: { DATABASE_URL: await createDatabase() } };
  const save = (name, end) => writeFileSync(join(cwd, name), `# Notes\nHello.\n## More\n${end}`);
  save('a.md', 'Pears.');
  save('b.md', 'Bolts.');
  expect((await runTurnflow(['ingest', 'a.md', 'b.md'], options)).stdout).toMatch('catalogue: 4');
  rmSync(join(cwd, 'b.md'));
  save('c.md', 'Bolts and nuts.');
  const { stdout } = await runTurnflow(['ingest', 'c.md'], options);
  expect(stdout).toBe('c.md: 0 added, 1 updated, 1 unchanged.\nItems in the catalogue: 4\n');
});

test('an embedded database that is in use is named, with what to do', async () => {
  const folder = await scratchFolder();
  const unlock = await lockFolder(folder);
  const env = { TURNFLOW_DATA_DIR: folder };
  const { code, stderr } = await runTurnflow(['ingest', 'good.csv'], { cwd, env }).finally(unlock);
  expect(stderr).toContain(`in use by process ${process.pid}`);
  expect(stderr).toMatch(/Stop the running server.*DATABASE_URL/);
  expect(stderr).not.toContain('another folder');
  expect(code).toBe(1);
});
