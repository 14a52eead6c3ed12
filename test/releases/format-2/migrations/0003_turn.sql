-- The two operations of a turn. src/storage/claim.ts and commit.ts say what each promises.
--
-- Each join to sessions repeats its key as "s.id = any (...)". Without that, a plan made while the
-- table held a row or two would go on walking all of it.

create type turnflow.claim as (
  session_id text, token uuid, lease_ms integer, trigger jsonb, owner text, shapes jsonb,
  checked_version integer, max_tries integer, line_max integer, line_hold_ms integer,
  idempotency jsonb, new_session jsonb
);

-- set_keys, removed_keys, signals and extras are null when the step left those things alone.
create type turnflow.commit as (
  session_id text, token uuid, version integer, lease_ms integer, graph_version integer,
  graph_shape text, current_task_id text, status text, waiting_for text, status_message text,
  error jsonb, wake_at timestamptz, progress jsonb, message_count integer, step_count integer,
  reply_count integer, set_keys jsonb, removed_keys text[], signals jsonb, extras jsonb
);

-- The line without lapsed places, with the claim's own place taken or kept.
create function turnflow.line_with(line jsonb, claim turnflow.claim, at timestamptz) returns jsonb
language sql stable as $$
  with live as (
    select (place->>'token')::uuid as token, (place->>'until')::timestamptz as until, position
    from jsonb_array_elements(line) with ordinality as places (place, position)
    where (place->>'until')::timestamptz > at
  ), own as (
    select claim.token, at + claim.line_hold_ms * interval '1 ms' as until,
           (select position from live where token = claim.token) as position
  )
  select jsonb_agg(jsonb_build_object('token', token, 'until', until) order by position nulls last)
  from (select * from live where token <> claim.token union all select * from own) places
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
create function turnflow.refuse_claim(claim turnflow.claim, s turnflow.sessions) returns json
language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  kind text := claim.trigger->>'kind';
  running boolean := s.status = 'Running';
  leased boolean := running and s.lease_expires_at > at;
  waiting jsonb;
begin
  if claim.owner is not null and s.owner is distinct from claim.owner then
    return '{"outcome": "missing"}';
  elsif kind = 'decision' then
    perform from turnflow.approvals
    where id = claim.trigger->>'approvalId' and session_id = s.id
      and status = 'pending' and coalesce(expires_at > at, true);
    if not found then
      return '{"outcome": "approval_closed"}';
    end if;
  end if;

  if s.status in ('Completed', 'Cancelled') then
    return '{"outcome": "finished"}';
  elsif kind = 'due' and (leased or not (running or coalesce(s.wake_at <= at, false))) then
    return '{"outcome": "not_due"}';
  elsif kind = 'due' and s.tries >= claim.max_tries then
    return '{"outcome": "tried_enough"}';
  elsif not leased and not claim.shapes ? s.graph_shape
      and s.version is distinct from claim.checked_version then
    return json_build_object('outcome', 'mismatch', 'session', turnflow.session_json(s));
  elsif kind = 'due' or (not running and s.line is null) then
    return null;
  end if;

  waiting := turnflow.line_with(s.line, claim, at);
  if not running and waiting->0->>'token' = claim.token::text then
    update turnflow.sessions set line = nullif(waiting - 0, '[]') where id = s.id;
    return null;
  elsif jsonb_array_length(waiting) > claim.line_max and not exists (
    select from jsonb_array_elements(s.line) place
    where place->>'token' = claim.token::text and (place->>'until')::timestamptz > at
  ) then
    return '{"outcome": "line_full"}';
  end if;
  update turnflow.sessions set line = waiting where id = s.id;
  return json_build_object('outcome', 'busy', 'abandoned', running and not leased);
end
$$;

-- Stores the decision and the idempotency key of a claim that is being granted.
create function turnflow.record_claim(claim turnflow.claim, at timestamptz) returns void
language plpgsql as $$
begin
  if claim.trigger ? 'approvalId' then
    update turnflow.approvals set
      status = claim.trigger#>>'{decision,outcome}',
      decided_by = claim.trigger#>>'{decision,by}',
      comment = claim.trigger#>>'{decision,comment}',
      decided_at = at
    where id = claim.trigger->>'approvalId';
  end if;

  if claim.idempotency is not null then
    insert into turnflow.idempotency_keys (caller, key, fingerprint, session_id, reply_seq)
    select claim.idempotency->>'caller', claim.idempotency->>'key',
           claim.idempotency->>'fingerprint', id, reply_count + 1
    from turnflow.sessions
    where id = claim.session_id;
  end if;
end
$$;

-- Grants the claims at these positions, and gives an answer to every claim.
create function turnflow.answer_claims(claims turnflow.claim[], granted integer[], refusals json[])
returns json[] language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  one integer;
  answers json[];
begin
  foreach one in array granted loop
    if claims[one].idempotency is not null or claims[one].trigger ? 'approvalId' then
      perform turnflow.record_claim(claims[one], at);
    end if;
  end loop;

  with given as (
    select ordinality as position, session_id, token, lease_ms, trigger as cause,
           trigger->>'kind' = 'message' and trigger ?| '{input,payload}' as has_message
    from unnest(claims) with ordinality
    where ordinality = any (granted)
  ), leased as (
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
      and s.id = any (array(select session_id from unnest(claims)))
    returning position, cause, has_message, s.id, s.message_count, row_to_json(s) as session
  ), messages as (
    insert into turnflow.messages (session_id, seq, role, content, created_at, is_response, extra)
    select id, message_count, 'user', coalesce(cause->>'input', ''), at, false,
           nullif(cause - '{kind,input}'::text[], '{}')
    from leased
    where has_message
  )
  select array(
    select answer from (
      select position, json_build_object('outcome', 'claimed', 'session', session, 'frames', array(
        select frame from turnflow.frames f where f.session_id = leased.id order by f.id
      )) as answer
      from leased
      union all
      select position, coalesce(refusals[position], '{"outcome": "missing"}')
      from generate_subscripts(refusals, 1) position
      where position <> all (granted)
    ) answered
    order by position
  ) into answers;
  return answers;
end
$$;

-- Decides claims, and answers in order. No two of them may share a session or an idempotency key.
create function turnflow.claim_sessions(claims turnflow.claim[]) returns json[]
language plpgsql as $$
declare
  answers json[] := array_fill(null::json, array[cardinality(claims)]);
  claim turnflow.claim;
  held record;
  granted integer[] := '{}';
begin
  for position in 1 .. cardinality(claims) loop
    claim := claims[position];
    if claim.idempotency is not null then
      answers[position] := turnflow.answer_by_key(claim.idempotency);
    end if;
    if claim.new_session is not null and answers[position] is null then
      perform turnflow.insert_session(claim.new_session);
    end if;
  end loop;

  for held in
    select c.ordinality::integer as position, s as session
    from unnest(claims) with ordinality c
    join turnflow.sessions s on s.id = c.session_id
    where s.id = any (array(select session_id from unnest(claims)))
    for no key update of s
  loop
    continue when answers[held.position] is not null;
    answers[held.position] := turnflow.refuse_claim(claims[held.position], held.session);
    if answers[held.position] is null then
      granted := granted || held.position;
    end if;
  end loop;

  return turnflow.answer_claims(claims, granted, answers);
end
$$;

-- Gives true for each commit that is applied, now or by an earlier call, and false for the others.
-- No two of them may share a session.
create function turnflow.commit_steps(
  commits turnflow.commit[], messages turnflow.new_message[], steps turnflow.new_step[],
  replies turnflow.new_reply[]
) returns boolean[] language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  applied text[];
  all_extras jsonb;
begin
  with changed as (
    update turnflow.sessions s set
      graph_version = c.graph_version,
      graph_shape = c.graph_shape,
      current_task_id = c.current_task_id,
      status = c.status,
      waiting_for = c.waiting_for,
      status_message = c.status_message,
      error = c.error,
      -- Left as it is when unchanged, so that a large state is not written out again.
      context = case
        when c.removed_keys is not null then
          (s.context - c.removed_keys) || coalesce(c.set_keys, '{}')
        when c.set_keys is not null then s.context || c.set_keys
        else s.context
      end,
      progress = c.progress,
      signals = case when c.signals is null then s.signals else nullif(c.signals, '[]') end,
      wake_at = c.wake_at,
      message_count = c.message_count,
      step_count = c.step_count,
      reply_count = c.reply_count,
      trigger = case when c.status = 'Running' then s.trigger end,
      tries = (c.status = 'Running')::integer,
      lease_token = case when c.status = 'Running' then c.token end,
      lease_expires_at = case when c.status = 'Running' then at + c.lease_ms * interval '1 ms' end,
      version = s.version + 1,
      updated_at = at
    from unnest(commits) c
    where s.id = c.session_id and s.lease_token = c.token and s.version = c.version
      and s.id = any (array(select session_id from unnest(commits)))
    returning c.session_id, c.extras
  )
  select coalesce(array_agg(session_id), '{}'), jsonb_agg(extras) filter (where extras is not null)
  into applied, all_extras
  from changed;

  perform turnflow.append_history(applied, messages, steps, replies);
  if all_extras is not null then
    perform turnflow.write_extras(all_extras);
  end if;
  if cardinality(applied) = cardinality(commits) then
    return array_fill(true, array[cardinality(applied)]);
  end if;

  -- Under its own lease, only the commit itself can have raised the version.
  return array(
    select c.session_id = any (applied) or exists (
      select from turnflow.sessions s
      where s.id = c.session_id and s.lease_token = c.token and s.version > c.version
    )
    from unnest(commits) with ordinality c
    order by ordinality
  );
end
$$;

-- Group commit: many sessions' commits and claims in one transaction, with a result for each. The
-- claims are answered in rounds, of the sizes given.
--
-- These settings end with the call. The time limit keeps a row that someone holds from stalling
-- its neighbours; the caller tries that row again by itself. The others fix each plan as a lookup
-- by key: one made while a table was small would otherwise go on scanning it.
create function turnflow.run_batch(
  session_ids text[], commits turnflow.commit[], messages turnflow.new_message[],
  steps turnflow.new_step[], replies turnflow.new_reply[], claims turnflow.claim[],
  round_sizes integer[]
) returns json language plpgsql
set lock_timeout = '50ms'
set plan_cache_mode = force_generic_plan
set enable_seqscan = off set enable_bitmapscan = off
set enable_hashjoin = off set enable_mergejoin = off set jit = off
as $$
declare
  committed boolean[] := '{}';
  claimed json[] := '{}';
  size integer;
begin
  -- All batches take their rows in one order, so no two can deadlock.
  if cardinality(session_ids) > 1 then
    perform from turnflow.sessions where id = any (session_ids) order by id for no key update;
  end if;

  if cardinality(commits) > 0 then
    committed := turnflow.commit_steps(commits, messages, steps, replies);
  end if;
  foreach size in array round_sizes loop
    claimed := claimed || turnflow.claim_sessions(
      claims[cardinality(claimed) + 1 : cardinality(claimed) + size]
    );
  end loop;
  return json_build_object('commits', committed, 'claims', claimed);
end
$$;
