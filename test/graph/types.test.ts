import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const pathOf = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

// In a process of its own: inside jest's sandbox the compiler is several times slower.
test('right programs compile with the right types, and wrong ones do not compile', async () => {
  const files = [
    pathOf('type-errors.js'),
    pathOf('typed-program.ts'),
    pathOf('typed-composition.ts'),
  ];
  const { stdout } = await promisify(execFile)(process.execPath, files);
  expect(JSON.parse(stdout)).toEqual([]);
});
