import { openAiModel } from 'turnflow';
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
  const real = openAiModel({ apiKey: 'sk-test', baseURL: server.baseURL, model: 'm1' });
  // Lead-ins, the only streamed calls, have a test file of their own.
  const silence = { outcome: 'complete', text: '', toolCalls: [] };
  const chat = async (request) => (request.onToken ? silence : real.chat(request));
  claim = await startClaim({ model: { chat } });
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
  const formats = server.requests.map(({ body }) => body.response_format.type);
  expect(formats).toEqual(['json_schema', 'json_object', 'json_object']);
});

test('a cut-off answer is not used, and is asked for again', async () => {
  const cutOff = completion({ ...WHOLE, amounts: [dollars(8)] }, { finish_reason: 'length' });
  server.reply(cutOff, completion(WHOLE));
  expect((await claim.say('my story')).response).toContain('$800');
});

test('a message that the model refuses is read by the rules', async () => {
  server.reply(completion('', { message: { content: null, refusal: 'No' } }));
  const result = await claim.say('A man smashed my car window with an axe. It costs $450.');
  expect(result.response).toMatch(/Type: car.*\$450/s);
  expect(server.requests).toHaveLength(1);
  const [step] = await claim.storage.listSteps(claim.id, { limit: 1 });
  expect(step.notes).toEqual({ model_outcome: 'refused' });
});

test('a rate limit is retried', async () => {
  server.reply(failure(429, 'Slow down', { 'retry-after-ms': '1' }), completion(WHOLE));
  expect((await claim.say('my story')).nextTaskId).toBe('confirm');
});

test.each([
  ['a wrong key', 1, failure(401, 'Bad key sk-test'), /401/],
  ['an error inside a 200', 1, failure(200, 'Upstream is down'), /Upstream is down/],
  ['prose', 3, completion('Your claim is approved!'), /not valid JSON/],
  ['the wrong shape', 3, completion({ ...WHOLE, amounts: '800' }), /amounts/],
  ['a cut-off answer', 3, completion(WHOLE, { finish_reason: 'length' }), /cut off/],
])('%s, %i times, fails the turn, and the next run reads again', async (_, times, reply, cause) => {
  server.reply(...Array(times).fill(reply), completion(WHOLE));
  const failed = await claim.say('my story');
  expect(failed).toMatchObject({ status: 'Error', error: { code: 'model_failed' } });
  expect(failed.error.message).toMatch(cause);
  expect(failed.error.message).not.toContain('sk-test');
  expect(await claim.details()).toBeUndefined();

  expect((await claim.runner.run(claim.id, {})).nextTaskId).toBe('confirm');
  expect(JSON.parse(server.requests[times].body.messages[1].content).message).toBe('my story');
});
