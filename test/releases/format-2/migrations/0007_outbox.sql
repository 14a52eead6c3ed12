-- Storing and delivering events. src/storage/outbox.ts says what each operation promises.
--
-- An event behind another of its session is parked, so that no turn, sweep or failure costs more
-- for a backlog. Two rules keep it from staying so: whoever parks an event holds a lock on a pending
-- one before it, and whoever ends an event makes the next one due.

create function turnflow.iso_time(at timestamptz) returns text language sql stable as $$
  select to_char(at at time zone 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"')
$$;

-- Stores the events of writes, given as [{ sessionId, events }]. closed names the approvals that
-- those writes have closed.
create function turnflow.add_events(writes jsonb, closed text[]) returns void
language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  held jsonb;
begin
  -- Each session's last event, which this lock keeps from ending. A turn never waits for it.
  select jsonb_object_agg(w."sessionId", newest.seq) into held
  from jsonb_to_recordset(writes) w ("sessionId" text),
       lateral (
         select seq from turnflow.outbox where session_id = w."sessionId"
         order by seq desc limit 1 for key share skip locked
       ) newest;

  insert into turnflow.outbox (session_id, id, graph_id, type, data, created_at, queued_at, due_at)
  select s.id,
         -- A UUIDv7 with a counter, so that events of one moment are listed in their order.
         (lpad(to_hex((extract(epoch from at) * 1000)::bigint), 12, '0') || '7'
           || lpad(to_hex(least(e.position, 4095)), 3, '0')
           || right(replace(gen_random_uuid()::text, '-', ''), 16))::uuid,
         s.graph_id, e.type,
         jsonb_build_object(
           'session_id', s.id, 'workflow', s.graph_id, 'conversation', s.conversation,
           'owner', s.owner
         ) || coalesce(a.data, e.data, '{}'),
         at, at,
         case when s.has_pending or row_number() over in_order > 1 then 'infinity' else at end
  from jsonb_to_recordset(writes) w ("sessionId" text, events jsonb)
  cross join lateral (
    select id, graph_id, conversation, owner, (
      select due_at is not null from turnflow.outbox
      where session_id = w."sessionId" and seq = (held->>w."sessionId")::bigint
    ) as has_pending
    from turnflow.sessions
    where id = w."sessionId" offset 0
  ) s
  cross join lateral rows from (
    jsonb_to_recordset(w.events) as (type text, "approvalId" text, data jsonb)
  ) with ordinality e (type, approval_id, data, position)
  left join lateral (
    select id, jsonb_build_object(
      'approval_id', id, 'kind', kind, 'role', role, 'summary', summary,
      'expires_at', turnflow.iso_time(expires_at),
      'status', case when e.type = 'approval.opened' then 'pending' else status end,
      'decided_by', case when e.type = 'approval.closed' then decided_by end
    ) as data
    from turnflow.approvals
    where e.type like 'approval.%' and session_id = s.id
      and id = any (case when e.approval_id is null then closed else array[e.approval_id] end)
      and (e.type = 'approval.opened' or id = any (closed))
    offset 0
  ) a on true
  where a.id is not null or e.type not like 'approval.%'
  window in_order as (partition by s.id order by e.position, a.id)
  order by s.id, e.position, a.id;
end
$$;

create function turnflow.oldest_pending(session text) returns bigint language plpgsql stable as $$
begin
  return (
    select seq from turnflow.outbox where session_id = session and due_at is not null
    order by seq limit 1
  );
end
$$;

-- Applies the reports of tries, and then takes the oldest pending event of each wanted session. An
-- event that another deliverer has locked is passed over, and at worst delivered later or once more.
-- The table is often empty when a plan is made, so each statement finds its rows by key, one
-- session at a time, and then writes them by their place.
create function turnflow.exchange_events(reports jsonb, wanted text[], hold_ms integer)
returns json language plpgsql
set lock_timeout = '2s'
set plan_cache_mode = force_generic_plan
set enable_seqscan = off set enable_bitmapscan = off set enable_sort = off set jit = off
as $$
declare
  at timestamptz := turnflow.clock();
  report record;
  own bigint;
  ended_in text[];
  ended bigint[];
  taken json;
begin
  -- The delete waits for a commit that is parking events behind one, so that they are seen below.
  with delivered as (
    delete from turnflow.outbox where ctid = any (array(
      select held.ctid
      from jsonb_to_recordset(reports) r ("sessionId" text, id uuid, outcome text),
           lateral (
             select ctid from turnflow.outbox
             where session_id = r."sessionId" and seq = (
               select seq from turnflow.outbox where session_id = r."sessionId" and id = r.id
               order by seq limit 1
             )
             for no key update skip locked
           ) held
      where r.outcome = 'delivered'
    ))
    returning session_id, seq
  )
  select array_agg(session_id), array_agg(seq) into ended_in, ended from delivered;

  for report in
    select * from jsonb_to_recordset(reports) r (
      "sessionId" text, id uuid, attempts integer, outcome text, "dueInMs" float8, error text
    )
    where outcome <> 'delivered'
  loop
    select seq into own from turnflow.outbox
    where session_id = report."sessionId" and id = report.id
    order by seq limit 1;
    perform from turnflow.outbox
    where session_id = report."sessionId" and seq = own
      and attempts = report.attempts and due_at is not null
    for no key update skip locked;
    continue when not found;

    if report.outcome = 'given_up' then
      -- This waits as the delete above does.
      perform from turnflow.outbox where session_id = report."sessionId" and seq = own for update;
      ended_in := ended_in || report."sessionId";
      ended := ended || own;
    end if;
    update turnflow.outbox set
      due_at = case
        when report.outcome = 'later' then at + coalesce(report."dueInMs", 0) * interval '1 ms'
      end,
      last_error = coalesce(report.error, last_error)
    where session_id = report."sessionId" and seq = own;
  end loop;

  with held as (
    update turnflow.outbox set attempts = attempts + 1, due_at = at + hold_ms * interval '1 ms'
    where ctid = any (array(
      select oldest.ctid
      from unnest(wanted) session,
           lateral (
             select ctid from turnflow.outbox
             where session_id = session and due_at is not null and (attempts = 0 or due_at <= at)
               and seq = (
                 select seq from turnflow.outbox where session_id = session and due_at is not null
                 order by seq limit 1
               )
             for no key update skip locked
           ) oldest
    ))
    returning *
  )
  select json_agg(json_build_object(
    'id', id, 'sessionId', session_id, 'type', type, 'data', data, 'attempts', attempts,
    'createdAt', turnflow.iso_time(created_at), 'ageMs', extract(epoch from at - queued_at) * 1000
  )) into taken
  from held;

  -- This comes last because a second update of one row would check its foreign key, and so wait for
  -- whoever has locked the session.
  for report in
    select e.session, next.seq
    from unnest(ended_in, ended) e (session, seq),
         lateral (
           select seq from turnflow.outbox
           where session_id = e.session and seq > e.seq and due_at is not null
           order by seq limit 1 for no key update
         ) next
  loop
    update turnflow.outbox set due_at = queued_at
    where session_id = report.session and seq = report.seq and due_at = 'infinity';
  end loop;
  return coalesce(taken, '[]');
end
$$;

-- The sessions whose oldest pending event is due, the longest due first.
create function turnflow.due_events(graph_ids text[], left_out text[], most integer)
returns setof text language plpgsql stable
set lock_timeout = '2s'
set plan_cache_mode = force_generic_plan
set enable_seqscan = off set enable_bitmapscan = off set enable_sort = off set jit = off
as $$
begin
  return query
  select due.session_id
  from unnest(graph_ids) served (id),
       lateral (
         select session_id, due_at from turnflow.outbox
         where graph_id = served.id and due_at < 'infinity' and due_at <= now()
           and session_id <> all (left_out) and seq = turnflow.oldest_pending(session_id)
         order by due_at limit most
       ) due
  order by due.due_at limit most;
end
$$;

-- cancel_session with its events.
create function turnflow.cancel_session(session text, events jsonb) returns jsonb
language plpgsql set enable_seqscan = off set enable_bitmapscan = off set jit = off as $$
declare
  was_open boolean;
  pending text[];
  cancelled jsonb;
begin
  select status not in ('Completed', 'Cancelled') into was_open
  from turnflow.sessions where id = session for update;
  pending := array(
    select id from turnflow.approvals where session_id = session and status = 'pending'
  );
  cancelled := turnflow.cancel_session(session);
  if was_open then
    perform turnflow.add_events(
      jsonb_build_array(jsonb_build_object('sessionId', session, 'events', events)), pending
    );
  end if;
  return cancelled;
end
$$;
