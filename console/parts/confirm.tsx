import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { problemOf } from '../api/client.js';
import { Notice } from './states.js';

export interface Question {
  title: string;
  text: string;
  /** The label of the button that goes ahead. */
  verb: string;
  isDangerous?: boolean;
  /** May give a further question to ask. */
  act(): Promise<Question | void>;
}

/** A modal question. The browser keeps focus inside it, and gives it back on closing. */
export function Confirm({ question: first, onClose }: { question: Question; onClose: () => void }) {
  const dialog = useRef<HTMLDialogElement>(null);
  const back = useRef<HTMLButtonElement>(null);
  const [question, setQuestion] = useState(first);
  const [busy, setBusy] = useState(false);
  const [failure, setFailure] = useState<string>();
  useLayoutEffect(() => {
    if (!dialog.current?.open) dialog.current?.showModal();
    // A second press of Enter must not answer a question that has not been read.
    back.current?.focus();
  }, [question, failure]);

  async function goAhead(event: MouseEvent) {
    if (event.detail > 1) return;
    setBusy(true);
    setFailure(undefined);
    try {
      const next = await question.act();
      if (next) setQuestion(next);
      else dialog.current?.close();
    } catch (thrown) {
      setFailure(problemOf(thrown).detail);
    }
    setBusy(false);
  }

  return (
    <dialog ref={dialog} class="card padded" aria-labelledby="question" onClose={onClose}>
      <div class="stack">
        <h2 id="question">{question.title}</h2>
        <p>{question.text}</p>
        {failure && <Notice tone="bad">{failure}</Notice>}
        <div class="row end">
          <button ref={back} onClick={() => dialog.current?.close()}>
            Go back
          </button>
          <button
            class={question.isDangerous ? 'danger' : 'primary'}
            disabled={busy}
            onClick={goAhead}
          >
            {question.verb}
          </button>
        </div>
      </div>
    </dialog>
  );
}
