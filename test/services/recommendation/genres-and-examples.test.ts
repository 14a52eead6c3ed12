import { TestConversation } from 'turnflow/testing';
import { Catalogue } from '../../../src/services/recommendation/catalogue/catalogue.js';
import { createRecommendationGraph } from '../../../src/services/recommendation/index.js';
import { openStore } from '../../support/stores.js';

const ITEMS = [
  ['Grave Shift', 2009, 'Horror,Comedy', 'Night porters fend off ghouls.'],
  ['Bite Club', 2012, 'Horror,Comedy', 'Dentists turn into vampires.'],
  ['The Cellar 2', 1998, 'Horror', 'Kids hear a voice under the house.'],
  ['Best Man Down Under', 2009, 'Comedy', 'A wedding goes wrong.'],
  ['A Good Harvest', 2009, 'Drama', 'A good farmer loved by all digs a grave on his shift.'],
  ['Paper Boats', 2001, 'Family', 'Ducklings sail home.'],
  ['No Way North', 1990, 'Drama', 'Trappers flee vampires across the ice.'],
  ['Far Signal', 2015, 'Sci-Fi', 'A probe answers.'],
  ['Creepy Weather', 1985, 'Heist', 'Thieves wait for fog.'],
].map(([title, year, genres, overview]) => ({ title, year, overview, genres: genres.split(',') }));
const HORROR = ['Bite Club', 'Grave Shift', 'The Cellar 2'];

let storage, catalogue;
beforeAll(async () => {
  storage = await openStore.postgres();
  catalogue = await Catalogue.open(storage);
  await catalogue.load(ITEMS, { source: 'test' });
});
afterAll(() => storage.close());

/** The last answer, and the titles that it lists. */
async function talk(...messages) {
  const chat = await TestConversation.start(createRecommendationGraph({ catalogue }));
  let response;
  for (const message of messages) ({ response } = await chat.say(message));
  return { response, titles: response.match(/(?<=^\d\. )[^(]+(?= \()/gm) ?? [] };
}
const titlesOf = async (...messages) => (await talk(...messages)).titles;

test.each([
  'a good horror movie',
  'long week at work so in the mood for something scary',
  'Hi! I loved all the scary films, any good ones?',
  'horror movies like Harvest Wedding (2009)',
])('the genre outranks the other words of "%s"', async (message) => {
  expect((await titlesOf(message)).sort()).toEqual(HORROR);
});

test.each([
  ['science fiction', 'Far Signal'],
  ['a good heist movie', 'Creepy Weather'],
  ['something to watch with my kids', 'Paper Boats'],
  ['a family of trappers on the ice', 'No Way North'],
  ['Creepy Weather', 'Creepy Weather'],
  ['No Way North', 'No Way North'],
  ["I'd like Grave Shift", 'Grave Shift'],
])('"%s" finds %s first', async (message, title) => {
  expect((await titlesOf(message))[0]).toBe(title);
});

test.each([
  ['a comedy but not horror', ['Best Man Down Under']],
  ['no horror please, something for kids', ['Paper Boats']],
  ['vampires, but nothing scary', ['No Way North']],
  ['a comedy without vampires or ghouls', ['Best Man Down Under']],
  ["a comedy, but I didn't like Bite Club or Grave Shift", ['Best Man Down Under']],
])('"%s" leaves out what it turns down', async (message, titles) => {
  expect(await titlesOf(message)).toEqual(titles);
});

test('what is turned down stays so, until it is asked for', async () => {
  expect(await titlesOf('a comedy', 'no horror')).toEqual(['Best Man Down Under']);
  expect(await titlesOf('I hate horror', 'a comedy', 'vampires')).toEqual(['No Way North']);
  expect((await talk('I hate horror', 'ghouls')).response).toMatch('leaving out horror.');
  expect((await titlesOf('I hate horror', 'something scary')).sort()).toEqual(HORROR);
  expect(await titlesOf('I hate horror', 'start over', 'ghouls')).toEqual(['Grave Shift']);
});

test.each([
  'I loved Grave Shift (2009), any like it?',
  'something similar to grave shift',
  '"Grave Shift" is my favourite',
])('the film in "%s" stands for its kind, and is left out', async (message) => {
  const titles = await titlesOf(message);
  expect(titles[0]).toBe('Bite Club');
  expect(titles.sort()).toEqual(['Best Man Down Under', 'Bite Club', 'The Cellar 2']);
});

test('an example lasts over follow-ups', async () => {
  expect(await titlesOf('like Grave Shift', 'not that one', 'before 2000')).toEqual([
    'The Cellar 2',
  ]);
});

test('an example that the catalogue lacks is known by its sequel, or said to be lacking', async () => {
  expect((await titlesOf('I liked The Cellar (1995)')).sort()).toEqual(HORROR);
  expect(await talk('I liked Paper Harvest (2009)')).toEqual({
    response: expect.stringMatching('does not have your example'),
    titles: [],
  });
});

test('the genres of a later load are known', async () => {
  await catalogue.load([{ title: 'Rope', overview: 'A climb.', genres: ['Ice'] }], { source: 'b' });
  const [first] = await catalogue.search({ text: 'ice movies, north', limit: 1 });
  expect(first.title).toBe('Rope');
});
