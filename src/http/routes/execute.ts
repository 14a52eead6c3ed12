import { z } from 'zod';
import { isTurnflowError } from '../../graph/turnflow-error.js';
import type { TurnOptions } from '../../runner/flow-runner.js';
import type { TurnResult } from '../../storage/records.js';
import { answerTurn } from '../answer-turn.js';
import { checkLength } from '../limits.js';
import { Problem } from '../problem.js';
import { defineRoute, type AuthenticatedCall } from '../route.js';
import { turnSchema } from '../views/turn.js';

const DECISION_WORD = /^\s*(?:(approved?)|reject(?:ed)?)[\s.!?,;:…。！]*$/i;

interface UserMessage {
  sessionId: string | null;
  workflow: string | undefined;
  input: string | undefined;
  payload: unknown;
}

export const execute = defineRoute({
  method: 'post',
  path: '/execute',
  summary: 'Take one turn, in a new session or an existing one',
  who: 'message',
  body: z.strictObject({
    content: z.string().nullish(),
    payload: z.unknown().optional(),
    session_id: z.string().nullish(),
    workflow: z.string().nullish(),
  }),
  replies: { 200: turnSchema, 202: turnSchema },
  handle(call) {
    const { body, limits, notes } = call;
    const message: UserMessage = {
      sessionId: body.session_id ?? null,
      workflow: body.workflow ?? undefined,
      input: body.content ?? undefined,
      payload: body.payload,
    };
    checkLength('content', message.input, limits);
    notes.content = message.input;
    // A repeat is known by the message alone. It then replays whichever way the first one went,
    // although the approval that made that a decision is gone.
    return answerTurn(call, message, async (options) => {
      const decided = call.access.isLocal && (await decideByWord(call, message, options));
      return decided || send(call, message, options);
    });
  },
});

/** The claim checks the owner, so the session is read only to explain a refusal. */
async function send(
  { runner, access }: AuthenticatedCall,
  { sessionId, workflow, input, payload }: UserMessage,
  options: TurnOptions,
): Promise<TurnResult> {
  const { owner } = access;
  try {
    return await runner.run(sessionId, { input, payload, workflow, owner, ...options });
  } catch (error) {
    if (sessionId === null || !isTurnflowError(error, 'session_not_found')) throw error;
    const isRetry = input === undefined && payload === undefined;
    const session = await access.session(sessionId, isRetry ? 'retry' : 'message');
    if (!isRetry) throw error;
    if (workflow !== undefined && workflow !== session.graphId) {
      const detail = `The session belongs to workflow "${session.graphId}".`;
      throw new Problem('invalid_argument', detail, { sessionId });
    }
    return runner.retry(sessionId, options);
  }
}

/** Local mode's shortcut: "approve" or "reject" decides the session's one pending approval. */
async function decideByWord(
  { runner, access }: AuthenticatedCall,
  { sessionId, workflow, input = '', payload }: UserMessage,
  options: TurnOptions,
): Promise<TurnResult | undefined> {
  const word = DECISION_WORD.exec(input);
  if (!word || sessionId === null) return undefined;
  const query = { sessionId, graphId: workflow, status: 'pending', limit: 2 } as const;
  const [approval, another] = (await runner.storage.listApprovals(query)).items;
  if (!approval || another) return undefined;
  const decision = word[1] ? 'approve' : 'reject';
  return runner.decide(approval.id, { decision, by: access.caller.subject, payload, ...options });
}
