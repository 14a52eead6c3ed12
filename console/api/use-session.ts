import { sessionPath } from './client.js';
import { isFinished, type Session, type Step } from './replies.js';
import { POLL_MS, useList, useResource, type List, type Resource } from './use-resource.js';

const FIRST_STEP_PAGES = 5;

export function useSession(id: string | undefined): Resource<Session> {
  return useResource<Session>(id && sessionPath(id), {
    pollMs: (session) => (isFinished(session) ? undefined : POLL_MS),
  });
}

/** A session's steps, read again only when it has moved. */
export function useSteps(session: Session | undefined): List<Step> {
  return useList(session && sessionPath(session.id, '/steps'), {
    firstPages: FIRST_STEP_PAGES,
    version: `${session?.updated_at} ${session?.status}`,
  });
}
