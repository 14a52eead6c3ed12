import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

test("a tool's arguments and its graph's state are checked by the compiler", async () => {
  const files = [pathOf('../graph/fixtures/type-errors.js'), pathOf('fixtures/typed-agent.ts')];
  const { stdout } = await promisify(execFile)(process.execPath, files);
  expect(JSON.parse(stdout)).toEqual([]);
});
