import { z } from 'zod';
import { accessState } from '../../../src/graph/values/state-access.js';
import { StateDraft, viewOf } from '../../../src/graph/values/state-draft.js';
import { StateSchema } from '../../../src/graph/values/state-schema.js';

const fields = {
  amount: z.number().optional(),
  name: z.string().trim(),
  order: z.object({ items: z.array(z.number()) }),
  retries: z.array(z.string()).default([]),
};

function open(schema, state = {}) {
  const draft = new StateDraft(viewOf(state));
  return { draft, ...accessState(draft, new StateSchema(schema)) };
}

test('keys are checked one by one, and stored as the schema gives them', () => {
  const { get, set } = open(z.object(fields));
  expect(get('name')).toBeUndefined();
  set('name', ' x ');
  expect(get('name')).toBe('x');
});

test.each([
  ['order', { items: [1, 'two'] }, 'State "order.items[1]": Invalid input: expected number'],
  ['amonut', 1, 'The state has no key "amonut". Did you mean "amount"?'],
  ['constructor', 1, 'The state has no key "constructor".'],
  ['amount', undefined, '"amount" is undefined'],
  [5, 1, 'A state key must be a string'],
])('setting %p to %p is refused', (key, value, message) => {
  expect(() => open(z.object(fields)).set(key, value)).toThrow(message);
});

test('other keys are allowed by a loose schema or none, and checked by a catchall', () => {
  for (const schema of [undefined, z.looseObject(fields), z.object({}).catchall(z.number())]) {
    const { get, set } = open(schema);
    set('other', 1);
    expect(get('other')).toBe(1);
  }
  expect(() => open(z.object({}).catchall(z.number())).set('other', '')).toThrow('expected number');
  expect(() => open(z.strictObject(fields)).set('other', 1)).toThrow('has no key');
});

test('a schema that turns JSON into something else is refused', () => {
  const { set } = open(z.object({ at: z.coerce.date() }));
  expect(() => set('at', '2030-01-01')).toThrow('"at" is a Date');
});

test('an unset key gives a copy of its default, in its place among the keys', () => {
  const { get, getAll, remove } = open(z.object(fields), { name: 'x', retries: ['one'] });
  remove('retries');
  get('retries').push('two');
  expect(JSON.stringify(getAll())).toBe('{"name":"x","retries":[]}');
});

test('a default that is a function is called for each new session', () => {
  const schema = new StateSchema(z.object({ id: z.string().default(() => crypto.randomUUID()) }));
  expect(schema.checkAll({}).id).not.toBe(schema.checkAll({}).id);
});

test('coercion makes no default out of nothing', () => {
  const schema = new StateSchema(z.object({ text: z.coerce.string(), flag: z.coerce.boolean() }));
  expect(schema.checkAll({})).toEqual({});
});

test('a draft reports only what changed in the end', () => {
  const { draft, set, remove } = open(undefined, { kept: 1, gone: 1, back: 1 });
  set('brief', 1);
  ['brief', 'gone', 'back', 'unknown'].forEach(remove);
  set('back', null);
  expect(draft.changes()).toEqual({ set: { back: null }, removed: ['gone'] });
});
