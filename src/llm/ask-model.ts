import { SpanKind } from '@opentelemetry/api';
import type { Context } from '../graph/context.js';
import type { TaskResult } from '../graph/task.js';
import { traced } from '../graph/traced.js';
import type { ChatModel, ChatReply, ChatRequest } from './chat-model.js';
import { withinTime } from './deadline.js';

const SPAN = { kind: SpanKind.CLIENT, attributes: { 'gen_ai.operation.name': 'chat' } };

/** What a call to a model needs of a task's context. */
export type ModelContext = Pick<Context, 'signal' | 'emitToken' | 'recordUsage' | 'note'>;

export interface AskOptions extends Omit<ChatRequest, 'signal' | 'onToken'> {
  model: ChatModel;
  /** Send the answer's text to the turn's listeners as it comes. */
  stream?: boolean;
  /** Throws `model_timeout` after this long, which the task can catch, unlike its own timeout. */
  timeoutMs?: number;
}

/** Calls a model from a task: under the task's signal, with its tokens counted on the step. */
export async function askModel(ctx: ModelContext, options: AskOptions): Promise<ChatReply> {
  const { model, stream, timeoutMs, ...request } = options;
  const onToken = stream ? ctx.emitToken : undefined;
  const reply = await traced('chat', SPAN, async (span) => {
    const given = await withinTime(ctx, timeoutMs, ({ signal }) =>
      model.chat({ ...request, signal, onToken }),
    );
    span?.setAttributes({
      'gen_ai.usage.input_tokens': given.usage?.inputTokens,
      'gen_ai.usage.output_tokens': given.usage?.outputTokens,
      'turnflow.model.outcome': given.outcome,
    });
    return given;
  });
  if (reply.usage) ctx.recordUsage(reply.usage);
  if (reply.outcome !== 'complete') ctx.note('model_outcome', reply.outcome);
  return reply;
}

/** A reply as a task's response. One that is not complete says so in the status message. */
export function toResponse({ text, outcome }: ChatReply): Omit<TaskResult, 'next'> {
  switch (outcome) {
    case 'complete':
      return { response: text };
    case 'cut_off':
      return {
        response: text,
        statusMessage: "The answer was cut off by the model's token limit.",
      };
    case 'refused':
      return {
        response: text || 'I cannot help with that.',
        statusMessage: 'The model refused to answer.',
      };
  }
}
