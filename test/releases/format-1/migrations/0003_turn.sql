-- The two operations of a turn. src/storage/claim.ts and commit.ts say what each promises.

-- The line without lapsed places, with the claim's own place taken or kept. Null when it is empty.
create function turnflow.line_with(line jsonb, claim jsonb, at timestamptz) returns jsonb
language sql stable as $$
  with live as (
    select place->>'token' as token, (place->>'until')::timestamptz as until, position
    from jsonb_array_elements(line) with ordinality as places (place, position)
    where (place->>'until')::timestamptz > at
  ), own as (
    select claim->>'token' as token,
           at + (claim#>>'{line,holdMs}')::integer * interval '1 ms' as until,
           (select position from live where token = claim->>'token') as position
  )
  select jsonb_agg(jsonb_build_object('token', token, 'until', until) order by position nulls last)
  from (select * from live where token <> claim->>'token' union all select * from own) places
$$;

-- The answer to a claim whose idempotency key is known or in use, and otherwise null.
create function turnflow.answer_by_key(request jsonb) returns json language plpgsql as $$
declare
  known turnflow.idempotency_keys;
begin
  -- Waiting for another batch's key while holding session rows could deadlock, so never wait.
  if not pg_try_advisory_xact_lock(
    hashtextextended(concat('turnflow ', request->'caller', request->'key'), 0)
  ) then
    return '{"outcome": "busy", "abandoned": false}';
  end if;
  select * into known from turnflow.idempotency_keys
  where caller = request->>'caller' and key = request->>'key';
  if not found then
    return null;
  elsif known.fingerprint <> request->>'fingerprint' then
    return '{"outcome": "key_reused"}';
  end if;
  return json_build_object(
    'outcome', 'replay', 'sessionId', known.session_id, 'replySeq', known.reply_seq
  );
end
$$;

-- Why a claim on a locked session is refused, and otherwise null. It keeps the session's line.
-- The usual claim gets through without a statement.
create function turnflow.refuse_claim(claim jsonb, s turnflow.sessions) returns json
language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  kind text := claim->'trigger'->>'kind';
  running boolean := s.status = 'Running';
  leased boolean := running and s.lease_expires_at > at;
  waiting jsonb;
begin
  if claim ? 'owner' and s.owner is distinct from claim->>'owner' then
    return '{"outcome": "missing"}';
  elsif kind = 'decision' then
    perform from turnflow.approvals
    where id = claim->'trigger'->>'approvalId' and session_id = s.id
      and status = 'pending' and coalesce(expires_at > at, true);
    if not found then
      return '{"outcome": "approval_closed"}';
    end if;
  end if;

  if s.status in ('Completed', 'Cancelled') then
    return '{"outcome": "finished"}';
  elsif kind = 'due' and (leased or not (running or coalesce(s.wake_at <= at, false))) then
    return '{"outcome": "not_due"}';
  elsif kind = 'due' and s.tries >= (claim->>'maxTries')::integer then
    return '{"outcome": "tried_enough"}';
  elsif not leased and not claim->'shapes' ? s.graph_shape
      and s.version is distinct from (claim->>'checkedVersion')::integer then
    return json_build_object('outcome', 'mismatch', 'session', turnflow.session_json(s));
  elsif kind = 'due' or (not running and s.line is null) then
    return null;
  end if;

  waiting := turnflow.line_with(s.line, claim, at);
  if not running and waiting->0->'token' = claim->'token' then
    update turnflow.sessions set line = nullif(waiting - 0, '[]') where id = s.id;
    return null;
  elsif jsonb_array_length(waiting) > (claim->'line'->'max')::integer and not exists (
    select from jsonb_array_elements(s.line) place
    where place->'token' = claim->'token' and (place->>'until')::timestamptz > at
  ) then
    return '{"outcome": "line_full"}';
  end if;
  update turnflow.sessions set line = waiting where id = s.id;
  return json_build_object('outcome', 'busy', 'abandoned', running and not leased);
end
$$;

-- Grants claims that nothing refuses, and gives their answers in order.
create function turnflow.grant_claims(claims jsonb) returns json[] language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  answers json[];
begin
  if claims @? '$[*].trigger.approvalId' then
    update turnflow.approvals a set
      status = cause->'decision'->>'outcome',
      decided_by = cause->'decision'->>'by',
      comment = cause->'decision'->>'comment',
      decided_at = at
    from jsonb_path_query(claims, '$[*].trigger') cause
    where a.id = cause->>'approvalId';
  end if;

  if claims @? '$[*].idempotency' then
    insert into turnflow.idempotency_keys (caller, key, fingerprint, session_id, reply_seq)
    select c->'idempotency'->>'caller', c->'idempotency'->>'key', c->'idempotency'->>'fingerprint',
           s.id, s.reply_count + 1
    from jsonb_array_elements(claims) c
    join turnflow.sessions s on s.id = c->>'sessionId'
    where c ? 'idempotency';
  end if;

  with given as (
    select position, c->>'sessionId' as session_id, (c->>'token')::uuid as token,
           (c->'leaseMs')::integer as lease_ms, c->'trigger' as cause,
           c->'trigger'->>'kind' = 'message' and c->'trigger' ?| '{input,payload}' as has_message
    from jsonb_array_elements(claims) with ordinality as listed (c, position)
  ), granted as (
    update turnflow.sessions s set
      status = 'Running',
      waiting_for = null,
      error = null,
      trigger = coalesce(s.trigger, cause),
      tries = s.tries + (lease_ms > 0)::integer,
      lease_token = token,
      lease_expires_at = at + lease_ms * interval '1 ms',
      message_count = s.message_count + has_message::integer,
      version = s.version + 1,
      updated_at = at
    from given
    where s.id = given.session_id
    returning position, cause, has_message, s.id, s.message_count, row_to_json(s) as session
  ), messages as (
    insert into turnflow.messages (session_id, seq, role, content, created_at, is_response, extra)
    select id, message_count, 'user', coalesce(cause->>'input', ''), at, false,
           nullif(cause - '{kind,input}'::text[], '{}')
    from granted
    where has_message
  )
  select array(
    select json_build_object('outcome', 'claimed', 'session', session, 'frames', array(
      select frame from turnflow.frames f where f.session_id = granted.id order by f.id
    ))
    from granted
    order by position
  ) into answers;
  return answers;
end
$$;

-- Answers claims in order. No two of them may share a session or an idempotency key.
create function turnflow.claim_sessions(claims jsonb) returns json[] language plpgsql as $$
declare
  answers json[] := array_fill(null::json, array[jsonb_array_length(claims)]);
  claim jsonb;
  held record;
  granted jsonb[] := '{}';
  positions integer[] := '{}';
  grants json[];
begin
  for position in 1 .. cardinality(answers) loop
    claim := claims->(position - 1);
    if claim ? 'idempotency' then
      answers[position] := turnflow.answer_by_key(claim->'idempotency');
    end if;
    if claim ? 'create' and answers[position] is null then
      perform turnflow.insert_session(claim->'create');
    end if;
  end loop;

  for held in
    select position::integer, c as claim, s as session
    from jsonb_array_elements(claims) with ordinality as listed (c, position)
    join turnflow.sessions s on s.id = c->>'sessionId'
    for no key update of s
  loop
    continue when answers[held.position] is not null;
    answers[held.position] := turnflow.refuse_claim(held.claim, held.session);
    if answers[held.position] is null then
      granted := granted || held.claim;
      positions := positions || held.position;
    end if;
  end loop;

  if cardinality(granted) > 0 then
    grants := turnflow.grant_claims(to_jsonb(granted));
  end if;
  for position in 1 .. cardinality(answers) loop
    answers[position] := coalesce(
      answers[position], grants[array_position(positions, position)], '{"outcome": "missing"}'
    );
  end loop;
  return answers;
end
$$;

-- Gives true for each commit that is applied, now or by an earlier call, and false for the others.
create function turnflow.commit_steps(commits jsonb) returns boolean[] language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  applied bigint[];
begin
  with changed as (
    update turnflow.sessions s set
      graph_version = (c.head->'graphVersion')::integer,
      graph_shape = c.head->>'graphShape',
      current_task_id = c.head->>'currentTaskId',
      status = c.head->>'status',
      waiting_for = c.head->>'waitingFor',
      status_message = c.head->>'statusMessage',
      error = c.head->'error',
      -- Left as it is when unchanged, so that a large state is not written out again.
      context = case
        when c.state->'removed' <> '[]' then
          (s.context - array(select jsonb_array_elements_text(c.state->'removed')))
          || (c.state->'set')
        when c.state->'set' <> '{}' then s.context || (c.state->'set')
        else s.context
      end,
      progress = c.head->'progress',
      signals = case when c.signals is null then s.signals else nullif(c.signals, '[]') end,
      wake_at = (c.head->>'wakeAt')::timestamptz,
      message_count = (c.head->'messageCount')::integer,
      step_count = (c.head->'stepCount')::integer,
      reply_count = (c.head->'replyCount')::integer,
      trigger = case when c.head->>'status' = 'Running' then s.trigger end,
      tries = (c.head->>'status' = 'Running')::integer,
      lease_token = case when c.head->>'status' = 'Running' then c.token end,
      lease_expires_at = case
        when c.head->>'status' = 'Running' then at + c.lease_ms * interval '1 ms'
      end,
      version = s.version + 1,
      updated_at = at
    from rows from (
      jsonb_to_recordset(commits) as (
        "sessionId" text, token uuid, version integer, "leaseMs" integer,
        head jsonb, state jsonb, signals jsonb
      )
    ) with ordinality c (session_id, token, version, lease_ms, head, state, signals, position)
    where s.id = c.session_id and s.lease_token = c.token and s.version = c.version
    returning c.position
  )
  select array(select position from changed) into applied;

  if cardinality(applied) = jsonb_array_length(commits) then
    perform turnflow.write_rows(commits);
    return array_fill(true, array[cardinality(applied)]);
  end if;

  perform turnflow.write_rows(jsonb_agg(commits->(position::integer - 1)))
  from unnest(applied) position;
  -- Under its own lease, only the commit itself can have raised the version.
  return array(
    select position = any (applied) or exists (
      select from turnflow.sessions s
      where s.id = c->>'sessionId' and s.lease_token = (c->>'token')::uuid
        and s.version > (c->'version')::integer
    )
    from jsonb_array_elements(commits) with ordinality as given (c, position)
    order by position
  );
end
$$;

-- Group commit: many sessions' commits and claims in one transaction, with a result for each.
--
-- These settings end with the call. The time limit keeps a row that someone holds from stalling
-- its neighbours; the caller tries that row again by itself. The others fix each plan as a lookup
-- by key: one made while a table was small would otherwise go on scanning it.
create function turnflow.run_batch(session_ids jsonb, commits jsonb, claim_rounds jsonb)
returns json language plpgsql
set lock_timeout = '50ms'
set plan_cache_mode = force_generic_plan
set enable_seqscan = off set enable_bitmapscan = off
set enable_hashjoin = off set enable_mergejoin = off set jit = off
as $$
declare
  committed boolean[] := '{}';
  claimed json[] := '{}';
begin
  -- All batches take their rows in one order, so no two can deadlock.
  if jsonb_array_length(session_ids) > 1 then
    perform from turnflow.sessions
    where id = any (array(select jsonb_array_elements_text(session_ids)))
    order by id
    for no key update;
  end if;

  if commits <> '[]' then
    committed := turnflow.commit_steps(commits);
  end if;
  for round in 0 .. jsonb_array_length(claim_rounds) - 1 loop
    claimed := claimed || turnflow.claim_sessions(claim_rounds->round);
  end loop;
  return json_build_object('commits', committed, 'claims', claimed);
end
$$;
