import type { Usage } from '../../graph/context.js';
import type { ChatReply } from '../chat-model.js';
import { Completion } from '../openai/completion.js';
import { textOf, wholeCallsOf, type MessageParts } from './messages.js';

/** LangChain passes on each provider's own word for why an answer ended, under its own key. */
const REASON_KEYS = ['finish_reason', 'stop_reason', 'finishReason', 'stopReason', 'done_reason'];

/** The words that do not mean a whole answer, by OpenAI's word for the same. */
const REASONS = {
  length: ['length', 'max_tokens', 'max_output_tokens', 'model_context_window_exceeded'],
  content_filter: [
    'content_filter',
    'content_filtered',
    'guardrail_intervened',
    'refusal',
    'safety',
    'recitation',
    'blocklist',
    'prohibited_content',
    'spii',
  ],
  error: ['error', 'failed', 'malformed_function_call'],
};

/**
 * Gathers a reply from LangChain's messages or chunks, by recasting them as OpenAI's. LangChain's
 * own merging is no use here: it completes cut-off JSON, so `{"amount": 12` would be a valid call.
 */
export class ReplyReader {
  private readonly completion: Completion;
  private usage: Usage | undefined;
  private reason: string | undefined;
  private promisesReason = false;
  private isEmpty = true;
  private wholeCalls = 0;

  constructor(onToken?: (text: string) => void) {
    this.completion = new Completion(onToken);
  }

  add(message: MessageParts): void {
    const { additional_kwargs: extra, response_metadata: metadata, usage_metadata: used } = message;
    const refusal = typeof extra?.refusal === 'string' ? extra.refusal : undefined;
    const delta = { content: textOf(message), refusal, tool_calls: this.callPiecesOf(message) };
    this.completion.add({ choices: [{ delta }] }, 'chunk');
    this.isEmpty = false;
    this.reason = reasonOf({ ...extra, ...metadata }) ?? this.reason;
    this.promisesReason ||= metadata?.model_provider === 'openai';
    if (!used) return;
    this.usage = {
      inputTokens: (this.usage?.inputTokens ?? 0) + (used.input_tokens ?? 0),
      outputTokens: (this.usage?.outputTokens ?? 0) + (used.output_tokens ?? 0),
    };
  }

  toReply(): ChatReply {
    // Not every model gives a reason. Where one is due, a stream without it has broken off.
    const finish_reason = this.reason ?? (this.promisesReason || this.isEmpty ? undefined : 'stop');
    this.completion.add({ choices: [{ finish_reason }] }, 'chunk');
    return { ...this.completion.toReply(), usage: this.usage };
  }

  private callPiecesOf(message: MessageParts): object[] {
    if (message.tool_call_chunks?.length) {
      return message.tool_call_chunks.map(({ id, index, name, args }) => ({
        id,
        index,
        function: { name, arguments: args },
      }));
    }
    // An index that no piece has, so that a whole call never continues another.
    return wholeCallsOf(message).map(({ id, ...call }) => ({
      id,
      index: -++this.wholeCalls,
      function: call,
    }));
  }
}

function reasonOf(metadata: Record<string, unknown>): string | undefined {
  // OpenAI's Responses API has a status instead, and details when that is `incomplete`.
  const details = metadata.incomplete_details as { reason?: unknown } | null | undefined;
  const given = [...REASON_KEYS.map((key) => metadata[key]), details?.reason, metadata.status];
  const word = given.find((value): value is string => typeof value === 'string' && value !== '');
  if (word === undefined) return undefined;
  const known = Object.entries(REASONS).find(([, words]) => words.includes(word.toLowerCase()));
  return known?.[0] ?? 'stop';
}
