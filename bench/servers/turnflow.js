import { z } from 'zod';
import { chatTask, GraphBuilder, NextAction, openAiModel } from '../../dist/index.js';
import { countTurn, countWords, writeReply } from '../work.js';

const state = z.object({
  turns: z.number().optional(),
  words: z.number().optional(),
  message: z.string().optional(),
});
const DAY_MS = 24 * 60 * 60 * 1000;

function count(ctx) {
  ctx.set('turns', countTurn(ctx.get('turns')));
  return { next: NextAction.ContinueAndExecute };
}

function measure(ctx, message) {
  ctx.set('words', countWords(message));
  return { next: NextAction.ContinueAndExecute };
}

const reply = (ctx, message) => writeReply(message, ctx.get('turns'), ctx.get('words'));

export function threeTasks(options) {
  return new GraphBuilder('three_tasks', { state })
    .addTask('count', count, options)
    .addTask('measure', (ctx) => measure(ctx, ctx.input), options)
    .addTask(
      'reply',
      (ctx) => ({ response: reply(ctx, ctx.input), next: NextAction.Continue }),
      options,
    )
    .addEdge('count', 'measure')
    .addEdge('measure', 'reply')
    .addEdge('reply', 'count')
    .build();
}

/** The same three tasks, run on the first message once a timer or a second message has come. */
const woken = new GraphBuilder('woken', { state })
  .addTask('count', (ctx) => {
    if (ctx.resumed) return count(ctx);
    ctx.set('message', ctx.input);
    return { next: ctx.payload.by === 'timer' ? NextAction.Sleep(1) : NextAction.WaitForInput };
  })
  .addTask('measure', (ctx) => measure(ctx, ctx.get('message')))
  .addTask('reply', (ctx) => ({ response: reply(ctx, ctx.get('message')), next: NextAction.End }))
  .addEdge('count', 'measure')
  .addEdge('measure', 'reply')
  .build();

const waiting = new GraphBuilder('waiting')
  .addTask('review', () => ({
    next: NextAction.WaitForApproval({ role: 'manager', summary: 'Review', expiresInMs: DAY_MS }),
  }))
  .build();

const baseURL = process.env.BENCH_MODEL_URL ?? 'http://127.0.0.1:1';
const slowModel = new GraphBuilder('slow_model')
  .addTask('chat', chatTask({ model: openAiModel({ model: 'slow', apiKey: 'none', baseURL }) }))
  .build();

export default [
  threeTasks(process.env.BENCH_PURE ? { pure: true } : {}),
  woken,
  waiting,
  slowModel,
];
