import { randomUUID } from 'node:crypto';
import { EventType, type AGUIEvent, type Interrupt, type Message } from '@ag-ui/core';
import { EventEncoder } from '@ag-ui/encoder';
import { z } from 'zod';
import type { JsonObject } from '../../graph/values/json.js';
import type { Frame } from '../streams/server-sent-events.js';
import type { ShownEvent } from '../views/event.js';
import type { TurnReply } from '../views/turn.js';
import { answerSchema } from './ag-ui-input.js';
import { AnswerParts, type AnswerPart, type Drawn } from './answer-parts.js';
import type { ChatEntry, StoredChat } from './stored-chat.js';

export interface Run {
  threadId: string;
  runId: string;
  /** The stored chat, for a client that is catching up. */
  chat?: StoredChat | undefined;
  /** The events of the run's turn, if it has one. */
  events?: AsyncIterable<ShownEvent> | undefined;
  drawn: Drawn;
  /** Reads the state that the caller may see. */
  state(): Promise<JsonObject>;
}

/** Streams one AG-UI run. */
export async function* toAgUiFrames(run: Run): AsyncGenerator<Frame> {
  const encoder = new EventEncoder();
  for await (const event of eventsOf(run)) yield { encoded: encoder.encodeSSE(event) };
}

async function* eventsOf(run: Run): AsyncGenerator<AGUIEvent> {
  const { threadId, runId, chat, events } = run;
  yield { type: EventType.RUN_STARTED, threadId, runId };
  if (chat) yield { type: EventType.MESSAGES_SNAPSHOT, messages: chat.entries.flatMap(toMessages) };
  if (!events) return yield* finish(run, chat?.reply, chat?.asked?.id);

  const parts = new AnswerParts(run.drawn);
  // A client may use a run's id twice, and must never be sent a message's id twice.
  const prefix = randomUUID();
  let askedId: string | undefined;
  for await (const event of events) {
    for (const part of parts.of(event)) {
      if (part.type === 'question') askedId = part.id;
      else yield* eventsOfPart(part, prefix);
    }
    const { name, data } = event;
    if (name === 'custom') yield { type: EventType.CUSTOM, name: data.name, value: data.data };
    else if (name === 'done') yield* finish(run, data, askedId);
    else if (name === 'error') {
      const { response, ...problem } = data;
      const metadata = { turnflow: { problem } };
      yield { type: EventType.RUN_ERROR, message: data.detail, code: data.code, metadata };
    } else if (name === 'task_end') {
      const changed =
        Object.keys({ ...data.changes, ...data.appended }).length + data.removed.length;
      if (changed > 0) yield* snapshot(run, { status: 'Running', approvals: [] });
    }
  }
}

async function* finish(
  run: Run,
  reply?: TurnReply,
  toolCallId?: string,
): AsyncGenerator<AGUIEvent> {
  const { threadId, runId } = run;
  const { response, ...turnflow } = reply ?? { response: '', approvals: [] };
  yield* snapshot(run, turnflow);
  const finished = { type: EventType.RUN_FINISHED, threadId, runId } as const;
  if (!reply?.confirmation) return yield { ...finished, outcome: { type: 'success' } };
  const { id, question: message } = reply.confirmation;
  const responseSchema = z.toJSONSchema(answerSchema);
  const interrupt: Interrupt = { id, reason: 'tool_call', message, toolCallId, responseSchema };
  yield { ...finished, outcome: { type: 'interrupt', interrupts: [interrupt] } };
}

/** A turn that has been stored must not look failed because its state could not be read. */
async function* snapshot(run: Run, turnflow: object): AsyncGenerator<AGUIEvent> {
  const state = await run.state().catch(() => undefined);
  if (state) yield { type: EventType.STATE_SNAPSHOT, snapshot: { ...state, turnflow } };
}

function eventsOfPart(
  part: Exclude<AnswerPart, { type: 'question' }>,
  prefix: string,
): AGUIEvent[] {
  const { id: toolCallId } = part;
  const messageId = `${prefix}-${part.id}`;
  const result = (content: string): AGUIEvent[] => [
    {
      type: EventType.TOOL_CALL_RESULT,
      messageId: randomUUID(),
      toolCallId,
      content,
      role: 'tool',
    },
  ];
  switch (part.type) {
    case 'text-start':
      return [{ type: EventType.TEXT_MESSAGE_START, messageId, role: 'assistant' }];
    case 'text':
      return [{ type: EventType.TEXT_MESSAGE_CONTENT, messageId, delta: part.text }];
    case 'text-end': {
      const mark = part.discarded && { metadata: { turnflow: { discarded: true } } };
      return [{ type: EventType.TEXT_MESSAGE_END, messageId, ...mark }];
    }
    case 'call':
      return [
        {
          type: EventType.TOOL_CALL_START,
          toolCallId,
          toolCallName: part.name,
          parentMessageId: messageId,
        },
        { type: EventType.TOOL_CALL_ARGS, toolCallId, delta: JSON.stringify(part.input ?? {}) },
        { type: EventType.TOOL_CALL_END, toolCallId },
      ];
    case 'result':
      return result(
        typeof part.output === 'string' ? part.output : JSON.stringify(part.output ?? null),
      );
    case 'failure':
      return result(`Error: ${part.text}`);
  }
}

function toMessages({ id, role, content, author, calls }: ChatEntry): Message[] {
  if (role === 'user') return [{ id, role, content }];
  const toolCalls = calls.map(({ id, name, arguments: text }) => ({
    id,
    type: 'function' as const,
    function: { name, arguments: text },
  }));
  const results = calls.flatMap(({ id: toolCallId, result }): Message[] =>
    result === undefined
      ? []
      : [{ id: `${id}-${toolCallId}`, role: 'tool', toolCallId, content: result }],
  );
  const said = { id, role: 'assistant', content, name: author } as const;
  return [calls.length > 0 ? { ...said, toolCalls } : said, ...results];
}
