import { isJsonObject, toJson } from '../graph/json.js';
import { isName, NAME_RULE } from '../graph/names.js';
import { SESSION_STATUSES } from '../graph/standing.js';
import { TurnflowError } from '../graph/turnflow-error.js';
import type { Session } from './session.js';

export function checkId(id: unknown, what = 'A session id'): string {
  if (isName(id)) return id;
  throw new TurnflowError('invalid_id', `${what} must be ${NAME_RULE}.`);
}

/** A copy of a session for `save`, so that every store accepts and refuses the same ones. */
export function checkSession(session: Session): Session {
  const { state, ...rest } = session;
  checkId(session.id);
  checkId(session.graphId, "A graph's id");
  checkId(session.currentTaskId, "A task's id");
  if (session.owner !== undefined) checkId(session.owner, 'An owner');
  if (!SESSION_STATUSES.includes(session.status)) {
    throw new TurnflowError('invalid_argument', `"${session.status}" is not a session's status.`);
  }
  if (session.status === 'Running') throw saveRefusal('busy', session.id);
  if (!isJsonObject(state)) throw new TurnflowError('invalid_state', 'State must be an object.');
  return { ...(toJson(rest, 'session') as object), state: toJson(state, 'state') } as Session;
}

export type SaveRefusal = 'exists' | 'missing' | 'busy' | 'stale';

export function saveRefusal(reason: SaveRefusal, sessionId: string): TurnflowError {
  if (reason === 'missing') return sessionNotFound(sessionId);
  const [code, fault] = (
    {
      exists: ['session_exists', 'already exists.'],
      busy: ['session_busy', 'is in the middle of a turn. Load it again when that has ended.'],
      stale: ['session_stale', 'has changed since it was loaded. Load it again.'],
    } as const
  )[reason];
  return new TurnflowError(code, `Session "${sessionId}" ${fault}`, { sessionId });
}

export function sessionNotFound(sessionId: string): TurnflowError {
  const name = isName(sessionId) ? `"${sessionId}"` : 'with that id';
  return new TurnflowError('session_not_found', `There is no session ${name}.`);
}
