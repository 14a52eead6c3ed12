import type { Query } from '../api/client.js';
import type { Approval, Me } from '../api/replies.js';
import type { List } from '../api/use-resource.js';
import { Card, PageHead } from '../parts/layout.js';
import { Empty, Loaded, LoadMore } from '../parts/states.js';
import { Time } from '../parts/time.js';
import { linkTo } from '../place.js';
import { Review } from './review.js';

export function Inbox({
  me,
  approvals,
  query,
}: {
  me: Me;
  approvals: List<Approval>;
  query: Query;
}) {
  const { approval: id, session } = query;
  return (
    <>
      {/* The key brings focus back to the heading when an approval is closed. */}
      <PageHead
        key={id ? 'reviewing' : 'listing'}
        title="Inbox"
        about="Approvals that are yours to decide, oldest first."
      />
      <div class={id && session ? 'inbox reviewing' : 'inbox'}>
        <Card title="Pending">
          <Loaded resource={approvals}>
            {(items) =>
              items.length === 0 ? (
                <Empty title="Nothing is waiting for you">
                  New approvals appear here by themselves.
                </Empty>
              ) : (
                <ul class="approvals">
                  {items.map((item) => (
                    <Entry key={item.id} approval={item} isOpen={item.id === id} />
                  ))}
                </ul>
              )
            }
          </Loaded>
          <LoadMore list={approvals} />
        </Card>
        {id && session && (
          <Review key={id} id={id} sessionId={session} me={me} onDecided={approvals.refresh} />
        )}
      </div>
    </>
  );
}

function Entry({ approval, isOpen }: { approval: Approval; isOpen: boolean }) {
  const { id, session_id, summary, graph_id, created_at, expires_at } = approval;
  return (
    <li>
      <a href={linkTo('inbox', { session: session_id, approval: id })} aria-current={isOpen}>
        <strong>{summary}</strong>
        <span class="muted">
          {graph_id} · <Time at={created_at} />
          {expires_at && (
            <>
              {' '}
              · expires <Time at={expires_at} />
            </>
          )}
        </span>
      </a>
    </li>
  );
}
