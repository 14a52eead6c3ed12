import type { TurnOptions } from '../runner/flow-runner.js';
import type { TurnResult } from '../storage/records.js';
import type { Answer } from './exchange.js';
import { failedTurn, Problem } from './problem.js';
import type { AuthenticatedCall } from './route.js';
import { showTurn, type TurnReply } from './views/turn.js';

const RESPOND_ASYNC = /(^|,)\s*respond-async\s*($|[,;])/i;
/** Anonymous callers share their keys, so one such as "1" would replay a stranger's reply. */
const SHORTEST_ANONYMOUS_KEY = 20;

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
  if (access.isAnonymous && key !== undefined && key.length < SHORTEST_ANONYMOUS_KEY) {
    const rule = `random and at least ${SHORTEST_ANONYMOUS_KEY} characters long, as a UUID is`;
    throw new Problem('invalid_request', `Without credentials, Idempotency-Key must be ${rule}.`);
  }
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
