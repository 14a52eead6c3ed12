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

create function turnflow.commit_step(change jsonb) returns boolean language plpgsql as $$
declare
  session text := change->>'sessionId';
  token uuid := change->>'token';
  head jsonb := change->'head';
  goes_on boolean := head->>'status' = 'Running';
  at timestamptz := turnflow.clock();
begin
  update turnflow.sessions set
    graph_version = (head->>'graphVersion')::integer,
    graph_shape = head->>'graphShape',
    current_task_id = head->>'currentTaskId',
    status = head->>'status',
    waiting_for = head->>'waitingFor',
    status_message = head->>'statusMessage',
    error = head->'error',
    -- Left as it is when unchanged, so that a large state is not written out again.
    context = case
      when change->'state' = '{"set": {}, "removed": []}' then context
      when change#>'{state,removed}' = '[]' then context || (change#>'{state,set}')
      else (context - array(select jsonb_array_elements_text(change#>'{state,removed}')))
           || (change#>'{state,set}')
    end,
    progress = head->'progress',
    signals = case when change ? 'signals' then nullif(change->'signals', '[]') else signals end,
    wake_at = (head->>'wakeAt')::timestamptz,
    message_count = (head->>'messageCount')::integer,
    step_count = (head->>'stepCount')::integer,
    reply_count = (head->>'replyCount')::integer,
    trigger = case when goes_on then trigger end,
    tries = goes_on::integer,
    lease_token = case when goes_on then token end,
    lease_expires_at = case
      when goes_on then at + (change->>'leaseMs')::integer * interval '1 ms'
    end,
    version = version + 1,
    updated_at = at
  where id = session and lease_token = token and version = (change->>'version')::integer;

  if not found then
    -- Under its own lease, only the commit itself can have raised the version.
    return exists (
      select from turnflow.sessions
      where id = session and lease_token = token and version > (change->>'version')::integer
    );
  end if;

  if change->'removedFrames' <> '[]' then
    delete from turnflow.frames
    where session_id = session
      and id = any (array(select jsonb_array_elements_text(change->'removedFrames')));
  end if;
  if change->'frames' <> '[]' then
    perform turnflow.write_frames(session, change->'frames');
  end if;
  perform turnflow.append_records(session, change->'records');
  return true;
end
$$;

-- Group commit: [{ claim } | { commit }] in one transaction, giving a result for each. The caller
-- sorts the batch by session id, so that two batches lock their rows in the same order. The time
-- limit, which ends with the call, keeps a row that someone holds from stalling its neighbours;
-- the caller tries that row again by itself.
create function turnflow.run_batch(batch jsonb) returns json
language plpgsql set lock_timeout = '50ms' as $$
declare
  operation jsonb;
  results jsonb[] := '{}';
begin
  for operation in select jsonb_array_elements(batch) loop
    if operation ? 'claim' then
      results := results || turnflow.claim_session(operation->'claim');
    else
      results := results || to_jsonb(turnflow.commit_step(operation->'commit'));
    end if;
  end loop;
  return array_to_json(results);
end
$$;
