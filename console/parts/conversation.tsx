import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { sessionPath } from '../api/client.js';
import type { Message, Session } from '../api/replies.js';
import { useList } from '../api/use-resource.js';
import { Empty, Loaded, LoadMore } from './states.js';

/** How many messages come with a session. */
const NEWEST_MESSAGES = 100;
const NEAR_END_PX = 60;

export function Conversation({ session }: { session: Session }) {
  const [fromStart, setFromStart] = useState(false);
  const all = useList<Message>(fromStart ? sessionPath(session.id, '/messages') : undefined, {
    version: session.updated_at,
  });
  const { messages } = session.context.chat_history;
  if (messages.length === 0) return <Empty title="No messages yet" />;
  return (
    <>
      {messages.length >= NEWEST_MESSAGES && (
        <button class="more" onClick={() => setFromStart(!fromStart)}>
          {fromStart ? 'Show the newest messages' : 'Read from the start'}
        </button>
      )}
      {fromStart ? (
        <Loaded resource={all}>{(items) => <Messages messages={items} follow={false} />}</Loaded>
      ) : (
        <Messages messages={messages} />
      )}
      <LoadMore list={all} />
    </>
  );
}

/** It keeps the newest message in view, unless the reader has scrolled away. */
export function Messages({
  messages,
  follow = true,
  busy = false,
}: {
  messages: Message[];
  follow?: boolean;
  busy?: boolean;
}) {
  const log = useRef<HTMLDivElement>(null);
  const atEnd = useRef(true);
  useLayoutEffect(() => {
    if (follow && atEnd.current) log.current?.scrollTo(0, log.current.scrollHeight);
  });
  return (
    <div
      class="messages"
      role="log"
      aria-label="Messages"
      aria-busy={busy}
      tabIndex={0}
      ref={log}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        atEnd.current = scrollHeight - scrollTop - clientHeight < NEAR_END_PX;
      }}
    >
      {messages
        .filter(({ content }) => content !== '')
        .map(({ role, content }) => (
          <div class="message" data-role={role}>
            <span class="speaker">{role}</span>
            <p class="text" dir="auto">
              {content}
            </p>
          </div>
        ))}
      {busy && <p class="muted loading">Working…</p>}
    </div>
  );
}
