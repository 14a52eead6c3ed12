import { execFile } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const pathOf = (name) => fileURLToPath(new URL(name, import.meta.url));

const PROGRAMS = ['fixtures/typed-program.ts', 'fixtures/typed-composition.ts'].map(pathOf);
const AGENT = pathOf('../llm/fixtures/typed-agent.ts');

// One compilation, since most of its time goes on the libraries' types. It has a process of its
// own: inside jest's sandbox the compiler is several times slower.
let errors;
beforeAll(async () => {
  const args = [pathOf('fixtures/type-errors.js'), ...PROGRAMS, AGENT];
  errors = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
});

const isOfAgent = (error) => error.includes('typed-agent.ts:');

test('right programs compile with the right types, and wrong ones do not compile', () => {
  expect(errors.filter((error) => !isOfAgent(error))).toEqual([]);
});

test("a tool's arguments and its graph's state are checked by the compiler", () => {
  expect(errors.filter(isOfAgent)).toEqual([]);
});
