import { jest } from '@jest/globals';
import { openAiEmbeddings } from 'turnflow';
import { Catalogue } from '../../../../src/services/recommendation/catalogue/catalogue.js';
import { byTopics, startModelServer } from '../../../support/model-server.js';
import { openStore } from '../../../support/stores.js';
import { until } from '../../../support/until.js';
import { FILMS, generateItems, plansOf, titles } from './films.js';

const TOPICS = [/astronaut|cosmos/, /lighthouse|beacon/, /bakery|dough/i, /police/];
const meaning = byTopics(...TOPICS);
const opened = [];
let storage;
let server;

async function open(model = 'small') {
  const embeddings = openAiEmbeddings({ model, apiKey: 'key', baseURL: server.baseURL });
  opened.push(await Catalogue.open(storage, { embeddings }));
  return opened.at(-1);
}

function skipAMinute() {
  jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
}

beforeAll(async () => {
  [storage, server] = await Promise.all([openStore.embedded(), startModelServer()]);
  await (await Catalogue.open(storage)).load(FILMS, { source: 'films' });
}, 60_000);
beforeEach(() => server.embedWith(meaning));
afterEach(async () => {
  jest.restoreAllMocks();
  await Promise.all(opened.splice(0).map((catalogue) => catalogue.close()));
});
afterAll(() => Promise.all([storage.close(), server.close()]));

test('items loaded before a model was set are found by meaning, fused with words', async () => {
  const catalogue = await open();
  await until(async () => (await titles(catalogue, 'cosmos')).length > 0);
  expect(catalogue.mode).toBe('text+vector');
  expect(await titles(catalogue, 'cosmos')).toEqual(['Orbit']);
  const found = await titles(catalogue, 'beacon town night');
  expect(found).toEqual(['Low Tide', 'Night Shift', 'Señor Café']);
  expect(await titles(catalogue, 'cosmos', { yearTo: 2000 })).toEqual([]);
  expect(await titles(catalogue, 'cosmos', { avoid: ['drama'] })).toEqual([]);
});

test('nonsense finds nothing, even with a model that finds all texts alike', async () => {
  expect(await titles(await open(), 'wibble frotz')).toEqual([]);
  server.embedWith((text) => [...meaning(text), 1.5]);
  const catalogue = await open('narrow');
  expect(await titles(catalogue, 'wibble frotz')).toEqual([]);
  expect(await titles(catalogue, 'cosmos')).toEqual(['Orbit']);
});

test('another model, or other dimensions, get vectors of their own', async () => {
  server.embedWith(byTopics(...TOPICS.toReversed()));
  const catalogue = await open('other');
  expect(await titles(catalogue, 'cosmos')).toEqual(['Orbit']);

  server.embedWith((text) => [...meaning(text), ...Array(4100).fill(0)]);
  expect(await titles(catalogue, 'cosmos')).toEqual([]);
  await until(async () => (await titles(catalogue, 'cosmos')).includes('Orbit'));
});

test('while the model is down words still work, and it catches up afterwards', async () => {
  const catalogue = await open();
  server.embedWith(undefined);
  expect(await titles(catalogue, 'astronaut')).toEqual(['Orbit']);
  await catalogue.load([{ ...FILMS[0], overview: 'An astronaut fishes.' }], { source: 'films' });
  expect([catalogue.mode, catalogue.reason]).toEqual(['text', expect.stringContaining('418')]);
  expect(await titles(catalogue, 'fishing')).toEqual(['Low Tide']);

  server.embedWith(meaning);
  skipAMinute();
  await until(async () => (await titles(catalogue, 'cosmos')).length === 2);
  expect(await titles(catalogue, 'beacon')).toEqual([]);
  expect(catalogue.mode).toBe('text+vector');
});

test('a large catalogue is searched through the vector index, past filtered neighbours', async () => {
  server.embedWith((text) => (text === 'cosmos' ? [1, 0] : [-1, 0]));
  const catalogue = await open('plane');
  await generateItems(storage, 2000);
  await storage.query(
    `insert into recommendation.embeddings
     select item.id, model.id, array[cos(item.id / 2000.0), sin(item.id / 2000.0)]::halfvec
     from recommendation.items item, recommendation.models model
     where name = 'plane' on conflict do nothing`,
  );
  await storage.query('analyze recommendation.embeddings (item_id, model_id)');

  const plan = await plansOf(storage, () => titles(catalogue, 'cosmos', { avoid: ['gore'] }));
  expect(plan).toMatch(/Index Scan using embeddings_of_model_/);
  expect(plan).not.toContain('Seq Scan on embeddings');
  expect(await titles(catalogue, 'cosmos', { yearFrom: 1950 })).toHaveLength(10);
});
