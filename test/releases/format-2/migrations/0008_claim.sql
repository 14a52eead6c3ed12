-- Claims in format 2. Processes of format 1 call these functions too, so a quorum holds whichever
-- process takes a vote. src/storage/claim.ts says what a claim promises.
--
-- A trigger keeps its time of arrival while it waits in line, and a deadline waits for whoever
-- arrived before it.

-- False when the id, or the conversation's key, is taken.
create or replace function turnflow.insert_session(session jsonb) returns boolean
language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
begin
  insert into turnflow.sessions (
    id, graph_id, graph_version, current_task_id, status, owner, conversation, context, created_at,
    updated_at, forked_from, forked_at_step,
    version, graph_shape, progress, message_count, step_count, reply_count
  ) values (
    session->>'id', session->>'graphId', (session->>'graphVersion')::integer,
    session->>'currentTaskId', session->>'status', session->>'owner', session->>'conversation',
    session->'state', (session->>'createdAt')::timestamptz, at,
    session#>>'{progress,forkedFrom,sessionId}', (session#>'{progress,forkedFrom,step}')::integer,
    0, session->>'graphShape', session->'progress', 0, 0, 0
  )
  on conflict do nothing;
  return found;
end
$$;

-- When a claim's trigger reached its runner, by this server's clock.
create function turnflow.arrival_of(trigger jsonb, at timestamptz) returns timestamptz
language sql stable as $$
  select at - coalesce((trigger->>'waitedMs')::double precision, 0) * interval '1 ms'
$$;

-- When the first of those who still wait in a line arrived, or null if nobody does.
create function turnflow.first_arrival(line jsonb, at timestamptz) returns timestamptz
language plpgsql stable as $$
begin
  if line is null then
    return null;
  end if;
  return (
    select min((place->>'since')::timestamptz) from jsonb_array_elements(line) place
    where (place->>'until')::timestamptz > at
  );
end
$$;

-- The line without lapsed places, with the claim's own place taken or kept. A place is
-- { token, since, until }.
create or replace function turnflow.line_with(line jsonb, claim turnflow.claim, at timestamptz)
returns jsonb language sql stable as $$
  with live as (
    select (place->>'token')::uuid as token, (place->>'since')::timestamptz as since,
           (place->>'until')::timestamptz as until, position
    from jsonb_array_elements(line) with ordinality as places (place, position)
    where (place->>'until')::timestamptz > at
  ), own as (
    select claim.token, least(live.since, turnflow.arrival_of(claim.trigger, at)),
           at + claim.line_hold_ms * interval '1 ms', live.position
    from (select) one left join live on live.token = claim.token
  )
  select jsonb_agg(
    jsonb_build_object('token', token, 'since', since, 'until', until) order by position nulls last
  )
  from (select * from live where token <> claim.token union all select * from own) places
$$;

-- The trigger of a session that has a deadline, with the time as of which it finds deadlines passed.
create function turnflow.dated_trigger(trigger jsonb, line jsonb, at timestamptz) returns jsonb
language plpgsql stable as $$
declare
  received timestamptz := case
    when trigger->>'kind' = 'due' then turnflow.first_arrival(line, at)
    when trigger ? 'waitedMs' or not trigger ? 'receivedAt' then turnflow.arrival_of(trigger, at)
  end;
begin
  if received is null then
    return trigger;
  end if;
  return (trigger - 'waitedMs')
    || jsonb_build_object('receivedAt', floor(extract(epoch from received) * 1000));
end
$$;

-- Why a process of format 1 must leave a session to a later one, and otherwise null. It would skip a
-- form, pass a message to the wrong task or to none, or finish a turn without part of its trigger.
create function turnflow.refuse_format_1(claim turnflow.claim, s turnflow.sessions, at timestamptz)
returns json language plpgsql stable as $$
declare
  kind text := claim.trigger->>'kind';
  waits jsonb;
  -- Format 1 reads this as session_incompatible, which its clients repeat on another replica.
  newer constant jsonb := '{"graph_version": 2147483647}';
  is_misread boolean := false;
begin
  if kind in ('message', 'due') then
    waits := jsonb_build_array(s.progress#>'{root,wait}') || coalesce(
      (select jsonb_agg(frame->'wait') from turnflow.frames where session_id = s.id), '[]'
    );
  end if;

  if kind = 'due' then
    -- After a rollback no later process will come, so the work is only kept for a minute.
    if coalesce(s.lease_expires_at, s.wake_at) > at - interval '1 minute' and (
      s.trigger->>'kind' in ('staff', 'vote') or s.trigger ? 'attachments'
      or s.progress->'open' ? 'isHeldBack'
      or waits @? '$[*] ? (exists(@.listen) || exists(@.kind) || exists(@.votes)
                           || @.for == "user" && exists(@.until))'
    ) then
      return '{"outcome": "not_due"}';
    end if;
  elsif s.status = 'Running' then
    return null;
  elsif kind = 'message' then
    is_misread := waits @? '$[*] ? (exists(@.listen) || exists(@.kind))'
      or s.wake_at <= at and waits @? '$[*] ? (@.for == "user" && exists(@.until))';
  elsif claim.trigger#>>'{decision,outcome}' = 'approved' then
    select form is not null into is_misread from turnflow.approvals
    where id = claim.trigger->>'approvalId';
  end if;
  if is_misread then
    return json_build_object('outcome', 'mismatch', 'session', turnflow.session_json(s) || newer);
  end if;
  return null;
end
$$;

-- Why a claim on a locked session is refused, and otherwise null. It keeps the session's line.
create or replace function turnflow.refuse_claim(claim turnflow.claim, s turnflow.sessions)
returns json language plpgsql as $$
declare
  at timestamptz := turnflow.clock();
  kind text := claim.trigger->>'kind';
  running boolean := s.status = 'Running';
  leased boolean := running and s.lease_expires_at > at;
  waiting jsonb;
  cast_votes jsonb;
  refusal json;
begin
  if claim.owner is not null and s.owner is distinct from claim.owner then
    return '{"outcome": "missing"}';
  elsif claim.trigger ? 'approvalId' then
    select votes into cast_votes from turnflow.approvals
    where id = claim.trigger->>'approvalId' and session_id = s.id
      and status = 'pending' and coalesce(expires_at > turnflow.arrival_of(claim.trigger, at), true);
    if not found then
      return '{"outcome": "approval_closed"}';
    elsif cast_votes @> jsonb_build_array(jsonb_build_object('by', claim.trigger#>'{decision,by}')) then
      return '{"outcome": "already_voted"}';
    end if;
  end if;

  if s.status in ('Completed', 'Cancelled') then
    return '{"outcome": "finished"}';
  elsif not claim.shapes @> '2' then
    refusal := turnflow.refuse_format_1(claim, s, at);
  end if;

  if refusal is not null then
    return refusal;
  elsif kind = 'due' and (leased or not (running or coalesce(s.wake_at <= at, false))) then
    return '{"outcome": "not_due"}';
  elsif kind = 'due' and not running and turnflow.first_arrival(s.line, at) < s.wake_at then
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

-- Stores the decision and the events of a claim that is being granted, and gives the trigger that
-- its turn is to have.
create function turnflow.record_trigger(claim turnflow.claim, at timestamptz) returns jsonb
language plpgsql as $$
declare
  cause jsonb := claim.trigger - 'events';
  events jsonb := claim.trigger->'events';
  approval turnflow.approvals;
begin
  if cause ? 'decision' then
    update turnflow.approvals
    set votes = votes || jsonb_build_array(
      (cause->'decision') || jsonb_build_object('at', turnflow.iso_time(at))
    )
    where id = cause->>'approvalId' and quorum is not null
    returning * into approval;
    if found and cause#>>'{decision,outcome}' = 'approved'
        and jsonb_array_length(approval.votes) < approval.quorum then
      cause := (cause - 'decision') || jsonb_build_object('kind', 'vote', 'votes', approval.votes);
    elsif found then
      cause := jsonb_set(cause, '{decision,votes}', approval.votes);
    end if;
  end if;

  if cause ? 'decision' then
    update turnflow.approvals set
      status = cause#>>'{decision,outcome}',
      decided_by = cause#>>'{decision,by}',
      comment = cause#>>'{decision,comment}',
      decided_at = at
    where id = cause->>'approvalId';
  end if;
  if events is not null then
    perform turnflow.add_events(
      jsonb_build_array(jsonb_build_object('sessionId', claim.session_id, 'events', events)),
      case when cause ? 'decision' then array[cause->>'approvalId'] else '{}' end
    );
  end if;
  return cause;
end
$$;

-- Whether a claim is of the usual kind, which nothing in refuse_claim would stop: a message or a
-- passed deadline, from this format, for a session at rest that nobody waits for. It is inlined.
create function turnflow.is_plain_claim(
  trigger jsonb, owner text, shapes jsonb, max_tries integer, s turnflow.sessions, at timestamptz
) returns boolean language sql stable as $$
  select s.status in ('Paused', 'WaitingForInput', 'Error') and s.line is null
    and (owner is null or owner = s.owner) and shapes ? s.graph_shape and shapes @> '2'
    and case trigger->>'kind'
      when 'message' then not trigger ?| '{approvalId,events}'
      when 'due' then s.wake_at <= at and (max_tries is null or s.tries < max_tries)
    end
$$;

-- Grants each unanswered claim that is plain, or whose position is among those that have passed
-- refuse_claim, and adds its answer.
create function turnflow.grant_claims(
  claims turnflow.claim[], passed integer[], answers json[], at timestamptz
) returns json[] language plpgsql as $$
declare
  granted record;
  keyed turnflow.claim[] := '{}';
begin
  for granted in
    with given as (
      select ordinality::integer as position, session_id, token, lease_ms, trigger as cause,
             owner as caller, shapes, max_tries, idempotency is not null as has_key,
             trigger->>'kind' = 'message' and trigger ?| '{input,payload,attachments}'
               or trigger->>'kind' = 'staff' as has_message
      from unnest(claims) with ordinality
      where answers[ordinality] is null
    ), leased as (
      update turnflow.sessions s set
        status = 'Running',
        waiting_for = null,
        error = null,
        trigger = coalesce(
          s.trigger,
          case when s.wake_at is null then cause end,
          turnflow.dated_trigger(cause, s.line, at)
        ),
        tries = s.tries + (lease_ms > 0)::integer,
        lease_token = token,
        lease_expires_at = at + lease_ms * interval '1 ms',
        message_count = s.message_count + has_message::integer,
        version = s.version + 1,
        updated_at = at
      from given
      where s.id = given.session_id
        and s.id = any (array(select session_id from unnest(claims)))
        and (position = any (passed)
          or turnflow.is_plain_claim(cause, caller, shapes, max_tries, s, at))
      returning position, cause, has_message, has_key, s.id, s.message_count,
                row_to_json(s) as session
    ), messages as (
      insert into turnflow.messages (session_id, seq, role, content, created_at, is_response, extra)
      select id, message_count, case when cause ? 'author' then 'assistant' else 'user' end,
             coalesce(cause->>'input', cause->>'content', ''), at, cause ? 'author',
             nullif(cause - '{kind,input,content,approvalId,caller,waitedMs,isTimely}'::text[], '{}')
      from leased
      where has_message
    )
    select position, has_key, json_build_object(
      'outcome', 'claimed', 'session', session, 'frames',
      array(select frame from turnflow.frames f where f.session_id = leased.id order by f.id)
    ) as answer
    from leased
  loop
    answers[granted.position] := granted.answer;
    if granted.has_key then
      keyed := keyed || claims[granted.position];
    end if;
  end loop;

  if cardinality(keyed) > 0 then
    insert into turnflow.idempotency_keys (caller, key, fingerprint, session_id, reply_seq)
    select idempotency->>'caller', idempotency->>'key', idempotency->>'fingerprint', session_id,
           (select reply_count + 1 from turnflow.sessions where id = session_id)
    from unnest(keyed);
  end if;
  return answers;
end
$$;

-- Decides claims, and answers in order. No two of them may share a session or an idempotency key.
-- One statement grants the plain ones, and only the rest are looked at one by one.
create or replace function turnflow.claim_sessions(claims turnflow.claim[]) returns json[]
language plpgsql as $$
declare
  answers json[] := array_fill(null::json, array[cardinality(claims)]);
  claim turnflow.claim;
  held turnflow.sessions;
  passed integer[] := '{}';
  one integer;
  at timestamptz;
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

  answers := turnflow.grant_claims(claims, '{}', answers, turnflow.clock());

  for position in 1 .. cardinality(claims) loop
    continue when answers[position] is not null;
    claim := claims[position];
    select * into held from turnflow.sessions where id = claim.session_id for no key update;
    answers[position] := case
      when found then turnflow.refuse_claim(claim, held)
      else '{"outcome": "missing"}'
    end;
    if answers[position] is null then
      passed := passed || position;
    end if;
  end loop;
  if cardinality(passed) = 0 then
    return answers;
  end if;

  at := turnflow.clock();
  foreach one in array passed loop
    if claims[one].trigger ?| '{decision,events}' then
      claims[one].trigger := turnflow.record_trigger(claims[one], at);
    end if;
  end loop;
  return turnflow.grant_claims(claims, passed, answers, at);
end
$$;
