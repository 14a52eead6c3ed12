import { ApiError, get, withQuery } from '../api/client.js';
import type { Approval, Me, Page } from '../api/replies.js';
import { POLL_MS, useResource } from '../api/use-resource.js';
import { useSession } from '../api/use-session.js';
import { Conversation } from '../parts/conversation.js';
import { useFocus } from '../parts/focus.js';
import { Card } from '../parts/layout.js';
import { Loaded } from '../parts/states.js';
import { Time } from '../parts/time.js';
import { Value } from '../parts/value.js';
import { linkTo } from '../place.js';
import { Decision } from './decision.js';

interface Props {
  id: string;
  sessionId: string;
  me: Me;
  onDecided: () => void;
}

export function Review({ id, sessionId, me, onDecided }: Props) {
  const session = useSession(sessionId);
  const approval = useResource<Approval>(
    id,
    { pollMs: ({ status }) => (status === 'pending' ? POLL_MS : undefined) },
    () => findApproval(id, sessionId),
  );
  const refresh = () => {
    approval.refresh();
    session.refresh();
    onDecided();
  };
  return (
    <>
      <Card title="Approval" aside={<a href={linkTo('inbox')}>Back to the list</a>}>
        <Loaded resource={approval}>
          {(data) => (
            <div class="padded stack">
              <Request approval={data} />
              <Decision approval={data} me={me} onSent={refresh} />
            </div>
          )}
        </Loaded>
      </Card>
      <Card
        title="Conversation"
        aside={<a href={linkTo('sessions', { id: sessionId })}>Open session</a>}
      >
        <Loaded resource={session}>{(data) => <Conversation session={data} />}</Loaded>
      </Card>
    </>
  );
}

function Request({ approval }: { approval: Approval }) {
  const { summary, role, owner, created_at, expires_at, status, details } = approval;
  return (
    <>
      <div>
        <h3 class="text" ref={useFocus<HTMLHeadingElement>()} tabIndex={-1}>
          {summary}
        </h3>
        <p class="muted">
          For {role}
          {owner && ` · from ${owner}`} · asked <Time at={created_at} />
          {expires_at && status === 'pending' && (
            <>
              {' '}
              · expires <Time at={expires_at} />
            </>
          )}
        </p>
      </div>
      {details !== null && details !== undefined && <Value value={details} asWords />}
    </>
  );
}

/** The API lists approvals by status, so one that has closed is looked for under each. */
async function findApproval(id: string, session_id: string): Promise<Approval> {
  for (const status of ['pending', 'approved', 'rejected', 'expired', 'cancelled']) {
    let cursor: string | undefined;
    do {
      const page = await get<Page<Approval>>(
        withQuery('approvals', { session_id, status, cursor }),
      );
      const found = page.items.find((item) => item.id === id);
      if (found) return found;
      cursor = page.next_cursor ?? undefined;
    } while (cursor);
  }
  throw new ApiError({ code: 'approval_not_found', detail: 'There is no such approval.' });
}
