import { render } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { apiKey, refusals } from './api/client.js';
import type { Me } from './api/replies.js';
import { useResource } from './api/use-resource.js';
import { KeyPrompt } from './key-prompt.js';
import { Loaded } from './parts/states.js';
import { Shell } from './shell.js';

function App() {
  const [prompt, setPrompt] = useState<{ wasRefused: boolean }>();
  const ask = (wasRefused: boolean) => {
    apiKey.forget();
    setPrompt({ wasRefused });
  };
  useEffect(() => {
    const onRefused = () => ask(apiKey.get() !== null);
    refusals.addEventListener('refused', onRefused);
    return () => refusals.removeEventListener('refused', onRefused);
  }, []);

  if (prompt) return <KeyPrompt {...prompt} onDone={() => setPrompt(undefined)} />;
  return <Identified onChangeKey={() => ask(false)} />;
}

function Identified({ onChangeKey }: { onChangeKey: () => void }) {
  const me = useResource<Me>('me');
  return (
    <Loaded resource={me}>{(caller) => <Shell me={caller} onChangeKey={onChangeKey} />}</Loaded>
  );
}

render(<App />, document.body);
