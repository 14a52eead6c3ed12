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
  const usage = onToken && { stream_options: { include_usage: true } };
  const variants: Variant[] = [];
  // Both JSON modes allow only an object at the top.
  if (schema?.type === 'object') {
    // Not strict, which refuses optional keys. The caller checks the answer in any case.
    const bySchema = { type: 'json_schema', json_schema: { name: 'answer', schema } };
    for (const format of [bySchema, { type: 'json_object' }]) {
      const fields = { response_format: format, ...usage };
      // Named by its schema, because a server that refuses one schema may well take the next.
      variants.push({ name: JSON.stringify(fields), fields });
    }
  }
  if (usage) variants.push({ name: 'usage', fields: usage });
  return [...variants, { name: 'plain', fields: {} }];
}

function toWire({ role, content, toolCalls, toolCallId }: Message): object {
  if (role === 'tool') return { role, content, tool_call_id: toolCallId };
  if (!toolCalls?.length) return { role, content };
  const tool_calls = toolCalls.map(({ id, name, arguments: given }) => ({
    id,
    type: 'function',
    // A server that parses past calls again refuses an empty string.
    function: { name, arguments: given || '{}' },
  }));
  return { role, content: content || null, tool_calls };
}
