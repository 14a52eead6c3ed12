import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import { checkWorkflow, loadWorkflow } from 'turnflow';
import { parse } from 'yaml';
import { example, faultsOf, inSequence, load, only, useSessions, write } from './workflows.js';

const begin = useSessions();
const hello = { use: 'say', with: { text: 'Hi' } };

test('every fault is reported at once, each at its place and with the likely mend', async () => {
  const text = `id: faulty
verison: 2
start: frist
vars: { limit: 5 }
tasks:
  first: { use: aks }
  second:
    use: ask
    with: { questoin: Why?, type: nubmer }
    timeout: 30
  third: { use: say, with: { text: "Up to {{ vars.limt }} for {{ stat.name }}" } }
  third: { use: end }
edges:
  - { from: first, if: "state.a >", then: secnod, else: third }
  - { from: first, to: third }
  - { from: second, if: "1 + 1", then: third }
`;
  expect(await faultsOf(text)).toEqual([
    '2:1: Unknown field "verison". Did you mean "version"?',
    '3:8: Unknown task "frist". Did you mean "first"?',
    '6:17: Unknown kind "aks". Did you mean "ask"?',
    '9:5: "question" is missing.',
    '9:13: Unknown setting "questoin". Did you mean "question"?',
    '9:35: "type" must be one of text, number, boolean, choice. Did you mean "number"?',
    '10:14: "timeout" must be a duration with its unit, such as 500ms, 30s, 5m, 1h30m or 2d.',
    '11:51: Unknown var "limt". Did you mean "limit"?',
    '11:66: Unknown name "stat". Did you mean "state"?',
    '12:3: The key "third" is given twice.',
    expect.stringMatching(/^14:34: Bad expression/),
    '14:43: Unknown task "secnod". Did you mean "second"?',
    '15:13: There is already an edge from "first". Keep one, or use "if" or "switch".',
    expect.stringMatching(/^16:5: An edge has "to"; or/),
    '16:26: A condition must give true or false, not int.',
  ]);
});

test.each([
  ['an empty file', '', 'holds no workflow'],
  ['a list', '- a', 'holds no workflow'],
  ['no tasks', 'id: a\ntasks: {}', 'holds no task'],
  ['empty tasks', 'id: a\ntasks:', '"tasks" must be a map'],
  ['an empty task', 'id: a\ntasks:\n  a:', '"use" is missing'],
  ['bad syntax', 'id: a\ntasks: { a: [', /^2:\d+: /],
  ['a code fence', '```yaml\nid: a\n```', '1:1: Remove this code fence.'],
  ['a no-break space', 'id:\u00A0a\ntasks: {}', '1:1: This line has a no-break space'],
  ['a second document', 'id: a\n---\nid: b', '2:1: A file holds one workflow'],
  [
    'an unquoted template',
    'tasks:\n  a:\n    with:\n      text: {{ state.a }}',
    'put it in quotes',
  ],
  ['an unquoted negation', 'edges:\n  - if: !state.a', 'put it in quotes'],
  ['an unknown alias', 'id: &name a\ntasks: *nmae', 'Did you mean "name"'],
  ['an alias of itself', 'tasks: &a { b: *a }', 'No anchor "&a"'],
  ['an inexact number', 'vars: { a: 12345678901234567890 }', '1:12: JSON cannot hold'],
  ['a number for text', only('say', { text: 1.1 }), '"text" must be text. Put it in quotes.'],
  ['an open template', only('say', { text: 'a {{ b' }), 'never closed'],
  ['JavaScript', only('say', { text: '{{ process.exit(1) }}' }), 'Unknown name "process"'],
  ['text for a number', only('ask', { question: '', type: 'number', min: 'a{{1}}' }), 'a number'],
  ['a template as a key', only('ask', { question: '', into: '{{ input }}' }), 'cannot hold a {{'],
  ['a template for all settings', only('say', '{{ payload }}'), '"with" must be a map'],
  ['no choices', only('ask', { question: '', type: 'choice' }), '"choices" is missing'],
  ['a bound on text', only('ask', { question: '', min: 1 }), '"min" needs "type: number"'],
  ['a nameless signal', only('signal', {}), 'exactly one of'],
  ['months', only('sleep', { for: '1M' }), 'must be a duration'],
  ['a long timeout', only('say', { text: '' }, { timeout: '30d' }), 'from 1ms to 24d'],
  ['no model', only('llm', {}), 'needs a model'],
  ['a bad JSON Schema', only('llm', { schema: { type: 'txet' } }), 'not a usable JSON Schema'],
  ['no branches', only('parallel', { branches: {} }), 'must hold a branch'],
  ['no child', only('for_each', { items: [] }), '"run" is missing'],
  ['bare items', only('for_each', { items: 'state.a', run: hello }), 'must be a list, a map'],
  ['no check', only('check_and_repair', { run: hello }), 'needs "checks"'],
  ['a spliced plan', only('plan', { from: 'a: {{ input }}', allow: ['say'] }), 'must be one {{'],
  [
    'a timeout on a composition',
    only('for_each', { items: [], run: hello }, { timeout: '1s' }),
    'Put "timeout" on those',
  ],
])('%s is a fault', async (_, content, message) => {
  expect((await faultsOf(content)).join('\n')).toMatch(message);
});

test('a value of the wrong type, at any place in any example, is a fault or loads', async () => {
  const places = (value) =>
    typeof value === 'object'
      ? Object.keys(value).flatMap((key) => [[value, key], ...places(value[key])])
      : [];
  const options = { model: { chat() {} } };
  const wrongs = [null, [7], 7];
  for (const name of ['stocktake.yaml', 'interview.yaml', 'expense.yaml']) {
    const workflow = parse(readFileSync(example(name), 'utf8'));
    for (const [index, [holder, key]] of places(workflow).entries()) {
      const original = holder[key];
      holder[key] = wrongs[index % wrongs.length];
      const { graph, faults } = await checkWorkflow(await write({ 'a.json': workflow }), options);
      expect(faults.length > 0).toBe(graph === undefined);
      holder[key] = original;
    }
  }
});

test('loadWorkflow throws the faults, and an unreachable task is only a warning', async () => {
  const path = await write({ 'a.yaml': 'id: a\ntasks:\n  a: { use: nope }' });
  await expect(loadWorkflow(path)).rejects.toMatchObject({
    code: 'invalid_graph',
    message: expect.stringContaining(`${path}:3:13: Unknown kind "nope".`),
  });
  const text = 'id: a\ntasks:\n  2: { use: end }\n  1: { use: end }';
  const { graph, warnings } = await checkWorkflow(await write({ 'a.yaml': text }));
  expect(graph.startTaskId).toBe('2');
  expect(warnings).toMatchObject([{ line: 4, column: 3, message: expect.stringMatching('"1"') }]);
});

describe('a value that is not read as it is written', () => {
  async function warningsOf(value, name = 'a.yaml') {
    const text = name.endsWith('.json')
      ? `{"id": "a", "vars": {"zip": ${value}}, "tasks": {"a": {"use": "end"}}}`
      : `id: a\nvars:\n  zip: ${value}\ntasks:\n  a: { use: end }`;
    const { faults, warnings } = await checkWorkflow(await write({ [name]: text }));
    expect(faults).toEqual([]);
    return warnings;
  }

  test.each([
    ['02134', '02134 is read as the number 2134.'],
    ['1.10', 'number 1.1.'],
    ['1e3', 'number 1000.'],
    ['0x1F', 'number 31.'],
    ['0o17', 'number 15.'],
    ['+15550100', 'number 15550100.'],
    ['0.12345678901234567890', 'number 0.12345678901234568.'],
    ['Order #5', 'ends at the #'],
    ['#ff0000', 'ends at the #'],
  ])('%s is a warning', async (value, words) => {
    expect(await warningsOf(value)).toMatchObject([
      { line: 3, column: 8, message: expect.stringContaining(words) },
    ]);
  });

  test.each(['"02134"', '2134', '-0.5', '1.2.3', '5 # five', '!!float 1.10'])(
    '%s is none',
    async (value) => expect(await warningsOf(value)).toEqual([]),
  );

  test('in JSON is a warning only when digits are lost', async () => {
    expect(await warningsOf('1.10', 'a.json')).toEqual([]);
    expect(await warningsOf('0.12345678901234567890', 'a.json')).toHaveLength(1);
  });
});

describe('included files', () => {
  const including = (file) => only('subgraph', { file });

  test('have their faults reported under their own name, once', async () => {
    const part = { use: 'subgraph', with: { file: 'b.yaml' } };
    const path = await write({ 'a.yaml': inSequence({ x: part, y: part }), 'b.yaml': 'id: b' });
    const { faults } = await checkWorkflow(path);
    expect(faults.map(({ file, message }) => [basename(file), message])).toEqual([
      ['b.yaml', '"tasks" is missing.'],
    ]);
  });

  test('may not form a cycle, or be missing', async () => {
    const path = await write({ 'a.yaml': including('b.yaml'), 'b.yaml': including('./a.yaml') });
    await expect(loadWorkflow(path)).rejects.toThrow('a.yaml -> b.yaml -> a.yaml');
    await expect(load(including('gone.yaml'))).rejects.toThrow('There is no such file');
    await expect(loadWorkflow(dirname(path))).rejects.toThrow('not a regular file');
  });

  test('may not multiply without bound', async () => {
    const files = Array.from({ length: 12 }, (_, level) => {
      const part = { use: 'subgraph', with: { file: `${level + 1}.json` } };
      const many = Object.fromEntries([...'abcdefghij'].map((id) => [id, hello]));
      return [`${level}.json`, inSequence(level < 11 ? { a: part, b: part } : many)];
    });
    await expect(loadWorkflow(await write(Object.fromEntries(files)))).rejects.toThrow(
      'over 1000 tasks',
    );
  });
});

describe('a file as editors save it', () => {
  const text =
    'id: a\ntasks:\n  a:\n    use: end\n    with:\n      text: |-\n        Café\n        ☕\n';
  const wide = (content) => Buffer.from(content, 'utf16le');

  test.each([
    ['a BOM', (content) => `\uFEFF${content}`],
    ['CRLF', (content) => content.replaceAll('\n', '\r\n')],
    ['UTF-16LE', (content) => wide(`\uFEFF${content}`)],
    ['UTF-16BE without a BOM', (content) => wide(content).swap16()],
  ])('with %s loads the same, and has its faults at the same place', async (_, save) => {
    expect(await (await begin(save(text))).say()).toBe('Café\n☕');
    expect(await faultsOf(save(text.replace('end', 'edn')))).toEqual([
      expect.stringMatching(/^4:10: /),
    ]);
  });

  test('in a legacy code page is refused, with the line', async () => {
    await expect(load(Buffer.from(text, 'latin1'))).rejects.toThrow('Line 7 is not valid UTF-8');
  });

  test('may use anchors and merge keys', async () => {
    const merged = `id: a
tasks:
  a: &say { use: say, with: { text: One } }
  b: { <<: *say, with: { text: Two } }
edges: [{ from: a, to: b }]`;
    expect(await (await begin(merged)).say()).toBe('One\n\nTwo');
  });

  test('as .json must name its start when the order of keys is in doubt', async () => {
    const sorted = { id: 'a', tasks: { a: hello, b: hello }, edges: [{ from: 'b', to: 'a' }] };
    await expect(loadWorkflow(await write({ 'a.json': sorted }))).rejects.toThrow('"start" is');
  });

  test('as .json must be JSON', async () => {
    const path = await write({ 'a.json': '{ "id": "a", "vars": { "on": ture } }' });
    await expect(loadWorkflow(path)).rejects.toThrow(':1:30: This is not JSON');
  });
});

describe('a file is refused when it is', () => {
  const levels = [...'bcdefghijk'].map((name, index) => {
    const below = Array(9).fill(`*${'abcdefghij'[index]}`);
    return `${name}: &${name} [${below}]`;
  });

  test.each([
    ['oversized', '#'.repeat(2_000_000), 'over the limit of 512 KB'],
    ['deeply nested', '['.repeat(400_000), 'nested over 48 levels'],
    ['deeply indented', '- '.repeat(200_000), 'nested over 48 levels'],
    ['alias-heavy', ['a: &a [x]', ...levels].join('\n'), 'what aliases repeat'],
    [
      'one long text, repeated',
      `a: &a ${'x'.repeat(9000)}\nb: [${Array(99).fill('*a')}]`,
      'repeat',
    ],
  ])('%s', async (_, content, message) => {
    expect(await faultsOf(content)).toEqual([expect.stringContaining(message)]);
  });
});
