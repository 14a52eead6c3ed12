import { toValue, type Json } from './json.js';
import { TurnflowError } from './turnflow-error.js';

const ROLES = ['user', 'assistant', 'system', 'tool'] as const;

/** A model's request to run a tool. */
export interface ToolCall {
  id: string;
  name: string;
  /** JSON text, as the model wrote it. */
  arguments: string;
}

/** One entry of a conversation. */
export interface Message {
  role: (typeof ROLES)[number];
  content: string;
  /** On a user's message: the structured part of the turn. */
  payload?: Json;
  /** On an assistant's message: the tools that it asks for. */
  toolCalls?: ToolCall[];
  /** On a tool's message: the call that it answers. */
  toolCallId?: string;
}

/** Checks and copies a message that a task adds to the history. */
export function toMessage(message: Message): Message {
  if (!ROLES.includes(message?.role) || typeof message.content !== 'string') {
    throw new TurnflowError(
      'invalid_value',
      `A message needs a role (${ROLES.join(', ')}) and a string as its content.`,
      { retryable: false },
    );
  }
  const { role, content, payload, toolCalls, toolCallId } = message;
  return toValue(
    { role, content, payload, toolCalls, toolCallId },
    'message',
  ) as unknown as Message;
}
