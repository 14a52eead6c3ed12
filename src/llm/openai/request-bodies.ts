import type { Message } from '../../graph/message.js';
import type { ChatRequest } from '../chat-model.js';

/** A way to put a request. The later ones ask less of a server. */
export interface Variant {
  name: string;
  fields: object;
}

export function baseBody({ messages, tools = [], toolChoice, onToken }: ChatRequest): object {
  return {
    messages: messages.map(toWire),
    ...(onToken && { stream: true }),
    ...(tools.length > 0 && {
      tools: tools.map((tool) => ({ type: 'function', function: tool })),
      ...(toolChoice === 'none' && { tool_choice: 'none' }),
    }),
  };
}

/** The optional parts of a request, from most to least, for servers that refuse some. */
export function variantsOf({ schema, onToken }: ChatRequest): Variant[] {
  const plain = { name: 'plain', fields: {} };
  // Both JSON modes allow only an object at the top.
  if (schema?.type === 'object') {
    // Not strict, which refuses optional keys. The caller checks the answer in any case.
    const json_schema = { name: 'answer', schema };
    return [
      { name: 'json_schema', fields: { response_format: { type: 'json_schema', json_schema } } },
      { name: 'json_object', fields: { response_format: { type: 'json_object' } } },
      plain,
    ];
  }
  if (onToken)
    return [{ name: 'usage', fields: { stream_options: { include_usage: true } } }, plain];
  return [plain];
}

function toWire({ role, content, toolCalls, toolCallId }: Message): object {
  if (role === 'tool') return { role, content, tool_call_id: toolCallId };
  if (!toolCalls?.length) return { role, content };
  const tool_calls = toolCalls.map(({ id, ...call }) => ({ id, type: 'function', function: call }));
  return { role, content: content || null, tool_calls };
}
