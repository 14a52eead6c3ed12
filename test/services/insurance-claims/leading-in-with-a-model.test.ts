import { jest } from '@jest/globals';
import { openAiModel } from 'turnflow';
import {
  chunk,
  completion,
  failure,
  startModelServer,
  streamed,
} from '../../support/model-server.js';
import { gate } from '../../support/until.js';
import { startClaim } from './claimant.js';

const STORY = {
  kind: 'car',
  description: 'Hit a post',
  additional_info: null,
  amounts: [],
  intent: null,
  disputed: null,
};
const WHOLE = { ...STORY, amounts: [{ value: 4321, currency: 'USD', is_range: false }] };
const GREETING = 'Hello, I can help you file an insurance claim.';
const QUESTION = 'What is the estimated cost of the damage to your car, in US dollars?';
const SORRY = 'I am sorry about the post.';

let server;
let claim;
beforeAll(async () => (server = await startModelServer()));
afterAll(() => server.close());
beforeEach(async () => {
  server.reset();
  const model = openAiModel({ apiKey: 'sk-test', baseURL: server.baseURL, model: 'm1' });
  claim = await startClaim({ model });
});
afterEach(() => jest.useRealTimers());

async function tell(onToken = () => {}) {
  const tokens = [];
  claim.runner.on((event) => {
    if (event.type !== 'token') return;
    tokens.push(event.text);
    onToken();
  });
  const result = await claim.say('my story');
  const step = (await claim.storage.listSteps(claim.id, { limit: 10 })).at(-1);
  return { ...result, tokens, step };
}

test("the model's sentences arrive while it writes, and code's question follows", async () => {
  const seen = gate();
  const pieces = ['I am sorry ', 'about the post.', ' Next', seen.opened, ' I need an estimate.'];
  server.reply(completion(STORY), streamed(pieces));
  const { response, tokens, step } = await tell(seen.open);

  expect(tokens).toEqual([SORRY, ' Next I need an estimate.', `\n\n${QUESTION}`]);
  expect(response).toBe(`${GREETING}\n\n${tokens.join('')}`);
  expect(step).toMatchObject({ inputTokens: 11, outputTokens: 7 });
  expect(JSON.parse(server.requests[1].body.messages[1].content)).toMatchObject({
    what_happened: 'Hit a post',
    next_question: 'What is the estimated cost?',
  });
});

test('the model is not told the cost, and has no part after the read-back', async () => {
  server.reply(completion(WHOLE), streamed([SORRY]));
  expect((await tell()).response).toMatch(/post\.\n\nHere is your claim:.*\$4,321/s);
  expect(JSON.stringify(server.requests[1].body)).not.toMatch(/4,?321/);
  expect((await claim.say('yes')).waitingFor).toBe('approval');
  expect(server.requests).toHaveLength(2);
});

test.each([
  'Your claim is APPROVED!',
  'This is not covered.',
  'We will pay you soon.',
  'That comes to $4,000.',
  'That comes to nine fifty.',
  'Are you all right?',
  'See example.test/form for more.',
  JSON.stringify(STORY),
  `${'Very '.repeat(70)}sorry.`,
])('%j and what follows it never reach the claimant', async (text) => {
  server.reply(completion(STORY), streamed([...`${SORRY} ${text} Thank you.`]));
  const { response, tokens, step } = await tell();
  expect(tokens.join('')).toBe(`${SORRY}\n\n${QUESTION}`);
  expect(response).toBe(`${GREETING}\n\n${SORRY}\n\n${QUESTION}`);
  expect(step.notes.lead_in_withheld).toContain(text.slice(0, 20));
});

test.each([
  ['a failed call', failure(403, 'No'), 'lead_in_failed'],
  ['a broken stream', { chunks: [chunk({ content: 'I am' })], ending: 'reset' }, 'lead_in_failed'],
  ['a refusal', streamed([chunk({ refusal: 'I will not.' })]), 'model_outcome'],
  ['a cut-off sentence', streamed(['I am so'], 'length'), 'model_outcome'],
])('after %s the reading is kept and the question asked', async (_, reply, note) => {
  server.reply(completion(STORY), reply);
  const { response, tokens, step } = await tell();
  expect([response, tokens]).toEqual([`${GREETING}\n\n${QUESTION}`, []]);
  expect(await claim.details()).toEqual({ insurance_type: 'car', description: 'Hit a post' });
  expect(step.notes).toHaveProperty(note);
});

test('a lead-in that stalls is given up, and what was shown of it stays', async () => {
  jest.useFakeTimers({
    advanceTimers: true,
    doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask'],
  });
  server.reply(completion(STORY), { chunks: [chunk({ content: `${SORRY} I` })], ending: 'stall' });
  const seen = gate();
  const told = tell(seen.open);
  await seen.opened;
  await jest.advanceTimersByTimeAsync(10_000);
  const { response, step } = await told;
  expect(response).toBe(`${GREETING}\n\n${SORRY}\n\n${QUESTION}`);
  expect(step.notes.lead_in_failed).toMatch(/did not finish/);
});
