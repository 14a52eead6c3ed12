import { z } from 'zod';
import { chatTask, GraphBuilder, NextAction, openAiModel } from '../../dist/index.js';
import { countTurn, countWords, writeReply } from '../work.js';

const state = z.object({ turns: z.number().optional(), words: z.number().optional() });
const DAY_MS = 24 * 60 * 60 * 1000;

export const threeTasks = new GraphBuilder('three_tasks', { state })
  .addTask('count', (ctx) => {
    ctx.set('turns', countTurn(ctx.get('turns')));
    return { next: NextAction.ContinueAndExecute };
  })
  .addTask('measure', (ctx) => {
    ctx.set('words', countWords(ctx.input));
    return { next: NextAction.ContinueAndExecute };
  })
  .addTask('reply', (ctx) => ({
    response: writeReply(ctx.input, ctx.get('turns'), ctx.get('words')),
    next: NextAction.Continue,
  }))
  .addEdge('count', 'measure')
  .addEdge('measure', 'reply')
  .addEdge('reply', 'count')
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

export default [threeTasks, waiting, slowModel];
