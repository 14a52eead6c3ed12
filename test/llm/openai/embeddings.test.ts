import { inspect } from 'node:util';
import { openAiEmbeddings } from 'turnflow';
import { embeddings, failure, startModelServer } from '../../support/model-server.js';

const apiKey = 'sk-secret';
let server;
const model = (options = {}) =>
  openAiEmbeddings({ model: 'small', apiKey, baseURL: server.baseURL, ...options });

beforeAll(async () => void (server = await startModelServer()));
beforeEach(() => server.reset());
afterAll(() => server.close());

test('texts go in batches, and their vectors come back in order', async () => {
  const vectors = Array.from({ length: 34 }, (_, n) => [n]);
  const last = embeddings(vectors.slice(32));
  last.body.data.reverse();
  server.reply(embeddings(vectors.slice(0, 32)), last);
  expect(await model().embed(vectors.map(String))).toEqual(vectors);
  expect(server.requests[1].body).toMatchObject({ model: 'small', input: ['32', '33'] });
});

test('a 429 is retried', async () => {
  server.reply(failure(429, 'Slow down', { 'retry-after-ms': '1' }), embeddings([[1]]));
  expect(await model().embed(['a'])).toEqual([[1]]);
});

test.each([
  ['did not accept the API key', failure(401, apiKey)],
  ['Bad [key]', failure(200, `Bad ${apiKey}`)],
  ['not a list of embeddings', embeddings(['AAAA', 'AAAA'])],
  ['1 embeddings for 2 texts', embeddings([[1]])],
  ['differ in length', embeddings([[1], [1, 2]])],
])('a bad reply fails with "%s", and never shows the key', async (message, reply) => {
  server.reply(reply);
  const error = await model()
    .embed(['a', 'b'])
    .catch((thrown) => thrown);
  expect(error).toMatchObject({ code: 'model_failed', message: expect.stringContaining(message) });
  expect(inspect([error, model()], { depth: 9 })).not.toContain(apiKey);
});

test('a server that sends headers and then nothing fails by the deadline', async () => {
  server.reply({});
  const embedding = model({ timeoutMs: 50 }).embed(['a']);
  await expect(embedding).rejects.toMatchObject({ code: 'model_timeout' });
});
