import type { Step } from 'turnflow/client';
import { Empty } from '../parts/states.js';
import { duration } from '../parts/time.js';
import { Value } from '../parts/value.js';

export function Timeline({ steps, onFork }: { steps: Step[]; onFork?: (seq: number) => void }) {
  if (steps.length === 0) return <Empty title="No steps yet" />;
  return (
    <ol class="timeline" tabIndex={0} aria-label="Steps">
      {steps.map((step, index) => (
        <li key={step.seq}>
          {step.turn !== steps[index - 1]?.turn && <p class="speaker">Turn {step.turn}</p>}
          <div class={step.action === 'Error' ? 'step failed' : 'step'}>
            <span class="seq">{step.seq}</span>
            <StepFacts step={step} />
            {onFork && (
              <button
                class="small quiet"
                aria-label={`Fork after step ${step.seq}`}
                onClick={() => onFork(step.seq)}
              >
                Fork
              </button>
            )}
          </div>
        </li>
      ))}
    </ol>
  );
}

function StepFacts({ step }: { step: Step }) {
  const { path, task_id, attempts, input_tokens, output_tokens, changes, removed, error, notes } =
    step;
  const changed = Object.keys(changes);
  const facts = [
    step.action,
    duration(step.duration_ms),
    attempts > 1 && `${attempts} attempts`,
    input_tokens !== null && `${input_tokens} tokens in, ${output_tokens ?? 0} out`,
  ];
  return (
    <div>
      <strong class="code">
        {path && `${path} › `}
        {task_id}
      </strong>
      <p class="muted">{facts.filter(Boolean).join(' · ')}</p>
      {error && <pre class="notice bad">{error}</pre>}
      {changed.length > 0 && (
        <details>
          <summary>Set {changed.join(', ')}</summary>
          <Value value={changes} />
        </details>
      )}
      {Object.keys(step.appended ?? {}).length > 0 && (
        <details>
          <summary>Added to {Object.keys(step.appended ?? {}).join(', ')}</summary>
          <Value value={step.appended} />
        </details>
      )}
      {removed.length > 0 && <p class="muted">Removed {removed.join(', ')}</p>}
      {notes && (
        <details>
          <summary>Notes</summary>
          <Value value={notes} />
        </details>
      )}
    </div>
  );
}
