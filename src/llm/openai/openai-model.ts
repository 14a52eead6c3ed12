import { setTimeout as delay } from 'node:timers/promises';
import type OpenAI from 'openai';
import { isTurnflowError, TurnflowError } from '../../graph/turnflow-error.js';
import type { ChatModel, ChatReply, ChatRequest } from '../chat-model.js';
import { checkTimeout, DEFAULT_MODEL_TIMEOUT_MS, withDeadline } from '../deadline.js';
import { Completion } from './completion.js';
import { toFailure, type Failure } from './failure.js';
import { baseBody, variantsOf } from './request-bodies.js';

export interface OpenAiOptions {
  model: string;
  /** Default: the SDK's own, from `OPENAI_API_KEY`. */
  apiKey?: string;
  /** Any compatible server. Default: the SDK's own, from `OPENAI_BASE_URL` or else OpenAI. */
  baseURL?: string;
  /** For a whole call, its retries and its streaming included. Default 120,000. */
  timeoutMs?: number;
  /** How often a request is repeated after 408, 409, 429, 5xx or no connection. Default 2. */
  maxRetries?: number;
  /** More fields for every request's body, such as `temperature`. */
  body?: Record<string, unknown>;
}

/** Schemas can be made on the fly, so the memory of refused ones needs a bound. */
const MOST_REFUSALS_KEPT = 200;

/** A model behind OpenAI's chat completions API. The SDK is loaded at the first call. */
export function openAiModel(options: OpenAiOptions): ChatModel {
  if (typeof options?.model !== 'string' || options.model === '') {
    throw new TurnflowError('invalid_argument', "openAiModel needs { model }, the model's name.");
  }
  const { timeoutMs = DEFAULT_MODEL_TIMEOUT_MS, maxRetries = 2 } = options;
  checkTimeout(timeoutMs);
  if (!Number.isInteger(maxRetries) || maxRetries < 0) {
    const message = `maxRetries must be a whole number from 0, not ${maxRetries}.`;
    throw new TurnflowError('invalid_argument', message);
  }
  return new OpenAiModel({ ...options, timeoutMs, maxRetries });
}

type Settings = OpenAiOptions & { timeoutMs: number; maxRetries: number };

/** One call, which may take several requests. */
interface Call {
  request: ChatRequest;
  endsAt: number;
  retries: number;
}

class OpenAiModel implements ChatModel {
  // Truly private, so that a model that is logged or serialised does not show its key.
  readonly #settings: Settings;
  #client: OpenAI | undefined;
  /** Variants that this server refused where it took a simpler one. */
  readonly #refused = new Set<string>();

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  async chat(request: ChatRequest): Promise<ChatReply> {
    const { timeoutMs } = this.#settings;
    const call = { request, endsAt: performance.now() + timeoutMs, retries: 0 };
    try {
      return await withDeadline(timeoutMs, request.signal, (signal) => this.send(call, signal));
    } catch (error) {
      if (request.signal?.aborted || !isTurnflowError(error) || call.retries === 0) throw error;
      // A task's own retries would multiply those made here.
      throw new TurnflowError(error.code, error.message, { retryable: false });
    }
  }

  private async send(call: Call, signal: AbortSignal): Promise<ChatReply> {
    const { request } = call;
    const { model, body: extra } = this.#settings;
    const variants = variantsOf(request).filter(({ name }) => !this.#refused.has(name));
    for (let index = 0; ;) {
      const body = { ...extra, model, ...baseBody(request), ...variants[index]?.fields };
      const completion = new Completion(request.onToken);
      try {
        await this.post(body, completion, signal);
        const reply = completion.toReply();
        if (this.#refused.size >= MOST_REFUSALS_KEPT) this.#refused.clear();
        for (const { name } of variants.slice(0, index)) this.#refused.add(name);
        return reply;
      } catch (error) {
        signal.throwIfAborted();
        const failure = toFailure(error, this.#client?.apiKey);
        const canAskLess = index < variants.length - 1 && !completion.hasText;
        if (failure.mayBeRefusedField && canAskLess) index++;
        else await delay(this.pauseBeforeRetry(call, failure), undefined, { signal });
      }
    }
  }

  /** Throws the failure when there is to be no retry. */
  private pauseBeforeRetry(call: Call, failure: Failure): number {
    const { kind, message, retryAfterMs } = failure;
    const backoffMs = Math.min(500 * 2 ** call.retries, 8000) * (1 - Math.random() / 4);
    const pauseMs = retryAfterMs ?? backoffMs;
    const hasTime = performance.now() + pauseMs < call.endsAt;
    if (kind === 'passing' && call.retries < this.#settings.maxRetries && hasTime) {
      call.retries++;
      return pauseMs;
    }
    // A task's retry knows nothing of Retry-After, and would come back too soon.
    const retryable = kind !== 'lasting' && !retryAfterMs;
    throw new TurnflowError('model_failed', message, { retryable });
  }

  private async post(body: object, completion: Completion, signal: AbortSignal): Promise<void> {
    const { apiKey, baseURL, timeoutMs: timeout } = this.#settings;
    const { OpenAI } = await import('openai');
    // The SDK's pause between retries has no bound and no abort: one Retry-After of an hour would
    // hold the process that long. Its log prints chunks that it cannot parse, users' text and all.
    this.#client ??= new OpenAI({ apiKey, baseURL, timeout, maxRetries: 0, logLevel: 'off' });

    const params = body as OpenAI.ChatCompletionCreateParamsStreaming;
    const sent = this.#client.chat.completions.create(params, { signal });
    const response = await sent.asResponse();
    // Asked for a stream, a server may still send one JSON body, which the SDK would read as empty.
    if (!params.stream || response.headers.get('content-type')?.includes('json')) {
      completion.add(await response.json(), 'body');
    } else {
      for await (const chunk of await sent) completion.add(chunk, 'chunk');
    }
  }
}
