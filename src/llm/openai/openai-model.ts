import type OpenAI from 'openai';
import type { ChatModel, ChatReply, ChatRequest } from '../chat-model.js';
import { Completion } from './completion.js';
import { Endpoint, type Call, type OpenAiOptions } from './endpoint.js';
import { baseBody, variantsOf } from './request-bodies.js';

export type { OpenAiOptions };

/** Schemas can be made on the fly, so the memory of refused ones needs a bound. */
const MOST_REFUSALS_KEPT = 200;

/** A model behind OpenAI's chat completions API. The SDK is loaded at the first call. */
export function openAiModel(options: OpenAiOptions): ChatModel {
  return new OpenAiModel(options);
}

class OpenAiModel implements ChatModel {
  readonly #endpoint: Endpoint;
  /** Variants that this server refused where it took a simpler one. */
  readonly #refused = new Set<string>();

  constructor(options: OpenAiOptions) {
    this.#endpoint = new Endpoint('openAiModel', options);
  }

  chat(request: ChatRequest): Promise<ChatReply> {
    return this.#endpoint.call(request.signal, (call) => this.send(request, call));
  }

  private async send(request: ChatRequest, call: Call): Promise<ChatReply> {
    const variants = variantsOf(request).filter(({ name }) => !this.#refused.has(name));
    for (let index = 0; ;) {
      const body = { ...this.#endpoint.fields, ...baseBody(request), ...variants[index]?.fields };
      const completion = new Completion(request.onToken);
      try {
        await this.post(body, completion, call.signal);
        const reply = completion.toReply();
        if (this.#refused.size >= MOST_REFUSALS_KEPT) this.#refused.clear();
        for (const { name } of variants.slice(0, index)) this.#refused.add(name);
        return reply;
      } catch (error) {
        const failure = this.#endpoint.failureOf(error, call);
        const canAskLess = index < variants.length - 1 && !completion.hasText;
        if (failure.mayBeRefusedField && canAskLess) index++;
        else await this.#endpoint.pauseBeforeRetry(failure, call);
      }
    }
  }

  private async post(body: object, completion: Completion, signal: AbortSignal): Promise<void> {
    const client = await this.#endpoint.client();
    const params = body as OpenAI.ChatCompletionCreateParamsStreaming;
    const sent = client.chat.completions.create(params, { signal });
    const response = await sent.asResponse();
    // Asked for a stream, a server may still send one JSON body, which the SDK would read as empty.
    if (!params.stream || response.headers.get('content-type')?.includes('json')) {
      completion.add(await response.json(), 'body');
    } else {
      for await (const chunk of await sent) completion.add(chunk, 'chunk');
    }
  }
}
