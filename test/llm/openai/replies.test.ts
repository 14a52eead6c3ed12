import { readFile } from 'node:fs/promises';
import { agentTask, PostgresSessionStorage, tool } from 'turnflow';
import { z } from 'zod';
import {
  chunk,
  completion,
  failure,
  streamed,
  streamedToolCalls,
  toolCalls,
} from '../../support/model-server.js';
import { query } from '../../support/postgres-server.js';
import { createDatabase } from '../../support/stores.js';
import { runTask, streaming, useModelServer, waiting } from './model-turn.js';

const api = useModelServer();
const RETRY = { retry: { attempts: 3, backoffMs: 1 } };
const half = chunk({ content: 'Half an ans' });
const error = { message: 'Upstream is down', code: 502 };

describe('an error under status 200 fails the turn and saves no answer', () => {
  test.each([
    ['the body', failure(200, error.message), /Upstream/],
    ['a choice', completion('Half an ans', { error }), /Upstream/],
    ['the finish reason', completion('Half an ans', { finish_reason: 'error' }), /an error/],
    ['the finish reason abort', completion('Half an ans', { finish_reason: 'abort' }), /abort/],
    ['no choices', { body: { choices: [] } }, /ended before/],
    ['a web page', { body: '<html>Sign in</html>' }, /not JSON/],
  ])('in one body: %s', async (_, reply, cause) => {
    for (const task of [waiting, streaming]) {
      api.server.reply(reply);
      const turn = await runTask(task(api.model()));
      expect(turn).toMatchObject({ status: 'Error', error: { code: 'model_failed' }, answers: [] });
      expect(turn.error.message).toMatch(cause);
    }
  });

  test.each([
    ['an error event', { chunks: [half, { error }] }, /Upstream/],
    ['an error in a choice', { chunks: [half, { choices: [{ error }] }] }, /Upstream/],
    ['an error after the end', { chunks: [half, chunk({}, 'stop'), { error }] }, /Upstream/],
    ['a broken chunk', { chunks: [half, 'data: {"cho\n\n'] }, /not JSON/],
    ['a quiet close', { chunks: [half], ending: 'close' }, /ended before/],
    ['a reset', { chunks: [half], ending: 'reset' }, /terminated/],
  ])('in mid-stream: %s', async (_, reply, cause) => {
    api.server.reply(reply);
    const turn = await runTask(streaming(api.model()));
    expect(turn).toMatchObject({ status: 'Error', error: { code: 'model_failed' }, answers: [] });
    expect(turn.error.message).toMatch(cause);
  });
});

test("a task's retry after a broken stream saves the second answer alone", async () => {
  api.server.reply({ chunks: [half, { error }] }, streamed(['Whole']));
  expect((await runTask(streaming(api.model()), RETRY)).answers).toEqual(['Whole']);
});

test('chunks with no choices or no delta, and comments, are skipped', async () => {
  const empty = [{}, { choices: [] }, { choices: null }, { choices: [{}] }, { usage: 'soon' }];
  const nulls = [{ choices: [{ delta: null }] }, chunk({ content: null, tool_calls: null })];
  const { chunks } = streamed(['One', ...empty, ...nulls, ' two']);
  api.server.reply({ chunks: [': PROCESSING\n\n', 'data: null\n\n', ...chunks] });
  const turn = await runTask(streaming(api.model()));
  expect(turn).toMatchObject({ tokens: ['One', ' two'], answers: ['One two'] });
});

test('a server that refuses stream_options is asked without them from then on', async () => {
  const model = api.model();
  api.server.reply(failure(422, 'Extra field'), streamed(['One']), completion('Two'));
  expect((await runTask(streaming(model))).tokens).toEqual(['One']);
  expect((await runTask(streaming(model))).tokens).toEqual(['Two']);
  const asked = api.server.requests.map(({ body }) => 'stream_options' in body);
  expect(asked).toEqual([true, false, false]);
});

test.each([
  ['refused', streamed([chunk({ refusal: 'I will' }), chunk({ refusal: ' not.' })]), 'I will not.'],
  ['refused', streamed([], 'content_filter'), 'I cannot help with that.'],
  ['cut_off', streamed(['It was a da'], 'length'), 'It was a da'],
  ['cut_off', streamed(['It was a da'], 'preempted'), 'It was a da'],
])('an answer that was %s is flagged, and not retried', async (outcome, reply, text) => {
  api.server.reply(reply);
  const turn = await runTask(streaming(api.model()), RETRY);
  expect(turn).toMatchObject({ answers: [text], step: { notes: { model_outcome: outcome } } });
  expect(turn.statusMessage).toMatch(/refused|cut off/);
  expect(api.server.requests).toHaveLength(1);
});

test.each([
  ['in a list', [{ error: { message: 'Bad turn order' } }]],
  ['flat', { object: 'error', message: 'Bad turn order' }],
  ['as a detail', { detail: 'Bad turn order' }],
  ['as text', { error: 'Bad turn order' }],
  ['from upstream', { error: { message: 'Provider error', metadata: { raw: 'Bad turn order' } } }],
])('an error whose words are %s is quoted', async (_, body) => {
  api.server.reply({ status: 403, body });
  expect((await runTask(streaming(api.model()))).error.message).toMatch(/403 .*Bad turn order/);
});

test.each([
  [['<think>Hm</think>\n\nYes'], 'Yes'],
  [['\n<th', 'ink>Say <b>no', '?</thi', 'nk>', '\n', 'Yes', ' <think>'], 'Yes <think>'],
  [['<thought>Hm</thought>Yes'], 'Yes'],
  [['<th', 'ead> is a tag'], '<thead> is a tag'],
  [['<t'], '<t'],
  [['So:\n```\n</think>\n```'], 'So:\n```\n</think>\n```'],
  [['Close it with </think>.'], 'Close it with </think>.'],
])('thoughts are left out of the stream %j and of its answer', async (pieces, answer) => {
  api.server.reply(streamed(pieces));
  const { tokens, answers } = await runTask(streaming(api.model()));
  expect([tokens.join(''), ...answers]).toEqual([answer, answer]);
});

test('thoughts that only a closing tag marks are left out of the answer', async () => {
  api.server.reply(streamed(['Hm, say yes.\n</think>\n\nYes']));
  expect((await runTask(streaming(api.model()))).answers).toEqual(['Yes']);
});

describe('tool calls', () => {
  async function runAgent(...replies) {
    const ran = [];
    const schema = z.object({ n: z.number().optional() });
    const pay = tool({ name: 'pay', description: 'Pays', schema, run: ({ n }) => ran.push(n) });
    api.server.reply(...replies, streamed(['Done']));
    return { ran, ...(await runTask(agentTask({ model: api.model(), tools: [pay] }))) };
  }

  test.each([
    ['in mid-argument', streamedToolCalls, '{"n": 1'],
    ['before any argument', streamedToolCalls, ''],
    ['though they parse', toolCalls, '{"n": 1}'],
  ])('that were cut off %s never run', async (_, send, text) => {
    const turn = await runAgent(send([{ id: 'a', name: 'pay', arguments: text }], 'length'));
    expect(turn).toMatchObject({ ran: [], step: { notes: { model_outcome: 'cut_off' } } });
  });

  const piece = (index, id, name, text) =>
    chunk({ tool_calls: [{ index, id, function: { name, arguments: text } }] });
  const call = (n, index, id) => [
    piece(index, id, 'pay', '{"n":'),
    piece(index, undefined, undefined, `${n}}`),
  ];
  const interleave = ([a, b], [c, d]) => [a, c, b, d];
  const repeating = (n, id) => [piece(0, id, 'pay', '{"n":'), piece(0, id, 'pay', `${n}}`)];

  test.each([
    ['the same index', [...call(1, 0, 'a'), ...call(2, 0, 'b')]],
    ['no index', [...call(1, undefined, 'a'), ...call(2, undefined, 'b')]],
    ['interleaved pieces', interleave(call(1, 0, 'a'), call(2, 1, 'b'))],
    ['id and name in every piece', interleave(repeating(1, 'a'), repeating(2, 'b'))],
    ['the same id', [...call(1, 0, 'a'), ...call(2, 1, 'a')]],
    ['neither id nor index', [...call(1, undefined, ''), ...call(2, undefined, '')]],
  ])('with %s stay separate', async (_, pieces) => {
    const turn = await runAgent(streamed(pieces, 'tool_calls'));
    expect(turn).toMatchObject({ ran: [1, 2], response: 'Done' });
    const [, asking, ...results] = api.server.requests[1].body.messages;
    const ids = asking.tool_calls.map(({ id }) => id);
    expect(new Set(ids).size).toBe(2);
    expect(results.map((result) => result.tool_call_id)).toEqual(ids);
  });
});

test('tokens are summed on the step, even a failed one, for the documented query', async () => {
  const url = await createDatabase();
  const storage = await PostgresSessionStorage.connect(url);
  try {
    const model = api.model();
    api.server.reply(streamed(['One']), completion('Two'), completion('Three'));
    await runTask(streaming(model), {}, storage);
    const failing = async (ctx) => {
      await waiting(model)(ctx);
      throw new Error('After the call');
    };
    await runTask(failing, { retry: { attempts: 2, backoffMs: 1 } }, storage);

    const page = await readFile(new URL('../../../docs/models.md', import.meta.url), 'utf8');
    expect(await query(url, /```sql\n(.*?)```/s.exec(page)[1])).toEqual([
      { graph_id: 'support', task_id: 'answer', input_tokens: '33', output_tokens: '21' },
    ]);
  } finally {
    await storage.close();
  }
});
