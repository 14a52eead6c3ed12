import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { ToolCall } from '../../graph/message.js';
import type { ChatReply } from '../chat-model.js';

// Compatible servers differ in what they leave out or set to null, so nearly all is optional.
const partSchema = z.object({
  content: z
    .union([z.string(), z.array(z.object({ type: z.string(), text: z.unknown().optional() }))])
    .nullish(),
  refusal: z.string().nullish(),
  tool_calls: z
    .array(
      z.object({
        id: z.string().nullish(),
        index: z.number().nullish(),
        function: z
          .object({ name: z.string().nullish(), arguments: z.unknown().optional() })
          .nullish(),
      }),
    )
    .nullish(),
});

const pieceSchema = z.object({
  error: z.unknown().optional(),
  usage: z
    .object({ prompt_tokens: z.number().nullish(), completion_tokens: z.number().nullish() })
    .nullish()
    .catch(undefined),
  choices: z
    .array(
      z.object({
        error: z.unknown().optional(),
        finish_reason: z.string().nullish(),
        delta: partSchema.nullish(),
        message: partSchema.nullish(),
      }),
    )
    .nullish(),
});

type Part = z.output<typeof partSchema>;
type CallPiece = NonNullable<Part['tool_calls']>[number];

/** Gathers a reply, from a stream's chunks or from one whole body. */
export class Completion {
  private text = '';
  private refusal = '';
  private readonly calls: (ToolCall & { index: number | undefined })[] = [];
  private finishReason: string | undefined;
  private usage: ChatReply['usage'];

  constructor(private readonly onToken?: (text: string) => void) {}

  get hasText(): boolean {
    return this.text !== '';
  }

  /** Throws when the piece reports an error, as some servers do under status 200. */
  add(raw: unknown, kind: 'chunk' | 'body'): void {
    const parsed = pieceSchema.safeParse(raw ?? {});
    if (!parsed.success) throw new Error('The reply is not a chat completion.');
    const { usage, choices } = parsed.data;
    const choice = choices?.[0];
    const error = parsed.data.error ?? choice?.error;
    if (error || choice?.finish_reason === 'error') throw reported(error);

    if (usage) {
      const { prompt_tokens: input, completion_tokens: output } = usage;
      this.usage = { inputTokens: input ?? 0, outputTokens: output ?? 0 };
    }
    const part = kind === 'chunk' ? choice?.delta : choice?.message;
    if (part) this.addPart(part, kind);
    // A whole body cannot have been cut short unnoticed, so it needs no reason.
    this.finishReason =
      choice?.finish_reason || (kind === 'body' && part ? 'stop' : this.finishReason);
  }

  toReply(): ChatReply {
    const { text, refusal, usage, finishReason } = this;
    if (finishReason === undefined) throw new Error('The reply ended before the answer did.');
    if (refusal !== '' || finishReason === 'content_filter') {
      return { outcome: 'refused', text: refusal, toolCalls: [], usage };
    }
    if (finishReason === 'length') return { outcome: 'cut_off', text, toolCalls: [], usage };
    // A result finds its call by id, so each needs one of its own.
    const toolCalls = this.calls.map(({ id, name, arguments: given }, place) => {
      const isOwn = id !== '' && this.calls.findIndex((other) => other.id === id) === place;
      return {
        id: isOwn ? id : `call_${randomUUID().replaceAll('-', '')}`,
        name,
        arguments: given,
      };
    });
    return { outcome: 'complete', text, toolCalls, usage };
  }

  private addPart({ content, refusal, tool_calls: calls }: Part, kind: 'chunk' | 'body'): void {
    const text = Array.isArray(content)
      ? content.map((block) => (block.type === 'text' ? String(block.text ?? '') : '')).join('')
      : content;
    if (text) {
      this.text += text;
      this.onToken?.(text);
    }
    this.refusal += refusal ?? '';
    for (const piece of calls ?? []) {
      const call = (kind === 'chunk' && this.callContinuedBy(piece)) || this.startCall(piece);
      const given = piece.function?.arguments ?? '';
      call.name ||= piece.function?.name ?? '';
      call.arguments += typeof given === 'string' ? given : JSON.stringify(given);
    }
  }

  /** The id decides where there is one: some servers give every call index 0, or none. */
  private callContinuedBy({ id, index, function: part }: CallPiece): ToolCall | undefined {
    const sameIndex = this.calls.filter((call) => (index ?? call.index) === call.index);
    if (id) return sameIndex.findLast((call) => call.id === id);
    const last = sameIndex.at(-1);
    if (!last?.name || !part?.name) return last;
    // With no id either, a name may begin a call or merely be repeated in every piece of one.
    const begins = part.name !== last.name || (part.arguments && isWholeJson(last.arguments));
    return begins ? undefined : last;
  }

  private startCall({ id, index }: CallPiece): ToolCall {
    const call = { id: id ?? '', index: index ?? undefined, name: '', arguments: '' };
    this.calls.push(call);
    return call;
  }
}

function isWholeJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

export function reported(error: unknown): Error {
  const { message = error, code } = (error ?? {}) as { message?: unknown; code?: unknown };
  const text = typeof message === 'string' ? message : 'The reply reports an error.';
  return Object.assign(new Error(text), { code });
}
