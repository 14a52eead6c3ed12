import { Catalogue } from '../../../src/services/recommendation/catalogue/catalogue.js';
import { loadItems } from '../../../src/services/recommendation/catalogue/load-items.js';

export const ITEMS = [
  { title: 'Orbit', overview: 'An astronaut drifts home.', year: 2013, genres: ['Drama'] },
  { title: 'Señor Café', overview: 'A bakery opens at night.', url: 'https://example.com/cafe' },
  { title: 'Handbook', overview: 'How to paint a lighthouse.', part: 1 },
  { title: 'Handbook', overview: 'How to mend a ladder.', part: 2 },
];

const TOPICS = [/astronaut|cosmos/, /bakery/, /lighthouse/, /ladder/];

/** A stand-in with one dimension for each topic and one for none. It notes what it is asked. */
export function embeddingModel() {
  const asked = [];
  async function embed(texts) {
    asked.push(...texts);
    return texts.map((text) => {
      const found = TOPICS.map((topic) => Number(topic.test(text)));
      return [...found, Number(!found.includes(1))];
    });
  }
  return { name: 'stand-in', embed, asked };
}

/** Leaves items with vectors, and the staged item of a load that was killed before its end. */
export async function leaveCatalogue(storage) {
  const catalogue = await Catalogue.open(storage, { embeddings: embeddingModel() });
  await catalogue.load(ITEMS, { source: 'shelf' });
  await catalogue.close();

  await new Promise((killed, failed) => {
    let isStaged = false;
    const dying = { query: (...args) => (isStaged ? new Promise(killed) : storage.query(...args)) };
    const onProgress = (done, total) => (isStaged = done === total);
    const items = [{ title: 'Half Way', overview: 'A zeppelin never lands.' }];
    loadItems(dying, items, { source: 'killed', onProgress }).catch(failed);
  });
}
