import type { Usage } from '../graph/context.js';
import type { JsonObject } from '../graph/json.js';
import type { Message, ToolCall } from '../graph/message.js';

/** A tool as a model is told of it. */
export interface ToolDescription {
  name: string;
  description: string;
  /** The JSON Schema of its arguments. */
  parameters: JsonObject;
}

export interface ChatRequest {
  messages: Message[];
  tools?: ToolDescription[];
  /** `none` keeps the tools in view but asks for an answer without them. */
  toolChoice?: 'auto' | 'none';
  /** The JSON Schema of the answer. A model may ignore it, so the caller must still check. */
  schema?: JsonObject;
  signal?: AbortSignal;
  /** When given, hears the answer's text piece by piece. */
  onToken?: (text: string) => void;
}

export interface ChatReply {
  text: string;
  /** Empty unless the reply is `complete`. */
  toolCalls: ToolCall[];
  /** `cut_off`: the token limit ended it. `refused`: `text` holds the refusal, if there is one. */
  outcome: 'complete' | 'cut_off' | 'refused';
  usage?: Usage;
}

/**
 * A language model. `chat` rejects with the signal's reason when that aborts, and otherwise with a
 * `TurnflowError` whose code is `model_failed` or `model_timeout`.
 */
export interface ChatModel {
  chat(request: ChatRequest): Promise<ChatReply>;
}
