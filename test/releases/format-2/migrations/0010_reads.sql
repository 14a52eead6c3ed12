-- Single reads and writes on the path of a turn. Like run_batch, each carries its own limit on
-- waiting for a lock, so that the client needs no statement to set one. They return JSON because a
-- table's row type would be locked before that limit applied.

-- Gives the first record of the key, or null when the session is gone.
create function turnflow.save_effect(session text, effect_key text, effect_name text, given jsonb)
returns json language plpgsql set lock_timeout = '50ms' as $$
declare
  saved json;
begin
  -- The idle update makes the statement return the row of whoever came first. The lock makes it
  -- skip a session that is being deleted, where the foreign key would fail it.
  insert into turnflow.effects (session_id, key, name, result)
  select id, effect_key, effect_name, given
  from turnflow.sessions where id = session for key share
  on conflict (session_id, key) do update set key = excluded.key
  returning json_build_object('key', key, 'name', name, 'result', result) into saved;
  return saved;
end
$$;

-- A read waits only for a lock on a whole table, such as a migration's, so it can wait longer.
create function turnflow.read_effect(session text, effect_key text)
returns json language plpgsql stable set lock_timeout = '2s' as $$
begin
  return (
    select json_build_object('key', key, 'name', name, 'result', result)
    from turnflow.effects where session_id = session and key = effect_key
  );
end
$$;

-- A session's messages, steps or replies after a seq, oldest first. A null limit gives them all.
create function turnflow.read_history(source text, session text, after_seq bigint, most bigint)
returns setof json language plpgsql stable set lock_timeout = '2s' as $$
begin
  return query execute format(
    'select to_json(r) from turnflow.%I r where session_id = $1 and seq > $2 order by seq limit $3',
    source
  ) using session, after_seq, most;
end
$$;

-- Fails as a write would, without writing.
create function turnflow.require_writable() returns void language plpgsql as $$
begin
  if current_setting('transaction_read_only')::boolean then
    raise read_only_sql_transaction using message = 'The database is read-only.';
  end if;
end
$$;
