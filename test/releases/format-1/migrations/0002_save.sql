-- Writes that claims, commits and saves share. Each function takes the JSON form of the TypeScript
-- value of the same name, so that a whole operation is one statement.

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

-- Writes the frames and records of [{ sessionId, frames, removedFrames, records }]. One statement
-- serves all the sessions, since starting a statement costs more than adding a row to it. Most
-- lists are empty in most batches, and a test is far cheaper than an empty statement.
create function turnflow.write_rows(writes jsonb) returns void language plpgsql as $$
begin
  if writes @? '$[*].removedFrames[*]' then
    delete from turnflow.frames f
    using jsonb_array_elements(writes) w, jsonb_array_elements_text(w->'removedFrames') removed
    where f.session_id = w->>'sessionId' and f.id = removed;
  end if;

  if writes @? '$[*].frames[*]' then
    insert into turnflow.frames (session_id, id, frame)
    select w."sessionId", f->>'id', f
    from jsonb_to_recordset(writes) w ("sessionId" text, frames jsonb),
         jsonb_array_elements(w.frames) f
    on conflict (session_id, id) do update set frame = excluded.frame;
  end if;

  if writes @? '$[*].records.messages[*]' then
    insert into turnflow.messages (session_id, seq, role, content, created_at, is_response, extra)
    select w->>'sessionId', (m->'seq')::integer, m->>'role', m->>'content',
           (m->>'createdAt')::timestamptz, (m->'isResponse')::boolean,
           nullif(m - '{seq,role,content,createdAt,isResponse}'::text[], '{}')
    from jsonb_array_elements(writes) w, jsonb_array_elements(w->'records'->'messages') m;
  end if;

  if writes @? '$[*].records.steps[*]' then
    insert into turnflow.steps (
      session_id, seq, turn, task_id, path, action, changes, removed, error, attempts, notes,
      started_at, duration_ms, reply_seq, came_from, input_tokens, output_tokens,
      message_count, local, base
    )
    select w->>'sessionId', (s->'seq')::integer, (s->'turn')::integer, s->>'taskId', s->>'path',
           s->>'action', s->'changes', nullif(s->'removed', '[]'), s->>'error',
           (s->'attempts')::integer, s->'notes', (s->>'startedAt')::timestamptz,
           (s->'durationMs')::double precision, (s->'replySeq')::integer,
           (s->'cameFrom')::integer, (s->'inputTokens')::integer, (s->'outputTokens')::integer,
           (s->'messageCount')::integer, s ? 'local', s->'base'
    from jsonb_array_elements(writes) w, jsonb_array_elements(w->'records'->'steps') s;
  end if;

  if writes @? '$[*].records.replies[*]' then
    insert into turnflow.replies (session_id, seq, step_count, result)
    select w->>'sessionId', (r->'seq')::integer, (r->'stepCount')::integer, r->'result'
    from jsonb_array_elements(writes) w, jsonb_array_elements(w->'records'->'replies') r;
  end if;

  if writes @? '$[*].records.effects[*]' then
    insert into turnflow.effects (session_id, key, name, result)
    select w->>'sessionId', e->>'key', e->>'name', e->'result'
    from jsonb_array_elements(writes) w, jsonb_array_elements(w->'records'->'effects') e
    on conflict do nothing;
  end if;

  if writes @? '$[*].records.openedApprovals[*]' then
    insert into turnflow.approvals (
      id, session_id, task_id, role, summary, details, status, created_at, expires_at
    )
    select a->>'id', w->>'sessionId', a->>'taskId', a->>'role', a->>'summary', a->'details',
           'pending', (a->>'createdAt')::timestamptz, (a->>'expiresAt')::timestamptz
    from jsonb_array_elements(writes) w, jsonb_array_elements(w->'records'->'openedApprovals') a;
  end if;

  if writes @? '$[*].records.closedApprovals[*]' then
    update turnflow.approvals a
    set status = c->>'status', decided_at = turnflow.clock()
    from jsonb_array_elements(writes) w, jsonb_array_elements(w->'records'->'closedApprovals') c
    where a.id = c->>'id' and a.session_id = w->>'sessionId' and a.status = 'pending';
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
create function turnflow.save_session(session jsonb) returns jsonb language plpgsql as $$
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
    s.message_count + coalesce(jsonb_array_length(session#>'{unsaved,messages}'), 0),
    s.step_count + coalesce(jsonb_array_length(session#>'{unsaved,steps}'), 0),
    s.reply_count + coalesce(jsonb_array_length(session#>'{unsaved,replies}'), 0)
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
  perform turnflow.write_rows(jsonb_build_array(jsonb_build_object(
    'sessionId', s.id, 'frames', session->'frames', 'records', session->'unsaved'
  )));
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
