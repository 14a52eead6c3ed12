import { Catalogue } from '../../../../src/services/recommendation/catalogue/catalogue.js';
import { openStore } from '../../../support/stores.js';
import { chunks, FILMS, generateItems, plansOf, titles } from './films.js';

let storage;
let catalogue;

beforeAll(async () => {
  storage = await openStore.postgres();
  catalogue = await Catalogue.open(storage);
  const manual = chunks('Manual', 'Valves leak.', 'Tighten valves with a wrench.', 'Valves rust.');
  await catalogue.load([...FILMS, ...manual], { source: 'films' });
});
afterAll(() => storage.close());

test('a result holds the fields that its item has', async () => {
  expect(await catalogue.search({ text: 'astronauts', limit: 3 })).toEqual([
    { ...FILMS[3], id: expect.any(String), score: expect.any(Number) },
  ]);
});

test('any word may match, and a rare one outweighs a common one', async () => {
  const found = await titles(catalogue, 'town dough xylophone');
  expect(found).toHaveLength(4);
  expect(found[0]).toBe('The Bakery');
});

test.each([
  ['bakery', 'The Bakery'],
  ['senor cafe', 'Señor Café'],
  ['obrien', 'Señor Café'],
  ['O’Brien', 'Señor Café'],
  ['halfsister', 'Señor Café'],
  ['light-house', 'Low Tide'],
  ['light house', 'Low Tide'],
  ['cops', 'Night Shift'],
  ['smuggling', 'Low Tide'],
  ['it', 'It'],
  ['concealing', 'Low Tide'],
])('"%s" finds %s first', async (text, title) => {
  expect((await titles(catalogue, text))[0]).toBe(title);
});

test('words that frame a request change no score', async () => {
  const search = (text) => catalogue.search({ text, limit: 10 });
  expect(await search('Recommend a movie about a smuggler')).toEqual(await search('smuggler'));
});

test.each([
  '',
  'qwxz blorp',
  'the of and',
  'please recommend the best movie',
  "'); drop table recommendation.items; --",
  '!:* & | <-> ( \\ % _ {"} $1',
  '\0 \ud800',
  'x'.repeat(100_000),
])('nonsense, framing and hostile text find nothing (%#)', async (text) => {
  expect(await titles(catalogue, text)).toEqual([]);
});

test('years, exclusions and the limit narrow the results', async () => {
  expect(await titles(catalogue, 'town', { yearFrom: 2003, yearTo: 2014 })).toEqual(['Señor Café']);
  const [first, second] = await catalogue.search({ text: 'town', limit: 2 });
  expect(await catalogue.search({ text: 'town', limit: 1, exclude: [first.id] })).toEqual([second]);
  await expect(titles(catalogue, 'town', { limit: 0 })).rejects.toThrow('limit must be');
});

test('a document is one result, shown by its best chunk and excluded as a whole', async () => {
  const found = await catalogue.search({ text: 'valve wrench', limit: 10 });
  expect(found).toMatchObject([{ overview: 'Tighten valves with a wrench.' }]);
  expect(await titles(catalogue, 'valves rust', { exclude: [found[0].id] })).toEqual([]);
});

test('without pgvector it searches by words, and says why', async () => {
  const other = await Catalogue.open(storage, { embeddings: { name: 'unused', embed: null } });
  expect([other.mode, other.reason]).toEqual(['text', 'This Postgres does not have pgvector.']);
  expect(await titles(other, 'dough')).toEqual(['The Bakery']);
});

test('a search of 30,000 items reads them through indexes alone', async () => {
  // The list of genres is read once after a load, and not by each search.
  await titles(catalogue, 'town');
  await generateItems(storage, 30_000);
  const plan = await plansOf(storage, () => titles(catalogue, 'a cop in town, w7'));
  expect(plan).toContain('Bitmap Index Scan on items_terms');
  expect(plan).not.toContain('Seq Scan on items');
});
