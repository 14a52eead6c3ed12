import { askStructured, NextAction } from 'turnflow';
import { z } from 'zod';
import { completion, failure } from '../../support/model-server.js';
import { runTask, useModelServer } from './model-turn.js';

const api = useModelServer();
const order = z.object({ item: z.string(), count: z.number().int() });
const VALUE = { item: 'a ```json\n[1]\n``` and a `tick` } ```2```', count: 2 };
const BARE = JSON.stringify(VALUE, null, 2);
const formats = () => api.server.requests.map(({ body }) => body.response_format?.type);

async function ask(options = {}) {
  const { model = api.model() } = options;
  let value;
  const task = async (ctx) => {
    const messages = await ctx.history.all();
    value = await askStructured(ctx, { model, schema: order, messages, ...options });
    return { next: NextAction.End };
  };
  const turn = await runTask(task, { retry: { attempts: 2, backoffMs: 1 } });
  return { ...turn, value };
}

test.each([
  ['bare', BARE],
  ['in a fence', `\`\`\`json\n${BARE}\n\`\`\``],
  ['in an unnamed fence with CRLF', `\`\`\`\r\n${BARE}\r\n\`\`\`\r\n`],
  ['in a fence on one line', `\`\`\`json ${JSON.stringify(VALUE)}\`\`\``],
  ['in a fence among brackets', `See [1] and {this}:\n\`\`\`JSON\n${BARE}\n\`\`\`\nOr {not}.`],
  ['in a sentence', `Here it is: ${BARE} Enjoy!`],
  ['after thoughts', `<think>Perhaps {"item": "x", "count": 1}</think>\n${BARE}`],
])('JSON %s is read as it was written', async (_, text) => {
  api.server.reply(completion(text));
  expect((await ask()).value).toEqual(VALUE);
});

test('a sound part of a broken answer is not taken for the answer', async () => {
  api.server.reply(completion('[{"item": "hat", "count": 1}, {"item": '));
  expect((await ask({ attempts: 1 })).error.message).toMatch(/not valid JSON/);
});

test.each([
  ['a 400', failure(400, 'Unsupported')],
  ['a 500 that names the field', failure(500, 'Invalid response_format')],
  ['a 400 inside a 200', { body: { error: { code: 400, message: 'Provider error' } } }],
])('a server that refuses both JSON modes with %s is asked plainly', async (_, refusal) => {
  const model = api.model();
  api.server.reply(refusal, refusal, completion(BARE), completion(BARE));
  expect((await ask({ model })).value).toEqual(VALUE);
  expect((await ask({ model })).value).toEqual(VALUE);
  expect(formats()).toEqual(['json_schema', 'json_object', undefined, undefined]);
  expect(api.server.requests[3].body.messages[0].content).toMatch(/JSON Schema.*"count"/);
});

test('neither one refused schema nor a bad request costs later calls their schema', async () => {
  const model = api.model();
  api.server.reply(...Array(3).fill(failure(400, 'Too long')));
  expect((await ask({ model })).error.message).toMatch(/400 Too long/);
  api.server.reply(failure(400, 'Bad schema'), completion(BARE), completion(BARE));
  await ask({ model });
  await ask({ model, schema: order.pick({ count: true }) });
  expect(formats().slice(3)).toEqual(['json_schema', 'json_object', 'json_schema']);
});

test('a server that ignores the schema is told each fault until the value fits', async () => {
  const wrong = ['Two hats!', { item: 'hat', count: 'two' }, { item: 'hat', count: 9 }];
  api.server.reply(...[...wrong, VALUE].map((answer) => completion(answer)));
  const check = ({ count }) => (count > 5 ? ['Only 5 are in stock.'] : []);
  const { value, step } = await ask({ check, attempts: 4 });

  expect(value).toEqual(VALUE);
  expect(api.server.requests.slice(1).map(({ body }) => body.messages.at(-1).content)).toEqual(
    [/not valid JSON/, /count: .*number/, /Only 5/].map((words) => expect.stringMatching(words)),
  );
  expect(step).toMatchObject({ inputTokens: 44, outputTokens: 28 });
  expect(step.notes.attempts.map(({ findings }) => findings.length)).toEqual([1, 1, 1, 0]);
});

test.each([
  ['a refusal', completion('', { message: { refusal: 'No' } }), 'model_refused', 1],
  ['a cut-off answer', completion(BARE, { finish_reason: 'length' }), 'model_failed', 3],
])("%s gives no value, and the task's retry adds no call", async (_, reply, code, calls) => {
  api.server.reply(...Array(6).fill(reply));
  expect(await ask()).toMatchObject({ value: undefined, error: { code } });
  expect(api.server.requests).toHaveLength(calls);
});

test('a list is asked for in the prompt alone', async () => {
  api.server.reply(completion(`Sure: [${BARE}]`));
  expect((await ask({ schema: z.array(order) })).value).toEqual([VALUE]);
  expect(formats()).toEqual([undefined]);
});

test('timeoutMs bounds the attempts', async () => {
  api.server.reply({}, {});
  expect((await ask({ timeoutMs: 50 })).error.code).toBe('model_timeout');
});

test('attempts without a bound are refused', async () => {
  expect((await ask({ attempts: Infinity })).error.message).toMatch(/attempts must be/);
});
