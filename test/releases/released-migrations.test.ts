import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const RELEASES = fileURLToPath(new URL('./', import.meta.url));
const TODAY = join(RELEASES, '../../migrations');

const formats = readdirSync(RELEASES).filter((name) => name.startsWith('format-'));
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true }).filter((path) => path.endsWith('.sql'));
const textOf = (path) => existsSync(path) && readFileSync(path, 'utf8').replaceAll('\r\n', '\n');

describe.each(formats)('the migrations of %s', (format) => {
  const frozen = join(RELEASES, format, 'migrations');
  const released = filesIn(frozen);

  test('are still there, unchanged', () => {
    expect(released).not.toEqual([]);
    const faults = released
      .filter((path) => textOf(join(TODAY, path)) !== textOf(join(frozen, path)))
      .map(
        (path) =>
          `migrations/${path} is released, and no database that has run it will run it again. ` +
          `Restore it from test/releases/${format}/migrations, and add a new file instead.`,
      );
    expect(faults).toEqual([]);
  });

  test('come before every newer file, so that all databases run them in one order', () => {
    const faults = filesIn(TODAY)
      .filter((path) => !released.includes(path))
      .filter((path) => released.some((old) => dirname(old) === dirname(path) && old > path))
      .map((path) => `migrations/${path} sorts before a released file. Give it a higher number.`);
    expect(faults).toEqual([]);
  });
});
