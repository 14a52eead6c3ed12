import type { SessionStorage } from './session-storage.js';
import type { Session } from './session.js';

/**
 * The store that each session object came from. A session carries no history, so this is how
 * `executeSession` reads earlier messages and steps while the session stays plain JSON.
 */
const origins = new WeakMap<Session, SessionStorage>();

export function withOrigin(session: Session, storage: SessionStorage): Session {
  origins.set(session, storage);
  return session;
}

export function originOf(session: Session): SessionStorage | undefined {
  return origins.get(session);
}
