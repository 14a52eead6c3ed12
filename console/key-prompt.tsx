import { useState } from 'preact/hooks';
import { apiKey } from './api/client.js';
import { useFocus } from './parts/focus.js';
import { Notice } from './parts/states.js';

export function KeyPrompt({ wasRefused, onDone }: { wasRefused: boolean; onDone: () => void }) {
  const [key, setKey] = useState('');
  const input = useFocus<HTMLInputElement>();
  const submit = (event: Event) => {
    event.preventDefault();
    apiKey.set(key.trim());
    onDone();
  };
  return (
    <main class="key-prompt">
      <form class="card padded stack" onSubmit={submit}>
        <img src="console/icon.svg" alt="" width="36" height="36" />
        <h1>Sign in to Turnflow</h1>
        <p class="muted">Your key is kept in this tab only, until you close it or sign out.</p>
        {wasRefused && <Notice tone="bad">The server did not accept that key.</Notice>}
        <label>
          API key or token
          <input
            ref={input}
            type="password"
            autocomplete="off"
            required
            pattern="[ -~]+"
            title="A key has only ASCII letters, digits and punctuation."
            value={key}
            onInput={(event) => setKey(event.currentTarget.value)}
          />
        </label>
        <button class="primary">Sign in</button>
      </form>
    </main>
  );
}
