import { z } from 'zod';
import type { Step, StoredMessage } from '../../storage/records.js';
import type { Session, SessionSummary } from '../../storage/session.js';
import type { Access } from '../auth/access.js';
import {
  attachmentsSchema,
  offerFields,
  showAttachments,
  showContent,
  stateSchema,
} from './session.js';

const toolCall = z.object({ id: z.string(), name: z.string(), arguments: z.string() });

export const messageSchema = z.object({
  session_id: z.string(),
  seq: z.int(),
  role: z.enum(['user', 'assistant', 'system', 'tool']),
  content: z.string(),
  ...offerFields,
  attachments: attachmentsSchema,
  author: z.string().optional(),
  is_response: z.boolean(),
  extra: z
    .object({
      payload: z.unknown().optional(),
      tool_calls: z.array(toolCall).optional(),
      tool_call_id: z.string().optional(),
    })
    .nullable(),
  created_at: z.iso.datetime(),
});

export const stepSchema = z.object({
  session_id: z.string(),
  seq: z.int(),
  turn: z.int(),
  task_id: z.string(),
  path: z.string().nullable(),
  action: z.string(),
  changes: stateSchema,
  removed: z.array(z.string()),
  appended: z.record(z.string(), z.array(z.unknown())).optional(),
  error: z.string().nullable().optional(),
  notes: stateSchema.nullable().optional(),
  attempts: z.int(),
  input_tokens: z.int().nullable(),
  output_tokens: z.int().nullable(),
  started_at: z.iso.datetime(),
  duration_ms: z.number(),
});

export function showMessage(
  message: StoredMessage,
  session: SessionSummary,
  access: Access,
): z.infer<typeof messageSchema> {
  const { payload, toolCalls, toolCallId } = message;
  const extra = { payload, tool_calls: toolCalls, tool_call_id: toolCallId };
  return {
    session_id: session.id,
    seq: message.seq,
    role: message.role,
    content: showContent(message, access),
    choices: message.choices,
    data: message.data,
    attachments: showAttachments(message),
    author: message.author,
    is_response: message.isResponse,
    extra: Object.values(extra).some((value) => value !== undefined) ? extra : null,
    created_at: message.createdAt,
  };
}

export function showStep(step: Step, session: Session, access: Access): z.infer<typeof stepSchema> {
  const sight = access.sightOf(session);
  const { error = null, notes = null } = step;
  const appended = sight.state(step.appended ?? {}) as NonNullable<Step['appended']>;
  return {
    session_id: session.id,
    seq: step.seq,
    turn: step.turn,
    task_id: step.taskId,
    path: step.path === undefined ? null : sight.path(step.path),
    action: step.action,
    changes: sight.state(step.changes),
    removed: step.removed.filter((key) => sight.seesKey(key)),
    // Left out when empty, or it would tell that a hidden list grew.
    appended: Object.keys(appended).length > 0 ? appended : undefined,
    ...(access.isOperator && { error, notes }),
    attempts: step.attempts,
    input_tokens: step.inputTokens ?? null,
    output_tokens: step.outputTokens ?? null,
    started_at: step.startedAt,
    duration_ms: step.durationMs,
  };
}
