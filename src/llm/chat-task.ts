import type { AnyState } from '../graph/context.js';
import type { Json } from '../graph/json.js';
import { NextAction } from '../graph/next-action.js';
import type { TaskFunction } from '../graph/task.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import { askModel, toResponse } from './ask-model.js';
import type { ChatModel } from './chat-model.js';
import { checkWindow, conversationOf, type ConversationOptions } from './conversation.js';
import { ResponseWriter } from './response-writer.js';

export interface ChatTaskOptions<State = AnyState, Payload = Json> extends ConversationOptions<
  State,
  Payload
> {
  model: ChatModel;
  /** What follows the answer. Default `WaitForInput`, which keeps the conversation here. */
  next?: NextAction;
}

/** A task that streams a model's answer to the conversation so far. */
export function chatTask<State = AnyState, Payload = Json>(
  options: ChatTaskOptions<NoInfer<State>, NoInfer<Payload>>,
): TaskFunction<State, Payload> {
  checkChatOptions('chatTask', options);
  const { model, next = NextAction.WaitForInput } = options;
  return async (ctx) => {
    const messages = await conversationOf(ctx, options);
    const writer = new ResponseWriter(ctx);
    const { emitToken } = writer;
    const reply = await askModel({ ...ctx, emitToken }, { model, messages, stream: true });
    const result = toResponse(reply);
    writer.endParagraph(result.response);
    return { ...result, output: reply.text, next };
  };
}

export function checkChatOptions(
  name: string,
  options: { model: ChatModel; window?: number },
): void {
  if (typeof options?.model?.chat !== 'function') {
    const message = `${name} needs { model }, from openAiModel() or langChainModel().`;
    throw new TurnflowError('invalid_graph', message);
  }
  checkWindow(options);
}
