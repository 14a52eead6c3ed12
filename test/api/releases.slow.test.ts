import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checkReleases, findBreaks, freeze } from '../../scripts/api/releases.js';

/** The breaks between two versions of one report, without its name. */
function breaks(name: string, released: string, present: string): string[] {
  const found: string[] = findBreaks({ [name]: released }, { [name]: present });
  return found.map((one) => one.slice(name.length + 2));
}

describe('exports', () => {
  // A released declaration, its present form, and what is found. They are compiled all together.
  const CASES: Record<string, [string, string, ...string[]]> = {
    'a removed export': ['export const a: 1;', '', 'a: is gone'],
    'a type that is no longer exported': ['export type B = 1;', 'type B = 1;', 'B: is gone'],
    'a class that became a type': [
      'export class C {}',
      'export interface C {}',
      'C: is no longer a value',
    ],
    'a removed method': ['export class D { x(): void }', 'export class D {}', 'D.x: is gone'],
    'a narrowed argument of a method': [
      'export class E { x(a: string | number): void }',
      'export class E { x(a: string): void }',
      'E.x(1): can no longer be number',
    ],
    'a new required argument': [
      'export function f(): void;',
      'export function f(a: 1): void;',
      'f: needs more arguments',
    ],
    'an option that is removed, and one that is now required': [
      'export function g(o: { a?: 1; b?: 1 }): void;',
      'export function g(o: { c: 1; b?: 1 }): void;',
      'g(1).a: is gone',
      'g(1).c: is now required',
    ],
    'a result that may now be absent': [
      'export function h(): Promise<{ a: string }[]>;',
      'export function h(): Promise<{ a?: string }[]>;',
      'h()<0><0>.a: may now be undefined',
    ],
    'a new required method of what users implement': [
      'interface Store { get(): 1 } export function i(store: Store): void;',
      'interface Store { get(): 1; put(): 1 } export function i(store: Store): void;',
      'Store.put: is now required',
    ],
    'a callback that is given less': [
      'export function j(on: (event: { a: 1 }) => void): void;',
      'export function j(on: (event: {}) => void): void;',
      'j(1)(1).a: is gone',
    ],
    'a removed event, and a removed field of another': [
      'export const k: { type: "a"; x: 1 } | { type: "b" } | { type: "c" };',
      'export const k: { type: "a" } | { type: "c" };',
      'k.x: is gone',
      'k: can no longer be { type: "b" }',
    ],
    'the same change in two places': [
      'export const l: { a: string; b: string };',
      'export const l: { a: number; b: number };',
      'l.a: was string, and is now number',
      'l.b: was string, and is now number',
    ],
    'a tighter type parameter': [
      'export function m<T>(a: T): T;',
      'export function m<T extends string>(a: T): T;',
      'm<T>: was unknown, and is now string',
    ],
    'a list that must now be writable': [
      'export function n(a: readonly string[]): void;',
      'export function n(a: string[]): void;',
      'n(1): was readonly string[], and is now string[]',
    ],
    'a removed overload': [
      'export function o(a: string): void; export function o(a: number): void;',
      'export function o(a: string): void;',
      'o(1): was number, and is now string',
    ],
    'a removed error code': [
      'export type P = "a" | "b";',
      'export type P = "a" | "c";',
      'P: can no longer be "b"',
    ],
  };
  const report = (code: string): string => `\`\`\`ts\n${code}\n\`\`\``;

  test('each kind of removal and narrowing is found, and nothing else', () => {
    const cases = Object.values(CASES);
    const side = (at: 0 | 1): string => report(cases.map((one) => one[at]).join('\n'));
    const expected = cases.flatMap(([, , ...found]) => found);
    expect(breaks('a.api.md', side(0), side(1)).sort()).toEqual(expected.sort());
  });

  test('new options, fields, codes, arguments and type parameters are allowed', () => {
    const released = `
      interface Store { get(): string }
      export class Builder<Id> { add<New>(id: New): Builder<Id | New> }
      export function run(store: Store, o: { a: string }): { code: "x" | "y"; next: string | null };`;
    const present = `
      interface Store { get(): string; put?(): void }
      export class Builder<Id, More = never> { add<New>(id: New): Builder<Id | New>; size: number }
      export function run<T extends Store = Store>(store: T, o: { a?: string | number; b?: 1 }, c?: 1):
        { code: "x" | "y" | "z"; next: string; more: 1 };
      export const added: 1;`;
    expect(breaks('a.api.md', report(released), report(present))).toEqual([]);
  });

  test.each(['turnflow', 'turnflow-client', 'events'])(
    'the report %s has no break against itself',
    (name) => {
      const text = readFileSync(new URL(`../../api/${name}.api.md`, import.meta.url), 'utf8');
      // Reports that are the same to the letter are not compared at all.
      expect(breaks('a.api.md', text, `${text}\n`)).toEqual([]);
    },
  );

  test('a report that names an unknown type is refused, since that would fit everything', () => {
    const [released, present] = [report('export const a: 1;'), report('export const a: Lost;')];
    expect(() => breaks('a.api.md', released, present)).toThrow("Cannot find name 'Lost'");
  });
});

describe('routes', () => {
  const text = { type: 'string' };
  const object = (properties: object, ...required: string[]) => ({
    type: 'object',
    properties,
    required,
  });
  function document({ body = {}, reply = {}, path = '/a', status = 200, ...route }): string {
    const content = (name: string) => ({
      content: { 'application/json': { schema: { $ref: `#/components/schemas/${name}` } } },
    });
    const post = {
      requestBody: content('body'),
      responses: { [status]: content('reply') },
      ...route,
    };
    return JSON.stringify({
      paths: { [path]: { post } },
      components: { schemas: { body, reply } },
    });
  }
  const limit = (required: boolean) => [{ in: 'query', name: 'limit', required, schema: text }];

  test.each<[string, object, object]>([
    ['is gone', {}, { path: '/b' }],
    ['200 is gone', {}, { status: 201 }],
    ['needs credentials', {}, { security: [{ bearer: [] }] }],
    ['request.query.limit is gone', { parameters: limit(false) }, {}],
    [
      'request.query.limit is now required',
      { parameters: limit(false) },
      { parameters: limit(true) },
    ],
    ['body.a is gone', { body: object({ a: text }) }, { body: object({}) }],
    ['body.a is now required', { body: object({}) }, { body: object({ a: text }, 'a') }],
    ['body has a tighter maxLength', { body: text }, { body: { ...text, maxLength: 9 } }],
    ['body has a tighter pattern', { body: text }, { body: { ...text, pattern: '^a' } }],
    ['body has a tighter minimum', { body: { minimum: 0 } }, { body: { minimum: 1 } }],
    ['body can no longer be "b"', { body: { enum: ['a', 'b'] } }, { body: { const: 'a' } }],
    ['body can no longer be null', { body: { anyOf: [text, { type: 'null' }] } }, { body: text }],
    ['body can no longer be number', { body: { type: 'number' } }, { body: { type: 'integer' } }],
    ['body.* can no longer be anything', { body: {} }, { body: { additionalProperties: false } }],
    [
      '200[].a is gone',
      { reply: { items: object({ a: text }) } },
      { reply: { items: object({}) } },
    ],
    [
      '200.a may now be absent',
      { reply: object({ a: text }, 'a') },
      { reply: object({ a: text }) },
    ],
    ['200 may now be null', { reply: text }, { reply: { type: ['string', 'null'] } }],
  ])('the check says: %s', (found, released, present) => {
    expect(breaks('openapi.json', document(released), document(present))).toEqual([
      `POST /a: ${found}`,
    ]);
  });

  test('a request may be asked for less, and a reply may give more', () => {
    const tree = { $ref: '#/components/schemas/reply' };
    const released = document({
      body: object({ a: { ...text, maxLength: 5 } }, 'a'),
      reply: object({ status: { enum: ['a'] }, next: { type: ['string', 'null'] }, tree }),
    });
    const present = document({
      body: object({ a: { ...text, maxLength: 9 }, b: text }),
      reply: object({ status: { enum: ['a', 'b'] }, next: text, tree, more: text }, 'more'),
    });
    expect(breaks('openapi.json', released, present)).toEqual([]);
  });
});

describe('the command', () => {
  const HELP = `# turnflow check

Usage: turnflow check [options] [file...]

Options:
  -q, --quiet      print nothing
  --as <format>    how to print (choices: "text",
                   "json")
`;

  test.each([
    ['is gone', '# turnflow check', '# turnflow verify'],
    ['-q is gone', '-q, ', ''],
    ['--as takes no value', ' <format>', ''],
    ['--as no longer takes "json"', '"json"', '"yaml"'],
    ['its arguments are now "<file...>"', '[file...]', '<file...>'],
    ['its arguments are now "[file]"', '[file...]', '[file]'],
  ])('the check says: %s', (found, from, to) => {
    expect(breaks('command.txt', HELP, HELP.replace(from, to))).toEqual([
      `turnflow check: ${found}`,
    ]);
  });

  test('new flags and new words are allowed', () => {
    const present = `${HELP.replace('print nothing', 'be silent')}  --new <x>  more\n`;
    expect(breaks('command.txt', HELP, present)).toEqual([]);
  });
});

describe('settings, metrics and SQL', () => {
  test.each([
    ['settings.txt', 'HOST\nPORT\n', 'PORT\n', 'HOST: is gone'],
    ['metrics.txt', 'counter a\n', 'gauge a\n', 'counter a: is gone'],
    ['metrics.txt', 'gauge a\n  task\n', 'gauge a\n  step\n', 'gauge a: "task" is gone'],
    ['sql.txt', 'view v\n  a text\n', 'view v\n  a uuid\n', 'view v: "a text" is gone'],
    [
      'sql.txt',
      'table t\n  a text not null\n',
      'table t\n  a text\n',
      'table t: "a text not null" is gone',
    ],
    [
      'sql.txt',
      'function f(a text)\n',
      'function f(a text, b text)\n',
      'function f(a text): is gone',
    ],
  ])('in %s, %j cannot become %j', (name, released, present, found) => {
    expect(breaks(name, released, present)).toEqual([found]);
  });

  test('new columns, and new arguments with defaults, are allowed', () => {
    const released = 'table t\n  a text\n\nfunction f(a text)\n  x text\n';
    const present =
      'table t\n  a text not null\n  b text\n\nfunction f(a text, b integer DEFAULT 1)\n  x text\n';
    expect(breaks('sql.txt', released, present)).toEqual([]);
  });
});

describe('frozen releases', () => {
  let folder: string;
  beforeEach(() => {
    folder = mkdtempSync(join(tmpdir(), 'turnflow-releases-'));
    freeze(folder, '1.0.0', { 'settings.txt': 'A\n' });
    freeze(folder, '1.1.0', { 'settings.txt': 'A\nB\n' });
  });
  afterEach(() => rmSync(folder, { recursive: true }));
  const check = (settings: string): string[] => checkReleases(folder, { 'settings.txt': settings });
  const excuse = (reason: string): void => {
    const exceptions = { '1.1.0': [{ reason, findings: ['settings.txt: B: is gone'] }] };
    writeFileSync(join(folder, 'exceptions.json'), JSON.stringify(exceptions));
  };

  test('the present is held to every release', () => {
    expect(check('A\nB\nC\n')).toEqual([]);
    expect(check('B\n')).toEqual([
      'Since 1.0.0, settings.txt: A: is gone',
      'Since 1.1.0, settings.txt: A: is gone',
    ]);
  });

  test('a release is never frozen again', () => {
    expect(() => freeze(folder, '1.0.0', {})).toThrow('1.0.0 is frozen already');
  });

  test('an exception needs a reason, and must still apply', () => {
    excuse('It was never read.');
    expect(check('A\n')).toEqual([]);
    expect(check('A\nB\n')).toEqual([expect.stringContaining('no longer found')]);
    excuse('');
    expect(() => check('A\n')).toThrow('gives no reason');
  });
});
