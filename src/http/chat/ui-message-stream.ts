import { GAP, ResponseText, type TextPiece } from '../response-text.js';
import type { Frame } from '../server-sent-events.js';
import type { EventData, ShownEvent } from '../views/event.js';

export const UI_STREAM_HEADERS = { 'X-Vercel-AI-UI-Message-Stream': 'v1' };

type Chunk = { type: string } & Record<string, unknown>;

/** Tells the client that a call is not its own to run, or to send results for. */
const RUN_HERE = { providerExecuted: true };

/** One turn as one assistant message of the AI SDK. The client has `shown` of it already. */
export async function* toUiFrames(
  sessionId: string,
  events: AsyncIterable<ShownEvent>,
  shown: string,
): AsyncGenerator<Frame> {
  const message = new UiMessage(shown);
  const toFrame = (chunk: Chunk): Frame => ({ data: JSON.stringify(chunk) });
  yield toFrame({ type: 'start', messageMetadata: { session_id: sessionId } });
  yield toFrame({ type: 'start-step' });
  for await (const event of events) yield* message.chunksOf(event).map(toFrame);
  yield { data: '[DONE]' };
}

class UiMessage {
  private readonly text: ResponseText;
  private readonly runningTools = new Set<string>();
  /** The text parts of the passage that is being written. Tool calls split it. */
  private readonly openParts: string[] = [];
  private currentPart: string | undefined;
  private partCount = 0;
  /** Goes before the next text, so that the parts add up to the turn's response. */
  private gap = '';

  constructor(shown: string) {
    this.text = new ResponseText(shown);
  }

  chunksOf(event: ShownEvent): Chunk[] {
    const pieces = this.text.hear(event.name, event.data as object);
    if (event.name === 'error') pieces.push(...this.text.close());
    return [...pieces.flatMap((piece) => this.textChunks(piece)), ...this.otherChunks(event)];
  }

  private textChunks(piece: TextPiece): Chunk[] {
    if (piece.type === 'end') {
      this.currentPart = undefined;
      this.gap = GAP;
      // The protocol cannot take text back, only mark it.
      const mark = piece.discarded && { providerMetadata: { turnflow: { discarded: true } } };
      return this.openParts.splice(0).map((id) => ({ type: 'text-end', id, ...mark }));
    }
    const chunks: Chunk[] = [];
    if (this.currentPart === undefined) {
      this.currentPart = `text-${++this.partCount}`;
      this.openParts.push(this.currentPart);
      chunks.push({ type: 'text-start', id: this.currentPart });
    }
    chunks.push({ type: 'text-delta', id: this.currentPart, delta: this.gap + piece.text });
    this.gap = '';
    return chunks;
  }

  private otherChunks({ name, data }: ShownEvent): Chunk[] {
    switch (name) {
      case 'tool_start':
        return [this.startTool(data, data.arguments)];
      case 'tool_end': {
        // The client fails on the result of a call that it has not been told of.
        const start = this.runningTools.has(data.tool_call_id) ? [] : [this.startTool(data, {})];
        this.runningTools.delete(data.tool_call_id);
        return [...start, toolResult(data)];
      }
      case 'custom':
        return [{ type: `data-${data.name}`, data: data.data, transient: true }];
      case 'done': {
        const { response, ...messageMetadata } = data;
        return [...this.endStep(), { type: 'finish', finishReason: 'stop', messageMetadata }];
      }
      case 'error': {
        const { response, ...problem } = data;
        // The client reads nothing after an error.
        return [
          ...this.endStep(),
          { type: 'message-metadata', messageMetadata: { problem } },
          { type: 'error', errorText: problem.detail },
        ];
      }
      default:
        return [];
    }
  }

  private startTool(call: { tool_call_id: string; name: string }, input: unknown): Chunk {
    const { tool_call_id: toolCallId, name: toolName } = call;
    this.runningTools.add(toolCallId);
    this.currentPart = undefined;
    return { type: 'tool-input-available', toolCallId, toolName, input, ...RUN_HERE };
  }

  private endStep(): Chunk[] {
    const unknown = 'The result of this call did not arrive.';
    return [...[...this.runningTools].map((id) => toolError(id, unknown)), { type: 'finish-step' }];
  }
}

function toolResult({ tool_call_id: toolCallId, failed, result }: EventData['tool_end']): Chunk {
  if (!failed) return { type: 'tool-output-available', toolCallId, output: result, ...RUN_HERE };
  return toolError(toolCallId, typeof result === 'string' ? result : 'The call did not succeed.');
}

function toolError(toolCallId: string, errorText: string): Chunk {
  return { type: 'tool-output-error', toolCallId, errorText, ...RUN_HERE };
}
