-- Format 2. It only adds, so a process of format 1 goes on serving. docs/sql.md says which columns
-- are public.

-- The database's format, and the oldest format whose processes can still serve it. A migration
-- that changes either replaces this function, and src/storage/postgres/storage-format.ts names the
-- format that the code is written for. It is not a table, which a server's role might not be
-- allowed to read.
create function turnflow.storage_format(out format integer, out oldest_served_by integer)
language sql stable as $$
  select 2, 1
$$;

-- An owner's own key for a session, such as a phone number.
alter table turnflow.sessions add column conversation text collate "C";

-- No name is empty, so '' can stand for no owner. Sessions without a key are in neither index.
create unique index sessions_open_by_conversation
  on turnflow.sessions (conversation, coalesce(owner, ''))
  where conversation is not null and status not in ('Completed', 'Cancelled');

create index sessions_by_conversation on turnflow.sessions (conversation, created_at, id)
  where conversation is not null;

-- A large state is compressed anew for each change to it, which lz4 does several times as fast as
-- the default. Rows that exist are left as they are.
do $$ begin
  alter table turnflow.sessions alter column context set compression lz4;
exception when feature_not_supported then
  null;
end $$;

-- The items that a step added to lists, by key. Null when it added none.
alter table turnflow.steps add column appended jsonb;

-- Approvals with a form, a quorum or a hand-over.
alter table turnflow.approvals
  add column kind text not null default 'approval',
  -- Not jsonb, which would lose the order of the form's fields.
  add column form json,
  add column quorum integer,
  -- With a quorum: [{ outcome, by, comment, payload, at }], oldest first.
  add column votes jsonb;

-- Events that wait to be delivered.
create table turnflow.outbox (
  session_id text collate "C" not null references turnflow.sessions on delete cascade,
  -- A session's events are written under its lock, so this is the order in which they happened.
  seq        bigint generated always as identity,
  id         uuid not null,
  graph_id   text not null,
  type       text not null,
  data       jsonb not null,
  created_at timestamptz not null,
  -- When it was written, or last resent.
  queued_at  timestamptz not null,
  -- The end of a pause, or of the hold of a try. Infinity while parked, and null once given up.
  due_at     timestamptz,
  attempts   integer not null default 0,
  last_error text,
  primary key (session_id, seq)
-- Rows are deleted as they are delivered, so the table is mostly dead rows unless vacuumed early.
) with (autovacuum_vacuum_scale_factor = 0.01);

create index outbox_by_due_time on turnflow.outbox (graph_id, due_at) where due_at < 'infinity';
