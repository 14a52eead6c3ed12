-- Writes that claims, commits and saves share. Each operation is one statement.
--
-- What every turn sends comes as arrays of the row types here and in the next file, which Postgres
-- reads in half the time that JSON takes. src/storage/postgres/arguments.ts writes their fields in
-- this order. A jsonb argument is the JSON form of the TypeScript value of the same name.

create type turnflow.new_message as (
  session_id text, seq integer, role text, content text, created_at timestamptz,
  is_response boolean, extra jsonb
);

create type turnflow.new_step as (
  session_id text, seq integer, turn integer, task_id text, path text, action text, changes jsonb,
  removed jsonb, error text, attempts integer, notes jsonb, started_at timestamptz,
  duration_ms double precision, input_tokens integer, output_tokens integer, reply_seq integer,
  message_count integer, came_from integer, local boolean, base jsonb
);

create type turnflow.new_reply as (session_id text, seq integer, step_count integer, result jsonb);

-- JavaScript keeps milliseconds. Finer times would not survive a trip through a cursor.
create function turnflow.clock() returns timestamptz language sql as $$
  select date_trunc('milliseconds', clock_timestamp())
$$;

-- False when the id is taken.
create function turnflow.insert_session(session jsonb) returns boolean language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
begin
  insert into turnflow.sessions (
    id, graph_id, graph_version, current_task_id, status, owner, context, created_at, updated_at,
    forked_from, forked_at_step,
    version, graph_shape, progress, message_count, step_count, reply_count
  ) values (
    session->>'id', session->>'graphId', (session->>'graphVersion')::integer,
    session->>'currentTaskId', session->>'status', session->>'owner', session->'state',
    (session->>'createdAt')::timestamptz, at,
    session#>>'{progress,forkedFrom,sessionId}', (session#>'{progress,forkedFrom,step}')::integer,
    0, session->>'graphShape', session->'progress', 0, 0, 0
  )
  on conflict (id) do nothing;
  return found;
end
$$;

-- Appends the rows that belong to these sessions. One statement serves them all, since starting a
-- statement costs more than adding a row to it, and a test is far cheaper than an empty statement.
create function turnflow.append_history(
  session_ids text[], messages turnflow.new_message[], steps turnflow.new_step[],
  replies turnflow.new_reply[]
) returns void language plpgsql as $$
begin
  if cardinality(messages) > 0 then
    insert into turnflow.messages (session_id, seq, role, content, created_at, is_response, extra)
    select * from unnest(messages) where session_id = any (session_ids);
  end if;

  if cardinality(steps) > 0 then
    insert into turnflow.steps (
      session_id, seq, turn, task_id, path, action, changes, removed, error, attempts, notes,
      started_at, duration_ms, input_tokens, output_tokens, reply_seq, message_count, came_from,
      local, base
    )
    select * from unnest(steps) where session_id = any (session_ids);
  end if;

  if cardinality(replies) > 0 then
    insert into turnflow.replies (session_id, seq, step_count, result)
    select * from unnest(replies) where session_id = any (session_ids);
  end if;
end
$$;

-- Writes what few steps have, given as
-- [{ sessionId, frames, removedFrames, effects, openedApprovals, closedApprovals }].
create function turnflow.write_extras(extras jsonb) returns void language plpgsql as $$
begin
  if extras @? '$[*].removedFrames[*]' then
    delete from turnflow.frames f
    using jsonb_array_elements(extras) x, jsonb_array_elements_text(x->'removedFrames') removed
    where f.session_id = x->>'sessionId' and f.id = removed;
  end if;

  if extras @? '$[*].frames[*]' then
    insert into turnflow.frames (session_id, id, frame)
    select x."sessionId", f->>'id', f
    from jsonb_to_recordset(extras) x ("sessionId" text, frames jsonb),
         jsonb_array_elements(x.frames) f
    on conflict (session_id, id) do update set frame = excluded.frame;
  end if;

  if extras @? '$[*].effects[*]' then
    insert into turnflow.effects (session_id, key, name, result)
    select x->>'sessionId', e->>'key', e->>'name', e->'result'
    from jsonb_array_elements(extras) x, jsonb_array_elements(x->'effects') e
    on conflict do nothing;
  end if;

  if extras @? '$[*].openedApprovals[*]' then
    insert into turnflow.approvals (
      id, session_id, task_id, role, summary, details, status, created_at, expires_at
    )
    select a->>'id', x->>'sessionId', a->>'taskId', a->>'role', a->>'summary', a->'details',
           'pending', (a->>'createdAt')::timestamptz, (a->>'expiresAt')::timestamptz
    from jsonb_array_elements(extras) x, jsonb_array_elements(x->'openedApprovals') a;
  end if;

  if extras @? '$[*].closedApprovals[*]' then
    update turnflow.approvals a
    set status = c->>'status', decided_at = turnflow.clock()
    from jsonb_array_elements(extras) x, jsonb_array_elements(x->'closedApprovals') c
    where a.id = c->>'id' and a.session_id = x->>'sessionId' and a.status = 'pending';
  end if;
end
$$;

-- A session's row with its child frames, as claims and reads return it.
create function turnflow.session_json(s turnflow.sessions) returns jsonb
language plpgsql stable as $$
begin
  return to_jsonb(s) || jsonb_build_object('frames', (
    select jsonb_agg(f.frame order by f.id) from turnflow.frames f where f.session_id = s.id
  ));
end
$$;

-- Gives { session } or { refused }.
create function turnflow.save_session(
  session jsonb, messages turnflow.new_message[], steps turnflow.new_step[],
  replies turnflow.new_reply[], extras jsonb
) returns jsonb language plpgsql as $$
declare
  s turnflow.sessions;
begin
  if session->>'version' = '0' and not turnflow.insert_session(session) then
    return '{"refused": "exists"}';
  end if;

  select * into s from turnflow.sessions where id = session->>'id' for update;
  if not found then
    return '{"refused": "missing"}';
  elsif s.status = 'Running' then
    return '{"refused": "busy"}';
  elsif to_jsonb(s.version) is distinct from session->'version' then
    return '{"refused": "stale"}';
  elsif s.version > 0 and (
    s.message_count + cardinality(messages),
    s.step_count + cardinality(steps),
    s.reply_count + cardinality(replies)
  ) <> (
    (session->>'messageCount')::integer,
    (session->>'stepCount')::integer,
    (session->>'replyCount')::integer
  ) then
    -- An old copy with a new version would give two rows the same seq.
    return '{"refused": "stale"}';
  end if;

  update turnflow.sessions set
    graph_id = session->>'graphId',
    graph_version = (session->>'graphVersion')::integer,
    graph_shape = session->>'graphShape',
    current_task_id = session->>'currentTaskId',
    status = session->>'status',
    waiting_for = session->>'waitingFor',
    status_message = session->>'statusMessage',
    error = session->'error',
    owner = session->>'owner',
    context = session->'state',
    progress = session->'progress',
    signals = nullif(session->'signals', '[]'),
    wake_at = (session->>'wakeAt')::timestamptz,
    message_count = (session->>'messageCount')::integer,
    step_count = (session->>'stepCount')::integer,
    reply_count = (session->>'replyCount')::integer,
    version = version + 1,
    updated_at = turnflow.clock()
  where id = s.id
  returning * into s;

  delete from turnflow.frames where session_id = s.id;
  perform turnflow.append_history(array[s.id], messages, steps, replies);
  perform turnflow.write_extras(jsonb_build_array(extras));
  return jsonb_build_object('session', turnflow.session_json(s));
end
$$;

-- Gives the session, or null.
create function turnflow.cancel_session(session text) returns jsonb language plpgsql as $$
declare
  s turnflow.sessions;
begin
  select * into s from turnflow.sessions where id = session for update;
  if not found then
    return null;
  elsif s.status in ('Completed', 'Cancelled') then
    return turnflow.session_json(s);
  end if;

  update turnflow.sessions set
    status = 'Cancelled', waiting_for = null, status_message = null, error = null, wake_at = null,
    trigger = null, tries = 0, lease_token = null, lease_expires_at = null, line = null,
    reply_count = reply_count + 1, version = version + 1, updated_at = turnflow.clock()
  where id = session
  returning * into s;

  update turnflow.approvals set status = 'cancelled', decided_at = s.updated_at
  where session_id = session and status = 'pending';

  -- A turn that was under way would have written this reply, and its caller will look here.
  insert into turnflow.replies (session_id, seq, step_count, result)
  values (session, s.reply_count, s.step_count, jsonb_build_object(
    'sessionId', session, 'status', 'Cancelled', 'response', '', 'approvals', '[]'::jsonb
  ));
  return turnflow.session_json(s);
end
$$;
