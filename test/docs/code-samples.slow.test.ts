import { execFile, fork } from 'node:child_process';
import { once } from 'node:events';
import { cp, mkdir, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { text as readText } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { transform } from '@swc/core';
import { checkWorkflow, PostgresSessionStorage } from 'turnflow';
import { scriptCases } from 'turnflow/testing';
import { query } from '../support/postgres-server.js';
import { hasRedis, startRedis } from '../support/redis-server.js';
import { createDatabase, scratchFolder } from '../support/stores.js';
import { blocks, blocksOf, ROOT } from './manual.js';

// The compiler and the samples each get a process: inside jest's sandbox they are several times
// slower, and a sample would see the developer's own keys and databases.

const folder = await scratchFolder();
const fileOf = ({ page, title, line, language }) =>
  join(folder, page, title ?? `${line}.${language}`);
const runnableOf = (block) => `${fileOf(block)}.mjs`;

const programs = blocksOf('program');
const withRedis = hasRedis('the samples that use Redis');
const runnable = programs
  .filter(({ listens }) => !listens)
  .filter(({ text }) => withRedis || !text.includes('REDIS_URL'));

let databaseUrl;
beforeAll(async () => {
  databaseUrl = await createDatabase();
  await (await PostgresSessionStorage.connect(databaseUrl)).close();
  for (const block of blocks) {
    await mkdir(dirname(fileOf(block)), { recursive: true });
    await writeFile(fileOf(block), block.text);
  }
});

test('every ts and js sample compiles under strict', async () => {
  const args = [join(ROOT, 'test/docs/check-types.js'), ...programs.map(fileOf)];
  const errors = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
  const placed = programs.flatMap((block) =>
    errors[fileOf(block)].map(
      ({ line, message }) => `${block.page}:${block.line + line} ${message}`,
    ),
  );
  expect(placed).toEqual([]);
});

/** As JavaScript in which each `console.log` tells its line. */
async function writeRunnable(block) {
  const source = block.text
    .split('\n')
    .map((line, index) => line.replaceAll('console.log(', `logAt(${index + 1}, `))
    .join('\n');
  const { code } = await transform(source, {
    jsc: { parser: { syntax: 'typescript' }, target: 'es2022' },
  });
  await writeFile(runnableOf(block), code);
}

/** What the lines of the form `console.log(x); // text` say that they print. */
function promisedBy({ text }) {
  return text.split('\n').flatMap((source, index) => {
    const comment = /console\.log\(.*\); \/\/ (.*)/.exec(source)?.[1];
    return comment === undefined ? [] : { line: index + 1, text: comment };
  });
}

describe('run with a database and a Redis, but no network', () => {
  let redis, child, outcomes, exited, output;
  beforeAll(async () => {
    redis = withRedis ? await startRedis() : undefined;
    await Promise.all(runnable.map(writeRunnable));
    child = fork(join(ROOT, 'test/docs/run-programs.js'), runnable.map(runnableOf), {
      cwd: process.env.TEST_BUILD,
      env: { DATABASE_URL: databaseUrl, REDIS_URL: redis?.url, OPENAI_API_KEY: 'unused' },
      execArgv: [],
      silent: true,
    });
    exited = once(child, 'exit');
    output = Promise.all([child.stdout, child.stderr].map((stream) => readText(stream)));
    const crashed = async () => Promise.reject(new Error((await output).join('')));
    [outcomes] = await Promise.race([once(child, 'message'), once(child, 'close').then(crashed)]);
  });
  afterAll(async () => {
    child?.kill('SIGKILL');
    await redis?.stop();
  });

  test.each(runnable)('$place prints what its comments say', (block) => {
    const { thrown, printed } = outcomes[runnableOf(block)];
    const promised = promisedBy(block);
    expect(thrown).toBeUndefined();
    expect(printed.filter(({ line }) => promised.some((p) => p.line === line))).toEqual(promised);
  });

  test('the samples leave nothing open, and the tests that they declare pass', async () => {
    const [code] = await exited;
    expect(code === 0 ? 'passed' : (await output).join('')).toBe('passed');
  });

  test('a sample applies every SQL block that is a file', async () => {
    const lists = `select schemaname from pg_tables where tablename = 'migrations'`;
    const schemas = (await query(databaseUrl, lists)).map((row) => row.schemaname);
    const union = schemas.map((schema) => `select name from ${schema}.migrations`).join(' union ');
    const applied = (await query(databaseUrl, union)).map(({ name }) => `migrations/${name}`);
    const titles = blocksOf('sql').flatMap(({ title }) => title ?? []);
    expect(applied).toEqual(expect.arrayContaining(titles));
  });
});

const isScript = ({ text }) => /^(steps|conversations):/m.test(text);
const workflows = blocksOf('workflow').filter((block) => !isScript(block));

test.each(blocksOf('workflow').filter(isScript))('the script at $place passes', async (block) => {
  await cp(join(ROOT, 'examples'), dirname(fileOf(block)), { recursive: true });
  const cases = scriptCases(fileOf(block));
  expect(cases).not.toEqual([]);
  for (const { run } of cases) await run();
});

test.each(workflows)('the workflow at $place has no fault or warning', async (block) => {
  expect(await checkWorkflow(fileOf(block))).toMatchObject({ faults: [], warnings: [] });
});

test.each(blocksOf('sql').filter(({ title }) => !title))(
  'the SQL at $place runs',
  async (block) => {
    await expect(query(databaseUrl, `begin; ${block.text}; rollback`)).resolves.toBeUndefined();
  },
);
