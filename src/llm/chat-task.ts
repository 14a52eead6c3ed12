import { contextWith, type AnyState, type Context } from '../graph/context.js';
import type { Json } from '../graph/values/json.js';
import { NextAction } from '../graph/next-action.js';
import type { TaskFunction, TaskResult } from '../graph/task.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import { askModel, toResponse, type AskOptions } from './ask-model.js';
import type { ChatModel, Sampling } from './chat-model.js';
import { conversationOf, type ConversationOptions } from './conversation.js';
import { checkCounts, checkFileBytes, checkOptionNames, checkSampling } from './options.js';
import { ResponseWriter } from './response-writer.js';

const OPTIONS = [
  ...['model', 'system', 'next', 'temperature', 'maxTokens'],
  ...['window', 'windowChars', 'maxResultChars', 'maxFileBytes'],
];

export interface ChatTaskOptions<State = AnyState, Payload = Json>
  extends ConversationOptions<State, Payload>, Sampling {
  model: ChatModel;
  /** How many bytes of users' files to send with a request, at most. Default 20 MB. */
  maxFileBytes?: number | undefined;
  /** What follows the answer. Default `WaitForInput`, which keeps the conversation here. */
  next?: NextAction | undefined;
}

/** A task that streams a model's answer to the conversation so far. */
export function chatTask<State = AnyState, Payload = Json, Next extends NextAction = NextAction>(
  options: ChatTaskOptions<NoInfer<State>, NoInfer<Payload>> & { next?: Next | undefined },
): TaskFunction<State, Payload, TaskResult & { next: NoInfer<Next> }>;
export function chatTask(options: ChatTaskOptions): TaskFunction {
  checkChatOptions('chatTask', options);
  const { model, temperature, maxTokens, maxFileBytes, next = NextAction.WaitForInput } = options;
  return async (ctx) => {
    const messages = await conversationOf(ctx, options);
    return {
      next,
      ...(await speak(ctx, { model, messages, temperature, maxTokens, maxFileBytes })),
    };
  };
}

/** Streams a model's answer, and gives it as a task's response. */
export async function speak<State, Payload>(
  ctx: Context<State, Payload>,
  options: AskOptions,
): Promise<Omit<TaskResult, 'next'>> {
  const writer = new ResponseWriter(ctx);
  const { emitToken } = writer;
  const reply = await askModel(contextWith(ctx, { emitToken }), { stream: true, ...options });
  const said = toResponse(ctx, reply);
  writer.endParagraph(said.response);
  return { output: reply.text, ...said };
}

export function checkChatOptions<State, Payload>(
  name: string,
  options: ChatTaskOptions<State, Payload>,
  furtherNames: string[] = [],
): void {
  if (typeof options?.model?.chat !== 'function') {
    const message = `${name} needs { model }, from openAiModel() or langChainModel().`;
    throw new TurnflowError('invalid_graph', message);
  }
  const { window, windowChars, maxResultChars } = options;
  checkOptionNames(name, options, [...OPTIONS, ...furtherNames], 'invalid_graph');
  checkCounts({ window, windowChars, maxResultChars }, 'invalid_graph');
  checkFileBytes(options.maxFileBytes, 'invalid_graph');
  checkSampling(options, 'invalid_graph');
}
