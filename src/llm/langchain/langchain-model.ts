import { messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import type { ChatModel, ChatReply, ChatRequest } from '../chat-model.js';
import { checkTimeout, DEFAULT_MODEL_TIMEOUT_MS, withDeadline } from '../deadline.js';
import { toLangChainMessages, type MessageParts } from './messages.js';
import { ReplyReader } from './reply-reader.js';

/** Any chat model built on @langchain/core. */
export interface LangChainChatModel {
  invoke(input: never, options?: never): Promise<unknown>;
  stream(input: never, options?: never): Promise<unknown>;
}

export interface LangChainModelOptions {
  /** For a whole call, LangChain's retries and the streaming included. Default 120,000. */
  timeoutMs?: number;
}

interface Runnable {
  apiKey?: unknown;
  invoke(input: unknown, options: object): Promise<MessageParts>;
  stream(input: unknown, options: object): Promise<AsyncIterable<MessageParts>>;
  bindTools?(tools: object[], options?: object): Runnable;
}

/** A LangChain chat model as a `ChatModel`. */
export function langChainModel(
  chatModel: LangChainChatModel,
  { timeoutMs = DEFAULT_MODEL_TIMEOUT_MS }: LangChainModelOptions = {},
): ChatModel {
  if (typeof chatModel?.invoke !== 'function' || typeof chatModel.stream !== 'function') {
    throw new TurnflowError('invalid_argument', 'langChainModel needs a LangChain chat model.');
  }
  checkTimeout(timeoutMs);
  const model = chatModel as unknown as Runnable;
  return {
    chat: (request) =>
      withDeadline(timeoutMs, request.signal, (signal) => chat(model, { ...request, signal })),
  };
}

async function chat(model: Runnable, request: ChatRequest): Promise<ChatReply> {
  const { signal, onToken, toolChoice } = request;
  const reader = new ReplyReader(onToken);
  let hasBegun = false;
  try {
    const bound = withTools(model, request);
    const messages = await toLangChainMessages(request.messages);
    const pieces = onToken
      ? await bound.stream(messages, { signal })
      : [await bound.invoke(messages, { signal })];
    for await (const piece of pieces) {
      signal?.throwIfAborted();
      hasBegun = true;
      reader.add(piece);
    }
    return reader.toReply();
  } catch (error) {
    // Some integrations cannot forbid tools. The agent runs none at its last round in any case.
    if (toolChoice === 'none' && !hasBegun && /tool[ _]?choice/i.test(messageOf(error))) {
      return chat(model, { ...request, toolChoice: 'auto' });
    }
    // LangChain has retried a request that got no answer, and a task's retries would multiply that.
    throw failure(model, error, hasBegun);
  }
}

function withTools(model: Runnable, { tools = [], toolChoice }: ChatRequest): Runnable {
  if (tools.length === 0) return model;
  if (!model.bindTools) throw new Error('It has no bindTools, so it cannot be given tools.');
  const described = tools.map(({ name, description, parameters }) => ({
    name,
    description,
    schema: { type: 'object', ...parameters },
  }));
  return model.bindTools(described, toolChoice === 'none' ? { tool_choice: 'none' } : undefined);
}

function failure({ apiKey }: Runnable, error: unknown, retryable: boolean): TurnflowError {
  let said = messageOf(error);
  // Some servers quote the key that they were given.
  if (typeof apiKey === 'string' && apiKey !== '') said = said.replaceAll(apiKey, '[key]');
  return new TurnflowError('model_failed', `The model failed: ${said}`, { retryable });
}
