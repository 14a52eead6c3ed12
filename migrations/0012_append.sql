-- The items that a step added to lists. Null for most steps.
alter table turnflow.steps add column appended jsonb;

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
