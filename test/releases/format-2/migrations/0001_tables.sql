-- Format 1. docs/sql.md says which columns are public.
--
-- Ids compare by bytes ("C"), so that their order is the same in every database and locale.

create table turnflow.sessions (
  id               text collate "C" primary key,
  graph_id         text not null,
  graph_version    integer not null,
  current_task_id  text not null,
  status           text not null,
  waiting_for      text,
  status_message   text,
  error            jsonb,
  owner            text,
  context          jsonb not null,
  created_at       timestamptz not null,
  updated_at       timestamptz not null,
  forked_from      text collate "C",
  forked_at_step   integer,

  -- The columns below are the runner's own.
  version          integer not null,
  graph_shape      text not null,
  progress         jsonb not null,
  signals          jsonb,
  wake_at          timestamptz,
  message_count    integer not null,
  step_count       integer not null,
  reply_count      integer not null,
  -- Set while the status is Running: what began the turn, and who is running it.
  trigger          jsonb,
  tries            integer not null default 0,
  lease_token      uuid,
  lease_expires_at timestamptz,
  -- Claims that wait for the session, first come first: [{ token, until }].
  line             jsonb,
  -- An index on current_task_id, even a partial one, would make each step write to every index.
  -- This copy changes only with the status, so the steps in between leave the indexes alone.
  resting_task_id  text
    generated always as (case when status <> 'Running' then current_task_id end) stored
) with (fillfactor = 70); -- Room to rewrite a row on its own page, which leaves the indexes alone.

create index sessions_by_age on turnflow.sessions (created_at, id);
create index sessions_by_status on turnflow.sessions (status, created_at, id);
create index sessions_by_owner on turnflow.sessions (owner, created_at, id) where owner is not null;
create index sessions_by_deadline on turnflow.sessions (wake_at) where wake_at is not null;
create index sessions_by_wait on turnflow.sessions (waiting_for, created_at, id)
  where waiting_for <> 'user';

-- These leave out running sessions, which are few and which sessions_by_status finds. So a turn
-- writes to each once at most, as it ends.
create index sessions_resting_by_task on turnflow.sessions (resting_task_id, created_at, id)
  where resting_task_id is not null;
create index sessions_resting_by_graph on turnflow.sessions (graph_id, created_at, id)
  where status <> 'Running';

-- Child frames. The root frame is in sessions.progress, so that a plain step writes no row here.
create table turnflow.frames (
  session_id text collate "C" not null references turnflow.sessions on delete cascade,
  id         text collate "C" not null,
  frame      jsonb not null,
  primary key (session_id, id)
);

create table turnflow.messages (
  session_id  text collate "C" not null,
  seq         integer not null,
  role        text not null,
  content     text not null,
  created_at  timestamptz not null,
  is_response boolean not null,
  -- payload, toolCalls and toolCallId, when the message has any of them.
  extra       jsonb,
  primary key (session_id, seq)
);

create table turnflow.steps (
  session_id    text collate "C" not null,
  seq           integer not null,
  turn          integer not null,
  task_id       text not null,
  path          text,
  action        text not null,
  changes       jsonb not null,
  removed       jsonb,
  error         text,
  attempts      integer not null,
  notes         jsonb,
  started_at    timestamptz not null,
  duration_ms   double precision not null,
  -- Null when the step called no model.
  input_tokens  integer,
  output_tokens integer,

  -- The columns below are the runner's own: for events, GoBack and forks.
  reply_seq     integer not null,
  message_count integer not null,
  came_from     integer,
  local         boolean not null,
  base          jsonb,
  primary key (session_id, seq)
);

-- Steps arrive in the order of time, so a summary of each range of pages is enough.
create index steps_by_time on turnflow.steps using brin (started_at)
  with (pages_per_range = 32, autosummarize = on);

create table turnflow.replies (
  session_id text collate "C" not null,
  seq        integer not null,
  step_count integer not null,
  result     jsonb not null,
  primary key (session_id, seq)
);

-- The three tables above have no foreign key, whose check would cost as much as each insert. Their
-- rows are written only under their session's lock, and this trigger does the cascade.
create function turnflow.erase_history() returns trigger language plpgsql as $$
begin
  delete from turnflow.messages where session_id = old.id;
  delete from turnflow.steps where session_id = old.id;
  delete from turnflow.replies where session_id = old.id;
  return null;
end
$$;

create trigger erase_history after delete on turnflow.sessions
for each row execute function turnflow.erase_history();

create table turnflow.approvals (
  id         text collate "C" primary key,
  session_id text collate "C" not null references turnflow.sessions on delete cascade,
  task_id    text not null,
  role       text not null,
  summary    text not null,
  details    jsonb,
  status     text not null,
  decided_by text,
  comment    text,
  created_at timestamptz not null,
  expires_at timestamptz,
  decided_at timestamptz
);

create index approvals_by_session on turnflow.approvals (session_id);
create index approvals_by_status on turnflow.approvals (status, created_at, id);
create index approvals_by_role on turnflow.approvals (role, status, created_at, id);

create table turnflow.effects (
  session_id text collate "C" not null references turnflow.sessions on delete cascade,
  key        text collate "C" not null,
  name       text not null,
  result     jsonb not null,
  created_at timestamptz not null default now(),
  primary key (session_id, key)
);

create table turnflow.idempotency_keys (
  caller      text collate "C" not null,
  key         text collate "C" not null,
  fingerprint text not null,
  session_id  text collate "C" not null references turnflow.sessions on delete cascade,
  reply_seq   integer not null,
  primary key (caller, key)
);

create index idempotency_keys_by_session on turnflow.idempotency_keys (session_id);
