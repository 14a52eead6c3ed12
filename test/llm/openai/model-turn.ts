import {
  askModel,
  chatTask,
  FlowRunner,
  GraphBuilder,
  InMemorySessionStorage,
  NextAction,
  openAiModel,
} from 'turnflow';
import { startModelServer } from '../../support/model-server.js';

export const KEY = 'sk-secret-0123456789';

/** One scripted server for a test file. `model` makes a client of it that remembers nothing. */
export function useModelServer() {
  const shared = {
    server: undefined,
    model: (options = {}) =>
      openAiModel({ model: 'm1', apiKey: KEY, baseURL: shared.server.baseURL, ...options }),
  };
  beforeAll(async () => void (shared.server = await startModelServer()));
  beforeEach(() => shared.server.reset());
  afterAll(() => shared.server.close());
  return shared;
}

/** Runs one turn of a graph of one task, and gives all that it left behind. */
export async function runTask(task, options = {}, storage = new InMemorySessionStorage()) {
  const logs = [];
  const log = (...entry) => void logs.push(entry);
  const logger = { debug: log, info: log, warn: log, error: log };
  const graph = new GraphBuilder('support').addTask('answer', task, options).build();
  const runner = new FlowRunner(graph, storage, { logger });
  const events = [];
  runner.on((event) => void events.push(event));
  try {
    const result = await runner.run(null, { input: 'Hi' });
    const [step] = await storage.listSteps(result.sessionId);
    const messages = await storage.listMessages(result.sessionId);
    const answers = messages.filter(({ role }) => role === 'assistant').map((one) => one.content);
    const tokens = events.filter(({ type }) => type === 'token').map(({ text }) => text);
    return { ...result, step, answers, tokens, events, logs };
  } finally {
    await runner.close();
  }
}

/** A task that answers with a streamed reply, and one that waits for a whole body. */
export const streaming = (model) => chatTask({ model });
export const waiting = (model) => async (ctx) => {
  const { text } = await askModel(ctx, { model, messages: await ctx.history.all() });
  return { response: text, next: NextAction.End };
};
