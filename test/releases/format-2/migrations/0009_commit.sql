-- Commits in format 2. src/storage/commit.ts says what a commit promises.

-- The row type of a step is that of format 1, so `appended` arrives inside its `base`.
create or replace function turnflow.append_history(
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
      local, base, appended
    )
    select session_id, seq, turn, task_id, path, action, changes, removed, error, attempts, notes,
           started_at, duration_ms, input_tokens, output_tokens, reply_seq, message_count,
           came_from, local, nullif(base - 'appended', '{}'), base->'appended'
    from unnest(steps) where session_id = any (session_ids);
  end if;

  if cardinality(replies) > 0 then
    insert into turnflow.replies (session_id, seq, step_count, result)
    select * from unnest(replies) where session_id = any (session_ids);
  end if;
end
$$;

-- Writes what few steps have, given as
-- [{ sessionId, frames, removedFrames, effects, openedApprovals, closedApprovals, events }].
create or replace function turnflow.write_extras(extras jsonb) returns void language plpgsql as $$
declare
  one jsonb;
  closed text[] := '{}';
begin
  -- A statement for each session. Joined to the list instead, 10,000 frames would each scan it.
  if extras @? '$[*].removedFrames[*]' then
    for one in select jsonb_path_query(extras, '$[*] ? (exists(@.removedFrames[*]))') loop
      delete from turnflow.frames
      where session_id = one->>'sessionId'
        and id = any (array(select jsonb_array_elements_text(one->'removedFrames')));
    end loop;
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
      id, session_id, task_id, role, summary, details, status, created_at, expires_at,
      kind, form, quorum, votes
    )
    select a->>'id', x->>'sessionId', a->>'taskId', a->>'role', a->>'summary', a->'details',
           'pending', (a->>'createdAt')::timestamptz, (a->>'expiresAt')::timestamptz,
           coalesce(a->>'kind', 'approval'), (a->>'form')::json, (a->'quorum')::integer,
           case when a ? 'quorum' then '[]'::jsonb end
    from jsonb_array_elements(extras) x, jsonb_array_elements(x->'openedApprovals') a;
  end if;

  if extras @? '$[*].closedApprovals[*]' then
    with changed as (
      update turnflow.approvals a
      set status = c->>'status', decided_at = turnflow.clock()
      from jsonb_array_elements(extras) x, jsonb_array_elements(x->'closedApprovals') c
      -- Only the id can use an index, or each approval might scan all of its session's.
      where a.id = c->>'id' and a.session_id is not distinct from x->>'sessionId'
        and a.status is not distinct from 'pending'
      returning a.id
    )
    select array(select id from changed) into closed;
  end if;

  if extras @? '$[*].events[*]' then
    perform turnflow.add_events(extras, closed);
  end if;
end
$$;

-- Gives true for each commit that is applied, now or by an earlier call, and false for the others.
-- No two of them may share a session. A null progress leaves the stored one as it is.
create or replace function turnflow.commit_steps(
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
      progress = coalesce(c.progress, s.progress),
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
