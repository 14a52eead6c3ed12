import { Catalogue } from '../../../../src/services/recommendation/catalogue/catalogue.js';
import { openStore } from '../../../support/stores.js';
import { chunks, FILMS, titles } from './films.js';

let storage;
let catalogue;
const load = (items, source = 'a', succeeds?) => catalogue.load(items, { source, succeeds });
const loadStarter = (items) => catalogue.load(items, { source: 'starter', isStarter: true });
const counts = (added, updated, unchanged) => ({ added, updated, unchanged });

beforeAll(async () => {
  storage = await openStore.postgres();
  catalogue = await Catalogue.open(storage);
});
beforeEach(async () => {
  await storage.query('delete from recommendation.items');
  await storage.query('update recommendation.catalogue set has_own_items = false');
});
afterAll(() => storage.close());

test('the same items again, from any file and in any order, change nothing', async () => {
  expect(await load([...FILMS, FILMS[0]])).toEqual(counts(6, 0, 1));
  expect(await load(FILMS.toReversed(), 'b')).toEqual(counts(0, 0, 6));
  expect(await catalogue.count()).toBe(6);
});

test('an edited item keeps its id and loses its old words', async () => {
  await load(FILMS);
  const [{ id }] = await catalogue.search({ text: 'dough', limit: 1 });
  expect(await load([{ ...FILMS[5], overview: 'Ovens.' }], 'b')).toEqual(counts(0, 1, 0));
  expect(await catalogue.search({ text: 'oven', limit: 5 })).toMatchObject([{ id }]);
  expect(await titles(catalogue, 'dough')).toEqual([]);
});

test('items that share a title stay apart', async () => {
  const twin = (overview, more = {}) => ({ title: 'Twin', overview, ...more });
  const year = 1990;
  await load([twin('a', { year, url: 'x' }), twin('b', { year, url: 'y' }), twin('c'), twin('d')]);
  const others = [twin('e', { year: 2020 }), twin('f', { year, url: 'z' }), twin('g')];
  expect(await load(others, 'b')).toEqual(counts(3, 0, 0));
  expect(await load([twin('d, edited'), twin('c')])).toEqual(counts(0, 1, 1));
  expect(await catalogue.count()).toBe(7);
});

test('a document may shrink, be renamed and be rewritten, beside another of its title', async () => {
  await load(chunks('Notes', 'apples', 'pears', 'plums'));
  await load(chunks('Notes', 'bolts'), 'other');
  expect(await load(chunks('Notes', 'apples', 'figs'))).toEqual(counts(0, 1, 1));
  expect(await titles(catalogue, 'pears plums')).toEqual([]);
  const renamed = await load(chunks('Fruit', 'apples', 'figs'), 'renamed', (old) => old === 'a');
  expect(renamed).toEqual(counts(0, 2, 0));
  await load(chunks('Greens', 'kale'), 'renamed');
  expect((await titles(catalogue, 'apples kale bolts')).sort()).toEqual(['Greens', 'Notes']);
});

test('documents that begin alike, or differ only in title, are all kept', async () => {
  for (const expected of [counts(2, 0, 0), counts(0, 0, 2)]) {
    expect(await load(chunks('Notes', 'hello', 'pears'), 'a')).toEqual(expected);
    expect(await load(chunks('Notes', 'hello', 'bolts'), 'b')).toEqual(expected);
    expect(await load(chunks('Tools', 'hello', 'bolts'), 'c')).toEqual(expected);
  }
  expect(await catalogue.count()).toBe(6);
});

test('an item of the same title and year is kept when its source is not succeeded', async () => {
  await load(FILMS);
  const twin = { ...FILMS[5], overview: 'Ovens.' };
  expect(await load([twin], 'b', () => false)).toEqual(counts(1, 0, 0));
});

test('rows that repeat an item lose no genre and no link', async () => {
  const rows = [{ genres: ['War'] }, { genres: ['Epic'] }, { url: 'x' }];
  await load(rows.map((row) => ({ ...FILMS[5], ...row })));
  const found = await catalogue.search({ text: 'dough', limit: 5 });
  expect(found.map(({ genres, url }) => url ?? genres.join()).sort()).toEqual(['War,Epic', 'x']);
});

test('replicas load the starter once, and own items replace it for good', async () => {
  const loads = await Promise.all([1, 2, 3, 4].map(() => loadStarter(FILMS)));
  expect(loads.map(({ added }) => added).sort()).toEqual([0, 0, 0, 6]);
  await load([]);
  expect(await catalogue.count()).toBe(6);
  expect(await load([FILMS[0]])).toEqual(counts(1, 0, 0));
  expect(await loadStarter(FILMS)).toEqual(counts(0, 0, 0));
  expect(await catalogue.count()).toBe(1);
});

test('loads that race lose nothing and repeat nothing', async () => {
  await Promise.all([
    load(FILMS.slice(0, 4)),
    loadStarter(chunks('S', 's')),
    load(FILMS.slice(2), 'b'),
  ]);
  expect(await catalogue.count()).toBe(6);
});

test('a load that is cut off before its last statement changes nothing', async () => {
  await loadStarter(FILMS);
  const many = Array.from({ length: 600 }, (_, n) => ({ title: `Item ${n}`, overview: 'many' }));
  const onProgress = (done, total) => {
    if (done === total) storage.query = () => Promise.reject(new Error('cut off'));
  };
  await expect(catalogue.load(many, { source: 'a', onProgress })).rejects.toThrow('cut off');
  delete storage.query;
  expect(await catalogue.count()).toBe(6);
  expect(await load(many)).toEqual(counts(600, 0, 0));
});

test('a faulty item is named and stops the load, but odd text loads', async () => {
  await expect(load([FILMS[0], { ...FILMS[1], year: 1.5 }])).rejects.toThrow('Item 2: year');
  expect(await catalogue.count()).toBe(0);
  await load([{ title: '"{\\u0000\0', overview: 'odd \ud800', genres: ['a,"b'] }]);
  expect(await catalogue.search({ text: 'odd', limit: 1 })).toMatchObject([
    { title: '"{\\u0000\uFFFD', overview: 'odd \uFFFD', genres: ['a,"b'] },
  ]);
});
