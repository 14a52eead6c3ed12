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

create function turnflow.claim_session(claim jsonb) returns jsonb language plpgsql as $$
declare
  s turnflow.sessions;
  known turnflow.idempotency_keys;
  request jsonb := claim->'idempotency';
  cause jsonb := claim->'trigger';
  is_due boolean := cause->>'kind' = 'due';
  lease_ms integer := (claim->>'leaseMs')::integer;
  has_message boolean := cause->>'kind' = 'message' and cause ?| '{input,payload}';
  at timestamptz;
  running boolean;
  leased boolean;
  waiting jsonb;
begin
  if request is not null then
    -- Waiting for another batch's key while holding session rows could deadlock, so never wait.
    if not pg_try_advisory_xact_lock(
      hashtextextended(concat('turnflow ', request->'caller', request->'key'), 0)
    ) then
      return '{"outcome": "busy", "abandoned": false}';
    end if;
    select * into known from turnflow.idempotency_keys
    where caller = request->>'caller' and key = request->>'key';
    if found and known.fingerprint <> request->>'fingerprint' then
      return '{"outcome": "key_reused"}';
    elsif found then
      return jsonb_build_object(
        'outcome', 'replay', 'sessionId', known.session_id, 'replySeq', known.reply_seq
      );
    end if;
  end if;

  if claim ? 'create' then
    perform turnflow.insert_session(claim->'create');
  end if;
  select * into s from turnflow.sessions where id = claim->>'sessionId' for no key update;
  if not found or (claim ? 'owner' and s.owner is distinct from claim->>'owner') then
    return '{"outcome": "missing"}';
  end if;

  -- Read after the row's lock, for which the claim may have waited.
  at := turnflow.clock();
  running := s.status = 'Running';
  leased := running and s.lease_expires_at > at;

  if cause->>'kind' = 'decision' then
    perform from turnflow.approvals
    where id = cause->>'approvalId' and session_id = s.id
      and status = 'pending' and coalesce(expires_at > at, true);
    if not found then
      return '{"outcome": "approval_closed"}';
    end if;
  end if;
  if s.status in ('Completed', 'Cancelled') then
    return '{"outcome": "finished"}';
  elsif is_due and (leased or not (running or coalesce(s.wake_at <= at, false))) then
    return '{"outcome": "not_due"}';
  elsif is_due and s.tries >= (claim->>'maxTries')::integer then
    return '{"outcome": "tried_enough"}';
  elsif not leased and not claim->'shapes' ? s.graph_shape
      and s.version is distinct from (claim->>'checkedVersion')::integer then
    return jsonb_build_object('outcome', 'mismatch', 'session', turnflow.session_json(s));
  end if;

  waiting := s.line;
  if not is_due and (running or s.line is not null) then
    waiting := turnflow.line_with(s.line, claim, at);
    if running or waiting->0->>'token' <> claim->>'token' then
      if jsonb_array_length(waiting) > (claim#>>'{line,max}')::integer
          and not exists (
            select from jsonb_array_elements(s.line) place
            where place->'token' = claim->'token' and (place->>'until')::timestamptz > at
          ) then
        return '{"outcome": "line_full"}';
      end if;
      update turnflow.sessions set line = waiting where id = s.id;
      return jsonb_build_object('outcome', 'busy', 'abandoned', running and not leased);
    end if;
    waiting := nullif(waiting - 0, '[]');
  end if;

  update turnflow.sessions set
    status = 'Running',
    waiting_for = null,
    error = null,
    trigger = coalesce(trigger, cause),
    tries = tries + (lease_ms > 0)::integer,
    lease_token = (claim->>'token')::uuid,
    lease_expires_at = at + lease_ms * interval '1 ms',
    line = waiting,
    message_count = message_count + has_message::integer,
    version = version + 1,
    updated_at = at
  where id = s.id
  returning * into s;

  if has_message then
    insert into turnflow.messages (session_id, seq, role, content, created_at, is_response, extra)
    values (s.id, s.message_count, 'user', coalesce(cause->>'input', ''), at, false,
            nullif(cause - '{kind,input}'::text[], '{}'));
  elsif cause->>'kind' = 'decision' then
    update turnflow.approvals set
      status = cause#>>'{decision,outcome}',
      decided_by = cause#>>'{decision,by}',
      comment = cause#>>'{decision,comment}',
      decided_at = at
    where id = cause->>'approvalId';
  end if;
  if request is not null then
    insert into turnflow.idempotency_keys (caller, key, fingerprint, session_id, reply_seq)
    values (request->>'caller', request->>'key', request->>'fingerprint', s.id, s.reply_count + 1);
  end if;
  return jsonb_build_object('outcome', 'claimed', 'session', turnflow.session_json(s));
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
create function turnflow.run_batch(session_ids jsonb, commits jsonb, claims jsonb) returns json
language plpgsql
set lock_timeout = '50ms'
set plan_cache_mode = force_generic_plan
set enable_seqscan = off set enable_bitmapscan = off
set enable_hashjoin = off set enable_mergejoin = off set jit = off
as $$
declare
  committed boolean[] := '{}';
  claimed jsonb[] := '{}';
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
  for position in 0 .. jsonb_array_length(claims) - 1 loop
    claimed := claimed || turnflow.claim_session(claims->position);
  end loop;
  return json_build_object('commits', committed, 'claims', claimed);
end
$$;
