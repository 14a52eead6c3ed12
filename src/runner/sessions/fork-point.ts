import type { JsonObject } from '../../graph/values/json.js';
import { objectOf, StateDraft, viewOf } from '../../graph/values/state-draft.js';
import type { Step } from '../../storage/records.js';
import type { Session } from '../../storage/session.js';

/** Where a session stood between two of its steps. */
export interface ForkPoint {
  /** The steps before that point. */
  steps: Step[];
  taskId: string;
  cameFrom: number | undefined;
  state: JsonObject;
  graphVersion: number;
}

/**
 * Works out from a session's steps where it stood after one of them. Steps do not record child
 * frames, so for a step inside a composition that is just before the composition began.
 */
export function forkPoint(session: Session, all: Step[], seq: number): ForkPoint {
  const steps = all.slice(0, outsideCompositions(all, seq));
  const later = all.slice(steps.length);
  const [next] = later;
  // A migration changes the state and perhaps the task's name. Both are known only after it.
  const rebased = next?.base
    ? [...steps, { ...next, changes: {}, removed: [], appended: {} }]
    : steps;
  const nextMigration = later.slice(1).find((step) => step.base);
  return {
    steps,
    taskId: next?.taskId ?? session.currentTaskId,
    cameFrom: next ? next.cameFrom : session.progress.root.cameFrom,
    state: next ? replay(rebased) : session.state,
    graphVersion: next
      ? (nextMigration?.base?.fromVersion ?? session.progress.migratedFrom ?? session.graphVersion)
      : session.graphVersion,
  };
}

/** The greatest number of steps, up to `seq`, after which the root had no children. */
function outsideCompositions(steps: Step[], seq: number): number {
  const own = steps.slice(0, seq).filter((step) => step.path === undefined);
  let begun = own.length;
  const taskId = own.at(-1)?.taskId;
  // A join that failed keeps its children, unless an error edge has led on from it.
  const ledOn = (step: Step): boolean => steps.some((other) => other.cameFrom === step.seq);
  const staysInside = (step: Step): boolean =>
    step.taskId === taskId &&
    (step.action === 'StartChildren' || (step.action === 'Error' && !ledOn(step)));
  while (begun > 0 && staysInside(own[begun - 1] as Step)) begun -= 1;
  const fork = own.slice(begun).find((step) => step.action === 'StartChildren');
  return fork ? fork.seq - 1 : seq;
}

function replay(steps: Step[]): JsonObject {
  let state = new StateDraft(viewOf({}));
  for (const { base, local, changes, removed, appended } of steps) {
    if (base) state = new StateDraft(viewOf(base.state));
    if (!local) state.apply({ set: changes, removed, appended });
  }
  return objectOf(state);
}
