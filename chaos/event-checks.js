import { query } from '../test/support/postgres-server.js';
import { withRows } from './rows.js';

// Every write of an event is copied to a table of the run's own, since delivery erases the row.
const LOG = `
  create table public.stored_events as select session_id, seq, id from turnflow.outbox;
  create index on public.stored_events (session_id);
  create function public.log_event() returns trigger language plpgsql as $$
  begin
    insert into public.stored_events values (new.session_id, new.seq, new.id);
    return null;
  end $$;
  create trigger log_event after insert on turnflow.outbox
    for each row execute function public.log_event()`;

const SESSIONS = `
  select id as key, status,
    array(select id::text from public.stored_events
          where session_id = s.id order by seq) as event_ids,
    array(select concat_ws(' by ', content, extra->>'author') from turnflow.messages
          where session_id = s.id and is_response order by seq) as messages,
    array(select jsonb_build_object('id', id, 'end', concat_ws(' by ', status, decided_by))
          from turnflow.approvals where session_id = s.id) as approvals
  from turnflow.sessions s where id = any ($1)`;

export const logEvents = (url) => query(url, LOG);

/** Holds what the receiver accepted against each session's history, approvals and status. */
export async function checkEvents({ postgres, receiver }, { ids, underRelease }, tally) {
  const known = new Set(ids);
  for (const id of receiver.accepted.keys()) {
    if (!known.has(id)) tally.violate('each event told', `${id} is no session.`);
  }
  for await (const [id, [row]] of withRows(postgres.url, SESSIONS, ids, (id) => id)) {
    const expect = tally.expecting(id);
    const firsts = new Map();
    for (const event of receiver.eventsOf(id)) {
      const first = firsts.get(event.id);
      if (first) expect('each event told', 'a repeat', event, first);
      else firsts.set(event.id, event);
      tally.count(first ? 'events accepted again' : 'events delivered');
    }
    expect('events in order', 'first deliveries', [...firsts.keys()], row.event_ids);
    // The release stores no events, so those of a session that it may have served have gaps.
    if (!underRelease.has(id)) checkSession(row, [...firsts.values()], expect);
  }
  tally.count('tries of events refused', receiver.refusals);
}

function checkSession({ status, messages, approvals }, events, expect) {
  const signed = (...parts) => parts.filter((part) => part !== null).join(' by ');
  const ofType = (family) => events.filter(({ type }) => type.startsWith(family));
  const said = ofType('message').map(({ data }) => signed(data.content, data.author));
  expect('each event told', 'messages', said, messages);

  const lives = {};
  for (const { data } of ofType('approval')) {
    (lives[data.approval_id] ??= []).push(signed(data.status, data.decided_by));
  }
  const ends = approvals.map(({ id, end }) => [id, end === 'pending' ? [end] : ['pending', end]]);
  expect('each event told', 'approvals', lives, Object.fromEntries(ends));

  const ending = { Completed: ['session.completed'], Cancelled: ['session.cancelled'] }[status];
  const outcomes = ofType('session').map(({ type }) => type);
  expect('each event told', 'outcomes', outcomes, ending ?? []);
  if (ending) expect('events in order', 'the last event', events.at(-1)?.type, ending[0]);
}
