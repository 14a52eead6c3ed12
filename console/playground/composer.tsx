import { useState } from 'preact/hooks';
import { useFocus } from '../parts/focus.js';
import { Notice } from '../parts/states.js';
import type { Draft } from './use-chat.js';

interface Props {
  busy: boolean;
  /** What a turn with no message would do, where there can be one. */
  emptyVerb?: string;
  onSend: (draft: Draft) => Promise<boolean>;
}

export function Composer({ busy, emptyVerb, onSend }: Props) {
  const [text, setText] = useState('');
  const [json, setJson] = useState('');
  const [isBadJson, setIsBadJson] = useState(false);
  const input = useFocus<HTMLTextAreaElement>();
  const isEmpty = !text.trim() && !json.trim();
  const disabled = busy || (isEmpty && !emptyVerb);

  async function submit(event: Event) {
    event.preventDefault();
    if (disabled) return;
    let payload: unknown;
    try {
      payload = json.trim() ? JSON.parse(json) : undefined;
    } catch {
      return setIsBadJson(true);
    }
    setIsBadJson(false);
    setText('');
    setJson('');
    input.current?.focus();
    if (await onSend({ content: text.trim() ? text : undefined, payload })) return;
    setText((typed) => text + typed);
    setJson((typed) => typed || json);
  }

  return (
    <form class="composer" onSubmit={submit}>
      <textarea
        ref={input}
        rows={2}
        aria-label="Message"
        placeholder="Write a message"
        value={text}
        onInput={(event) => setText(event.currentTarget.value)}
        onKeyDown={(event) => {
          if (event.key === 'Enter' && !event.shiftKey && !event.isComposing) void submit(event);
        }}
      />
      <button class="primary" disabled={disabled}>
        {isEmpty && !busy && emptyVerb ? emptyVerb : 'Send'}
      </button>
      <details>
        <summary>Add a JSON payload</summary>
        <textarea
          class="code"
          rows={3}
          aria-label="JSON payload"
          value={json}
          onInput={(event) => setJson(event.currentTarget.value)}
        />
      </details>
      {isBadJson && <Notice tone="bad">The payload is not valid JSON.</Notice>}
    </form>
  );
}
