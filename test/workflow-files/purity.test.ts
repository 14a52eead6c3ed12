import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { checkAndRepair, form, handOver, loadWorkflow, NextAction, taskKind } from 'turnflow';
import { scriptedModel } from 'turnflow/testing';
import { z } from 'zod';
import { isPure } from '../../src/graph/task.js';
import { chain } from '../runner/harness.js';
import { scratchFolder } from '../support/stores.js';

const create = () => () => ({ next: NextAction.End });
const kinds = [
  taskKind({ name: 'own', settings: z.object({}), create }),
  taskKind({ name: 'own_pure', settings: z.object({ n: z.unknown() }), pure: true, create }),
];
const model = scriptedModel([]);
const fields = { name: { type: 'name', ask: 'Name?' } };
const say = { use: 'say', with: { text: 'Hi {{ input }}' } };
const llm = { use: 'llm', with: { prompt: 'Hi' } };

test.each([
  [true, say],
  [true, { use: 'set', with: { a: 1 } }],
  [true, { use: 'ask', with: { question: 'Yes?' } }],
  [true, { use: 'approval', with: { role: 'boss', summary: 'Go?', into: 'a' } }],
  [true, { use: 'sleep', with: { for: '1s', meanwhile: [{ run: say }] } }],
  [true, { use: 'form', with: { into: 'a', fields, model: false } }],
  [true, { use: 'for_each', with: { items: [1], run: llm } }],
  [true, { use: 'own_pure', with: { n: '{{ turn }}' } }],
  [false, llm],
  [false, { use: 'sleep', with: { for: '1s', meanwhile: [{ run: llm }] } }],
  [false, { use: 'form', with: { into: 'a', fields } }],
  [false, { use: 'own' }],
])('in a file, pure is %s for %j', async (expected, task) => {
  const file = join(await scratchFolder(), 'one.json');
  await writeFile(file, JSON.stringify({ id: 'one', tasks: { task } }));
  expect(isPure((await loadWorkflow(file, { kinds, model })).task('task'))).toBe(expected);
});

const formWith = (options) => form({ into: 'a', fields, ...options }).task();

test.each([
  [true, 'a plain form', formWith({})],
  [true, 'a hand-over', handOver({ role: 'support', summary: 'Help' })],
  [false, 'a form with a model', formWith({ model })],
  [false, 'a form that answers questions by a function', formWith({ answer: () => 'No.' })],
  [false, 'a form with a check', formWith({ fields: { name: { ...fields.name, check() {} } } })],
  [false, 'check and repair', checkAndRepair({ run: create(), check: () => [] })],
  [false, 'a plain form with pure: false', { run: formWith({}), pure: false }],
])('in code, pure is %s for %s', (expected, _, task) => {
  expect(isPure(chain({ task }).task('task'))).toBe(expected);
});
