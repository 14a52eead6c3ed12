import type { Context, ReadContext } from '../graph/context.js';
import { isJsonObject, type JsonObject } from '../graph/json.js';
import type { Message, ToolCall } from '../graph/message.js';
import { TurnflowError } from '../graph/turnflow-error.js';

/** How a task shows the conversation to its model. */
export interface ConversationOptions<State, Payload> {
  /** The system prompt. It is sent each time and never stored. */
  system?: string | ((ctx: ReadContext<State, Payload>) => string | Promise<string>);
  /** How many of the newest messages to send, at most. Default 20. */
  window?: number;
}

const NO_RESULT = 'The tool did not finish, and gave no result.';

export function checkWindow({ window = 1 }: { window?: number }): void {
  if (Number.isInteger(window) && window >= 1) return;
  throw new TurnflowError('invalid_graph', `window must be 1 or more messages, not ${window}.`);
}

/** The system prompt and the newest messages. */
export async function conversationOf<State, Payload>(
  ctx: Context<State, Payload>,
  { system, window = 20 }: ConversationOptions<State, Payload>,
): Promise<Message[]> {
  const prompt = typeof system === 'function' ? await system(ctx) : system;
  const history = wellFormed(await ctx.history.last(window));
  return prompt ? [{ role: 'system', content: prompt }, ...history] : history;
}

/**
 * Messages as providers demand them: each tool call followed at once by its result, and no result
 * without its call. A window can cut through such a group, and a user's message can land in one.
 */
export function wellFormed(messages: Message[]): Message[] {
  return messages.flatMap((message, index): Message[] => {
    const { role, toolCalls = [], payload } = message;
    if (role === 'tool') return [];
    const content = message.content || (payload === undefined ? '' : JSON.stringify(payload));
    if (toolCalls.length === 0) return content === '' ? [] : [{ role, content }];

    // Ids are not unique on every server, so look no further than the next group.
    const rest = messages.slice(index + 1);
    const end = rest.findIndex((other) => other.toolCalls?.length);
    const results = (end === -1 ? rest : rest.slice(0, end)).filter((one) => one.role === 'tool');
    const answers = toolCalls.map(({ id }): Message => {
      const found = results.findIndex((result) => result.toolCallId === id);
      const [result] = found === -1 ? [] : results.splice(found, 1);
      return { role: 'tool', toolCallId: id, content: result?.content ?? NO_RESULT };
    });
    return [{ role, content, toolCalls: toolCalls.map(wellFormedCall) }, ...answers];
  });
}

/** A server may refuse every later request that quotes its own model's broken call. */
function wellFormedCall(call: ToolCall): ToolCall {
  return {
    id: call.id,
    name: call.name.replace(/[^\w-]/g, '_').slice(0, 64) || 'unnamed',
    arguments: call.arguments.trim() && readArguments(call) ? call.arguments : '{}',
  };
}

/** Strict: a lenient reader could find a whole object inside arguments that were cut off. */
export function readArguments(call: ToolCall): JsonObject | undefined {
  try {
    const parsed: unknown = JSON.parse(call.arguments.trim() || '{}');
    return isJsonObject(parsed) ? parsed : undefined;
  } catch {
    return undefined;
  }
}
