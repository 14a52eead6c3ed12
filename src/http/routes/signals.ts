import { z } from 'zod';
import { isTurnflowError } from '../../graph/turnflow-error.js';
import type { OnAdmitted } from '../../runner/events/event-streams.js';
import type { Arrival } from '../../runner/claim/arrivals.js';
import type { SignalOptions } from '../../runner/call-options.js';
import type { TurnResult } from '../../storage/records.js';
import { askedOptions, locationOf } from '../requests/answer-turn.js';
import type { Answer } from '../requests/exchange.js';
import { failedTurn, toProblem } from '../problem.js';
import { defineRoute, type AuthenticatedCall } from '../route.js';
import { showTurn, turnSchema } from '../views/turn.js';

/** A turn, of which a caller who may not read the session gets only the id and the status. */
const replySchema = turnSchema.partial({ response: true, approvals: true });

export const sendSignal = defineRoute({
  method: 'post',
  path: '/session/:id/signal/:name',
  summary: 'Deliver an outside event, and take the turn that follows',
  who: 'signal',
  params: z.object({ id: z.string(), name: z.string() }),
  body: z.strictObject({ payload: z.unknown().optional() }),
  replies: { 200: replySchema, 202: replySchema },
  async handle(call) {
    // The session is read first, and the signal must keep its place and its time meanwhile.
    const arrival = call.runner.arrive(call.params.id);
    return takeSignal(call, arrival).finally(() => arrival.leave());
  },
});

async function takeSignal(
  call: AuthenticatedCall & { params: { id: string; name: string }; body: { payload?: unknown } },
  arrival: Arrival,
): Promise<Answer<z.output<typeof replySchema>>> {
  const { access, notes, params, body } = call;
  const { name } = params;
  const payload = body.payload ?? null;
  const session = await access.session(params.id);
  notes.sessionId = session.id;
  // Check this before delivery: an error after it would make the sender repeat a stored signal.
  const mayRead = await access.mayRead(session);
  const options = askedOptions(call, { sessionId: session.id, signal: name, payload });
  const result = await deliver(call, session.id, name, { ...options, payload, arrival });

  const { sessionId, status } = result;
  const reply = mayRead ? showTurn(result) : { session_id: sessionId, status };
  if (status !== 'Running') return { body: reply };
  const headers = {
    ...(mayRead && { Location: locationOf(call, result) }),
    ...(options.background && { 'Preference-Applied': 'respond-async' }),
  };
  return { status: 202, headers, body: reply };
}

/**
 * Throws only while the signal is not stored, since a webhook sends again whatever gets an error.
 * A later failure goes to the log.
 */
async function deliver(
  { runner, notes }: AuthenticatedCall,
  sessionId: string,
  name: string,
  options: SignalOptions,
): Promise<TurnResult> {
  let isStored = false;
  let isRepeat = false;
  const onAdmitted: OnAdmitted = (_turn, trigger) => {
    isStored = true;
    isRepeat = trigger === undefined;
  };
  try {
    const result = await runner.signal(sessionId, name, { ...options, onAdmitted });
    notes.response = result.response;
    notes.problem = result.error && failedTurn(result, result.error);
    return result;
  } catch (error) {
    // A repeat whose reply cannot be read may have ended long ago. Its key makes another try safe.
    if (!isStored || (isRepeat && isTurnflowError(error, 'storage_unavailable'))) throw error;
    notes.problem = toProblem(error);
    return { sessionId, status: 'Running', response: '', approvals: [] };
  }
}
