import { withRows } from './rows.js';

const SESSIONS = `
  select s.id, s.conversation as key, s.status, s.context,
    array(select content from turnflow.messages
          where session_id = s.id and role = 'user' order by seq) as inputs,
    array(select content from turnflow.messages
          where session_id = s.id and role = 'assistant' and extra->'author' is null
          order by seq) as responses,
    array(select content || ' by ' || (extra->>'author') from turnflow.messages
          where session_id = s.id and extra ? 'author' order by seq) as written,
    array(select concat_ws(' ', summary, status, coalesce(
            (select string_agg(vote->>'by', ',' order by vote->>'by')
             from jsonb_array_elements(votes) vote), decided_by))
          from turnflow.approvals where session_id = s.id order by created_at) as approvals
  from turnflow.sessions s where conversation = any ($1) order by s.created_at`;

/** Holds what the desk's clients were told against the sessions under their keys. */
export async function checkDesk(url, conversations, tally) {
  // The others broke off at a violation, which is on record.
  const over = conversations.filter(({ isOver }) => isOver);
  for await (const [conversation, sessions] of withRows(url, SESSIONS, over, ({ name }) => name)) {
    const { name, heard, outcomes, approvals, written } = conversation;
    const expect = tally.expecting(name);
    const ids = [...new Set(heard.map(({ sessionId }) => sessionId))];
    const ends = sessions.map(({ id, status }) => `${id} ${status}`);
    expect(
      'one session for a key',
      'sessions',
      ends,
      ids.map((id) => `${id} Completed`),
    );

    for (const { id, inputs, responses, context } of sessions) {
      const promise = 'each message heard once';
      const stored = context.heard ?? [];
      // Messages that raced are in no promised order, but the order is the same everywhere.
      const told = heard.filter(({ sessionId }) => sessionId === id).map(({ entry }) => entry);
      expect(promise, 'messages heard', stored.toSorted(), told.toSorted());
      expect(promise, 'responses', responses, stored);
      expect(
        promise,
        'inputs',
        inputs,
        stored.map((entry) => entry.split(' ')[0]),
      );
    }
    const fromStaff = sessions.flatMap((row) => row.written);
    expect('each staff message once', 'messages from staff', fromStaff, written);
    const settled = sessions.flatMap(({ context }) => context.outcomes ?? []);
    expect('answered or expired', 'outcomes', settled, outcomes);
    expect(
      'withdrawn or decided',
      'approvals',
      sessions.flatMap((row) => row.approvals),
      approvals,
    );
  }
}
