import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { parse } from 'csv-parse/sync';
import { pipedLines } from '../../src/cli/client/piped-lines.js';
import { readEnvFile } from '../../src/cli/settings/env-file.js';
import { toCsv } from '../../src/cli/sql/format-rows.js';
import { scratchFolder } from '../support/stores.js';

const path = join(await scratchFolder(), '.env');
const utf16 = (text) => Buffer.from(text, 'utf16le');
const latin1 = (text) => Buffer.from(text, 'latin1');

function env(content) {
  writeFileSync(path, content);
  return readEnvFile(path);
}

async function lines(...pieces) {
  const all = [];
  for await (const line of pipedLines(Readable.from(pieces))) all.push(line);
  return all;
}

const TEXT = 'A=café\r\n\r\nB=2';

describe.each([
  ['UTF-8', Buffer.from(TEXT)],
  ['UTF-8 with a BOM', Buffer.from(`\uFEFF${TEXT}`)],
  ['UTF-16', utf16(TEXT)],
  ['UTF-16 with a BOM', utf16(`\uFEFF${TEXT}`)],
  ['big-endian UTF-16', utf16(TEXT).swap16()],
  ['big-endian UTF-16 with a BOM', utf16(`\uFEFF${TEXT}`).swap16()],
])('%s is read', (_, bytes) => {
  test('from .env', () => {
    expect(env(bytes)).toEqual({ values: { A: 'café', B: '2' }, warnings: [] });
  });

  test('from a pipe, whole or byte by byte', async () => {
    expect(await lines(bytes)).toEqual(['A=café', '', 'B=2']);
    expect(await lines(...[...bytes].map((one) => Buffer.of(one)))).toEqual(['A=café', '', 'B=2']);
  });
});

test.each([
  [latin1('A=1\nB=café\n'), 'Line 2 is not valid UTF-8'],
  [Buffer.concat([Buffer.from('A=1\n'), utf16('B=2')]), 'Line 2 holds a zero byte'],
  [Buffer.from('fffe000041000000', 'hex'), 'It is UTF-32'],
])('other bytes are refused by name (%#)', async (bytes, cause) => {
  expect(() => env(bytes)).toThrow(`Cannot read .env: ${cause}`);
  await expect(lines(bytes)).rejects.toThrow(`Cannot read standard input: ${cause}`);
});

test('comments in any code page, and quoted values of any shape, raise no doubt in .env', () => {
  const text = '# café\nexport A="x#y" # why\nB=\'two\nlines\'\nC=\nC=1 # one\nD= # none';
  const values = { A: 'x#y', B: 'two\nlines', C: '1', D: '' };
  expect(env(latin1(text))).toEqual({ values, warnings: [] });
});

test.each([
  ['set B=hunter2', 'It is not NAME=value'],
  ['B=hunter2#x', 'B ends at its #'],
  ['B=“hunter2”', 'B keeps its opening quote'],
  ['B="hunter2', 'B keeps its opening quote'],
  ['B="C:\\new\\hunter2"', 'B has \\n'],
  ['A=', 'A is set again'],
])('the line %s of .env is named, and its value is not shown', (line, doubt) => {
  const { warnings } = env(`A=hunter2\n${line}\n`);
  expect(warnings).toEqual([expect.stringContaining(`line 2: ${doubt}`)]);
  expect(warnings[0]).not.toMatch('hunter2');
});

test.each([',', ';', '\t', '|'])('CSV that is split at %j has no formula in it', (delimiter) => {
  const values = [',', ';', '\t', '|', '\n', '; ', ';"'].flatMap((gap) =>
    [...'=+-@＝'].map((sign) => `${sign}1${gap}${sign}1${gap}y`),
  );
  const columns = ['id', 'text'].map((name) => ({ name, type: 25 }));
  const csv = toCsv({ columns, rows: values.map((value) => ['a', value]) });
  const cells = parse(csv, { delimiter, relax_quotes: true, relax_column_count: true }).flat();
  expect(cells.filter((cell) => /^[\s"]*[-=+@＝]/.test(cell))).toEqual([]);
});

test('a cell with a semicolon is quoted, and otherwise unchanged', () => {
  expect(toCsv({ columns: [{ name: 'a', type: 25 }], rows: [['x;y']] })).toBe('a\n"x;y"');
});
