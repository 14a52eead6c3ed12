import type OpenAI from 'openai';
import { messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import type { ChatModel, ChatReply, ChatRequest } from '../chat-model.js';
import { DEFAULT_MODEL_TIMEOUT_MS, withDeadline } from '../deadline.js';
import { Completion } from './completion.js';
import { baseBody, variantsOf } from './request-bodies.js';

export interface OpenAiOptions {
  model: string;
  /** Default: the SDK's own, from `OPENAI_API_KEY`. */
  apiKey?: string;
  /** Any compatible server. Default: the SDK's own, from `OPENAI_BASE_URL` or else OpenAI. */
  baseURL?: string;
  /** For a whole call, its retries and its streaming included. Default 120,000. */
  timeoutMs?: number;
  /** How often the SDK repeats a request after 408, 409, 429, 5xx or no answer. Default 2. */
  maxRetries?: number;
  /** More fields for every request's body, such as `temperature`. */
  body?: Record<string, unknown>;
}

/** Statuses with which servers refuse a field that they do not know. */
const REFUSES_FIELD = [400, 404, 415, 422, 501];

/** A model behind OpenAI's chat completions API. The SDK is loaded at the first call. */
export function openAiModel(options: OpenAiOptions): ChatModel {
  if (typeof options?.model !== 'string' || options.model === '') {
    throw new TurnflowError('invalid_argument', "openAiModel needs { model }, the model's name.");
  }
  return new OpenAiModel(options);
}

class OpenAiModel implements ChatModel {
  private client: Promise<OpenAI> | undefined;
  /** Variants that this server refused where it took a simpler one. */
  private readonly refused = new Set<string>();

  constructor(private readonly options: OpenAiOptions) {}

  chat(request: ChatRequest): Promise<ChatReply> {
    const { timeoutMs = DEFAULT_MODEL_TIMEOUT_MS } = this.options;
    return withDeadline(timeoutMs, request.signal, async (signal) => {
      // The SDK has retried what is worth retrying, and a task's retries would multiply that.
      const answer = await this.send(request, signal).catch(this.fail(false));
      return read(answer, request).catch(this.fail(true));
    });
  }

  private async send(request: ChatRequest, signal: AbortSignal): Promise<Answer> {
    const { model, apiKey, baseURL, maxRetries, body: extra } = this.options;
    // Its logging is off because it prints a chunk that it cannot parse, users' text and all.
    this.client ??= import('openai').then(
      ({ OpenAI }) => new OpenAI({ apiKey, baseURL, maxRetries, logLevel: 'off' }),
    );
    const { completions } = (await this.client).chat;
    const variants = variantsOf(request).filter(({ name }) => !this.refused.has(name));
    for (let index = 0; ; index++) {
      const body = { ...extra, model, ...baseBody(request), ...variants[index]?.fields };
      try {
        const call = completions.create(body as OpenAI.ChatCompletionCreateParams, { signal });
        const response = await call.asResponse();
        for (const { name } of variants.slice(0, index)) this.refused.add(name);
        return { response, parsed: () => call };
      } catch (error) {
        const { status = 0 } = error as { status?: number };
        if (!REFUSES_FIELD.includes(status) || index === variants.length - 1) throw error;
      }
    }
  }

  private fail(retryable: boolean): (cause: unknown) => never {
    return (cause) => {
      // Some servers quote the key that they were given.
      const { apiKey } = this.options;
      const said = apiKey ? messageOf(cause).replaceAll(apiKey, '[key]') : messageOf(cause);
      throw new TurnflowError('model_failed', `The model failed: ${said}`, { retryable });
    };
  }
}

interface Answer {
  response: Response;
  parsed(): Promise<unknown>;
}

async function read({ response, parsed }: Answer, { onToken }: ChatRequest): Promise<ChatReply> {
  const completion = new Completion(onToken);
  // Asked for a stream, a server may still send one JSON body, which the SDK would read as empty.
  if (!onToken || response.headers.get('content-type')?.includes('json')) {
    completion.add(await response.json(), 'body');
  } else {
    for await (const chunk of (await parsed()) as AsyncIterable<unknown>) {
      completion.add(chunk, 'chunk');
    }
  }
  return completion.toReply();
}
