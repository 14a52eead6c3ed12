-- The views of format 2, for operators.

create view turnflow.approval_votes as
select a.id as approval_id, a.session_id, v."by" as voter, v.outcome, v.comment, v.payload,
       v.at as voted_at
from turnflow.approvals a,
     jsonb_to_recordset(a.votes) v ("by" text, outcome text, comment text, payload jsonb, at timestamptz);

create or replace view turnflow.pending_approvals as
select a.id, a.session_id, s.graph_id, a.task_id, s.owner, a.role, a.summary, a.details,
       a.created_at, a.expires_at, date_trunc('second', now() - a.created_at) as pending_for,
       a.kind, a.form::jsonb as form, a.quorum, jsonb_array_length(a.votes) as vote_count
from turnflow.approvals a,
     lateral (select graph_id, owner from turnflow.sessions where id = a.session_id offset 0) s
where a.status = 'pending' and (a.expires_at is null or a.expires_at > now());

create view turnflow.undelivered_events as
select id, session_id, graph_id, type, data,
       case when due_at is null then 'given_up' else 'pending' end as status,
       attempts, last_error, created_at,
       case when due_at = 'infinity' then queued_at else due_at end as next_try_at
from turnflow.outbox;
