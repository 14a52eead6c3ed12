import type OpenAI from 'openai';
import { TurnflowError } from '../../../index.js';

export interface ModelSettings {
  apiKey: string;
  /** Any OpenAI-compatible server. By default, OpenAI's own. */
  baseURL?: string;
  model: string;
}

export interface ChatRequest {
  messages: { role: 'system' | 'user'; content: string }[];
  /** The JSON Schema of the answer. A server may ignore it, so the caller must still check. */
  schema: Record<string, unknown>;
  signal: AbortSignal;
}

/** Asks a model and gives the text of its answer. */
export type Chat = (request: ChatRequest) => Promise<string>;

export function createOpenAiChat({ apiKey, baseURL, model }: ModelSettings): Chat {
  let client: OpenAI | undefined;
  let takesSchema = true;

  async function complete({ messages, schema, signal }: ChatRequest) {
    client ??= new (await import('openai')).OpenAI({ apiKey, baseURL });
    if (takesSchema) {
      const json_schema = { name: 'answer', strict: true, schema };
      try {
        return await client.chat.completions.create(
          { model, messages, response_format: { type: 'json_schema', json_schema } },
          { signal },
        );
      } catch (error) {
        if (statusOf(error) !== 400 && statusOf(error) !== 422) throw error;
      }
    }
    const completion = await client.chat.completions.create({ model, messages }, { signal });
    takesSchema = false;
    return completion;
  }

  return async (request) => {
    const completion = await complete(request).catch((cause: unknown) => {
      request.signal.throwIfAborted();
      // The server's own words stay out of the message: some servers repeat the key in them.
      const status = statusOf(cause);
      const fault = status ? `answered with HTTP ${status}` : 'could not be reached or understood';
      throw modelFailed(`The model's server ${fault}.`, cause);
    });

    // OpenRouter reports some failures inside a 200 reply, which then has no choices.
    const choice = completion?.choices?.[0];
    if (choice?.message?.refusal) throw modelFailed('The model refused to read the message.');
    if (choice?.finish_reason === 'length') throw modelFailed("The model's answer was cut off.");
    const content = choice?.message?.content;
    if (typeof content !== 'string' || 'error' in completion || (choice && 'error' in choice)) {
      throw modelFailed("The model's server sent an error or no answer.");
    }
    return content;
  };
}

function statusOf(error: unknown): number | undefined {
  return (error as { status?: number } | undefined)?.status;
}

function modelFailed(message: string, cause?: unknown): TurnflowError {
  return new TurnflowError('model_failed', message, { cause, retryable: false });
}
