-- What operators read. See docs/sql.md.
--
-- Below, "offset 0" keeps a lateral subquery a lookup by key. Without it the planner may read the
-- whole table to join a few thousand rows.

create view turnflow.pending_approvals as
select a.id, a.session_id, s.graph_id, a.task_id, s.owner, a.role, a.summary, a.details,
       a.created_at, a.expires_at, date_trunc('second', now() - a.created_at) as pending_for
from turnflow.approvals a,
     lateral (select graph_id, owner from turnflow.sessions where id = a.session_id offset 0) s
where a.status = 'pending' and (a.expires_at is null or a.expires_at > now());

-- A branch for each reason, so that each has an index. Runners look for work every second by
-- default, so work that is less than five seconds late is not stuck.
create view turnflow.stuck_sessions as
select id as session_id, graph_id, current_task_id as task_id, reason, detail, since,
       date_trunc('second', now() - since) as stuck_for, owner
from (
  select id, graph_id, current_task_id, owner, 'failed' as reason, updated_at as since,
         concat_ws(': ', error->>'code', error->>'message') as detail
  from turnflow.sessions
  where status = 'Error'
  union all
  select id, graph_id, current_task_id, owner, 'abandoned', lease_expires_at,
         format('Its process stopped in mid-turn (try %s), and none has taken over', tries)
  from turnflow.sessions
  where status = 'Running' and tries > 0 and lease_expires_at <= now()
  union all
  select id, graph_id, current_task_id, owner, 'queued', lease_expires_at,
         'Its turn is stored, and no process has taken it'
  from turnflow.sessions
  where status = 'Running' and tries = 0 and lease_expires_at < now() - interval '5 seconds'
  union all
  select id, graph_id, current_task_id, owner, 'slow', updated_at,
         'Its process is alive, and has finished no step for five minutes'
  from turnflow.sessions
  where status = 'Running' and lease_expires_at > now()
    and updated_at < now() - interval '5 minutes'
  union all
  select id, graph_id, current_task_id, owner, 'overdue', wake_at,
         'A deadline or timer has passed, and no process has fired it'
  from turnflow.sessions
  where wake_at < now() - interval '5 seconds' and status in ('WaitingForInput', 'Paused')
) stuck;

-- The sessions started since a time. A fork begins with copies of its source's steps, which belong
-- to the source and are left out, here and below.
create function turnflow.task_funnel_since(since timestamptz) returns table (
  graph_id text, task_id text, reached bigint, moved_on bigint, open bigint, failed bigint,
  cancelled bigint, completed bigint
) language sql stable as $$
  select s.graph_id, visited.task_id, count(*),
         count(*) filter (where here.status is null),
         count(*) filter (where here.status in ('Running', 'Paused', 'WaitingForInput')),
         count(*) filter (where here.status = 'Error'),
         count(*) filter (where here.status = 'Cancelled'),
         count(*) filter (where here.status = 'Completed')
  from turnflow.sessions s,
       lateral (
         select step.task_id from turnflow.steps step
         where step.session_id = s.id and step.path is null
           and step.seq > coalesce(s.forked_at_step, 0)
         union
         select s.current_task_id
       ) visited,
       lateral (
         select case when visited.task_id = s.current_task_id then s.status end as status
       ) here
  where s.created_at >= since
  group by s.graph_id, visited.task_id
$$;

create view turnflow.task_funnel as
select * from turnflow.task_funnel_since(now() - interval '7 days');

-- The steps begun since a time. A child's path can name each item of a list, so only its first
-- part, the task of the session's own graph, tells tasks apart.
create function turnflow.task_stats_since(since timestamptz) returns table (
  graph_id text, task_id text, composition text, runs bigint, failures bigint, retries bigint,
  p50_ms numeric, p95_ms numeric, max_ms numeric, input_tokens bigint, output_tokens bigint,
  last_failed_at timestamptz
) language sql stable as $$
  select s.graph_id, step.task_id, split_part(step.path, '/', 1),
         count(*), count(step.error), sum(greatest(step.attempts - 1, 0)),
         round((percentile_cont(0.5) within group (order by step.duration_ms))::numeric, 1),
         round((percentile_cont(0.95) within group (order by step.duration_ms))::numeric, 1),
         round(max(step.duration_ms)::numeric, 1),
         sum(step.input_tokens), sum(step.output_tokens),
         max(step.started_at) filter (where step.error is not null)
  from turnflow.steps step,
       lateral (
         select graph_id, coalesce(forked_at_step, 0) as copied
         from turnflow.sessions where id = step.session_id offset 0
       ) s
  where step.started_at >= since and step.seq > s.copied
  group by 1, 2, 3
$$;

create view turnflow.task_stats as
select * from turnflow.task_stats_since(now() - interval '1 day');
