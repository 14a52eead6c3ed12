import { useEffect, useRef } from 'preact/hooks';
import { withQuery, type Query } from '../api/client.js';
import { STATUSES, type SessionSummary, type Workflow } from '../api/replies.js';
import { useList, useResource } from '../api/use-resource.js';
import { PageHead } from '../parts/layout.js';
import { Select } from '../parts/select.js';
import { Empty, Loaded, LoadMore, Status, STATUS_LOOKS } from '../parts/states.js';
import { Time } from '../parts/time.js';
import { linkTo } from '../place.js';

export function SessionList({ query: { workflow, status, task_id } }: { query: Query }) {
  const filters = { workflow, status, task_id };
  const sessions = useList<SessionSummary>(withQuery('sessions', filters), { poll: true });
  const workflows = useResource<{ items: Pick<Workflow, 'id'>[] }>('workflows').data?.items ?? [];
  const filter = (change: Query) => location.replace(linkTo('sessions', { ...filters, ...change }));
  // Not a controlled input, since a poll's render would wipe what is being typed.
  const task = useRef<HTMLInputElement>(null);
  useEffect(() => {
    if (task.current) task.current.value = task_id ?? '';
  }, [task_id]);
  const none = Object.values(filters).some(Boolean) ? (
    <Empty title="No session matches">
      <a href={linkTo('sessions')}>Clear the filters</a>
    </Empty>
  ) : (
    <Empty title="No sessions yet">
      Start one in the <a href={linkTo('playground')}>playground</a>.
    </Empty>
  );

  return (
    <>
      <PageHead title="Sessions" about="Where each conversation stands, newest first.">
        <Select
          label="Workflow"
          value={workflow}
          options={[['', 'All'], ...workflows.map(({ id }) => [id, id] as const)]}
          onChange={(value) => filter({ workflow: value })}
        />
        <Select
          label="Status"
          value={status}
          options={[
            ['', 'All'],
            ...STATUSES.map((name) => [name, STATUS_LOOKS[name].label] as const),
          ]}
          onChange={(value) => filter({ status: value })}
        />
        <label>
          Task
          <input
            type="search"
            placeholder="Exact task id"
            ref={task}
            onChange={(event) => filter({ task_id: event.currentTarget.value })}
          />
        </label>
      </PageHead>
      <div class="card">
        <Loaded resource={sessions}>
          {(items) => (items.length === 0 ? none : <Table sessions={items} />)}
        </Loaded>
        <LoadMore list={sessions} />
      </div>
    </>
  );
}

function Table({ sessions }: { sessions: SessionSummary[] }) {
  return (
    <table>
      <thead>
        <tr>
          {['Session', 'Workflow', 'Status', 'Task', 'Owner', 'Updated'].map((name) => (
            <th scope="col">{name}</th>
          ))}
        </tr>
      </thead>
      <tbody>
        {sessions.map((session) => (
          <tr key={session.id}>
            <td>
              <a class="code" href={linkTo('sessions', { id: session.id })}>
                {session.id}
              </a>
            </td>
            <td>{session.graph_id}</td>
            <td>
              <Status session={session} />{' '}
              {session.error && <span class="muted code">{session.error.code}</span>}
            </td>
            <td class="code">{session.current_task_id}</td>
            <td class="muted">{session.owner ?? 'No owner'}</td>
            <td class="muted">
              <Time at={session.updated_at} />
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
