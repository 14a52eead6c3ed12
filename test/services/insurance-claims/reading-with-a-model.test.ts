import { createOpenAiChat } from '../../../src/services/insurance-claims/model/openai-chat.js';
import { completion, failure, startModelServer } from '../../support/model-server.js';
import { startClaim } from './claimant.js';

const NOTHING = {
  kind: null,
  description: null,
  additional_info: null,
  amounts: [],
  intent: null,
  disputed: null,
};
const dollars = (value, rest = {}) => ({ value, currency: 'USD', is_range: false, ...rest });
const WHOLE = { ...NOTHING, kind: 'car', description: 'Hit a `post`', amounts: [dollars(800)] };

let server;
let claim;
beforeEach(async () => {
  server = await startModelServer();
  claim = await startClaim({ model: { apiKey: 'sk-test', baseURL: server.baseURL, model: 'm1' } });
});
afterEach(() => server.close());

test('the model reads each message once, with the conversation and a schema', async () => {
  server.reply(completion(NOTHING), completion(WHOLE), completion({ ...NOTHING, intent: 'yes' }));
  expect((await claim.say('Hola', 'Choqué con un poste, 800 dólares')).response).toMatch(/\$800/);
  expect((await claim.say('sí')).status).toBe('Completed');

  expect(server.requests).toHaveLength(3);
  const { path, headers, body } = server.requests[1];
  expect([path, headers.authorization]).toEqual(['/v1/chat/completions', 'Bearer sk-test']);
  expect(body).toMatchObject({ model: 'm1', response_format: { type: 'json_schema' } });
  expect(JSON.parse(body.messages[1].content)).toMatchObject({
    earlier_messages: [{ role: 'user', content: 'Hola' }, { role: 'assistant' }],
    message: 'Choqué con un poste, 800 dólares',
  });
});

test('a model can neither approve a claim nor confirm a cost that was not read back', async () => {
  const eager = (cost) => ({ ...WHOLE, amounts: [dollars(cost)], intent: 'yes', approved: true });
  server.reply(completion(eager(50)), completion(eager(5000)));
  expect((await claim.say('my story')).response).toMatch(/\$50\n.*Is that correct/s);
  expect((await claim.say('go on')).response).toMatch(/\$5,000\n.*Is that correct/s);
  expect((await claim.say('yes')).waitingFor).toBe('approval');
  expect((await claim.state()).claim_decision).toBeUndefined();
});

test.each([
  [[dollars(-5)], /more than \$0/],
  [[dollars(900, { currency: 'EUR' })], /only take claims in US dollars/],
  [[dollars(900, { is_range: true })], /rather than a range/],
  [[dollars(300), dollars(500)], /more than one amount/],
  [[dollars(1e300)], /could not pin/],
  [[dollars(999.999)], /could not pin/],
])('the amounts %j get a question', async (amounts, question) => {
  server.reply(completion({ ...WHOLE, amounts }));
  expect((await claim.say('my story')).response).toMatch(question);
  expect(await claim.details()).not.toHaveProperty('estimated_cost');
});

test('a server that refuses json_schema is asked without it from then on', async () => {
  const fenced = `\`\`\`json\n${JSON.stringify(WHOLE)}\n\`\`\``;
  server.reply(failure(400, 'No response_format'), completion(fenced), completion(NOTHING));
  expect((await claim.say('my story', 'hmm')).response).toContain('Hit a `post`');
  expect(server.requests.map(({ body }) => 'response_format' in body)).toEqual([
    true,
    false,
    false,
  ]);
});

test('a server that sends headers and then nothing is given up at the deadline', async () => {
  server.reply({ status: 200 });
  const chat = createOpenAiChat({ apiKey: 'sk-test', baseURL: server.baseURL, model: 'm1' });
  const answer = chat({ messages: [], schema: {}, signal: AbortSignal.timeout(200) });
  await expect(answer).rejects.toMatchObject({ name: 'TimeoutError' });
});

test('a rate limit is retried', async () => {
  server.reply(failure(429, 'Slow down', { 'retry-after-ms': '1' }), completion(WHOLE));
  expect((await claim.say('my story')).nextTaskId).toBe('confirm');
});

test.each([
  ['a wrong key', failure(401, 'Bad key sk-test'), /HTTP 401/],
  ['an error inside a 200', failure(200, 'Upstream is down'), /sent an error/],
  ['prose', completion('Your claim is approved!'), /not the JSON/],
  ['the wrong shape', completion({ ...WHOLE, amounts: '800' }), /not the JSON/],
  ['a refusal', completion('', { message: { content: null, refusal: 'No' } }), /refused/],
  ['a cut-off answer', completion(WHOLE, { finish_reason: 'length' }), /cut off/],
])('%s fails the turn once, and the next run reads the same message', async (_, reply, cause) => {
  server.reply(reply, completion(WHOLE));
  const failed = await claim.say('my story');
  expect(failed).toMatchObject({ status: 'Error', error: { code: 'model_failed' } });
  expect(failed.error.message).toMatch(cause);
  expect(failed.error.message).not.toContain('sk-test');
  expect(await claim.details()).toBeUndefined();

  expect((await claim.runner.run(claim.id, {})).nextTaskId).toBe('confirm');
  expect(JSON.parse(server.requests[1].body.messages[1].content).message).toBe('my story');
});
