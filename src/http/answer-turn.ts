import type { TurnOptions } from '../runner/flow-runner.js';
import type { TurnResult } from '../storage/records.js';
import type { Answer } from './exchange.js';
import { failedTurn } from './problem.js';
import type { AuthenticatedCall } from './route.js';
import { showTurn, type TurnReply } from './views/turn.js';

const RESPOND_ASYNC = /(^|,)\s*respond-async\s*($|[,;])/i;

/**
 * Takes a turn in the way that the request's headers ask, and makes its reply. `request` is what a
 * repeat under the same Idempotency-Key must match.
 */
export async function answerTurn(
  { req, access, notes }: AuthenticatedCall,
  request: object,
  take: (options: TurnOptions) => Promise<TurnResult>,
): Promise<Answer<TurnReply>> {
  const key = req.get('idempotency-key');
  const result = await take({
    idempotency: key === undefined ? undefined : { key, caller: access.owner, request },
    background: RESPOND_ASYNC.test(req.get('prefer') ?? ''),
  });
  notes.sessionId = result.sessionId;
  notes.response = result.response;
  if (result.error) throw failedTurn(result, result.error);

  const body = showTurn(result);
  if (result.status !== 'Running') return { body };
  const location = `${req.baseUrl}/session/${encodeURIComponent(result.sessionId)}`;
  const headers = { Location: location, 'Preference-Applied': 'respond-async' };
  return { status: 202, headers, body };
}
