import { v5 as uuidv5 } from 'uuid';
import type { OnceOptions } from '../../../graph/context.js';
import { lineage, type FrameNode } from '../../../graph/frames/frame-node.js';
import { cleanText, copyJson, toValue } from '../../../graph/values/json.js';
import { messageOf, TurnflowError } from '../../../graph/turnflow-error.js';
import type { Effect } from '../../../storage/records.js';
import type { Session } from '../../../storage/session.js';
import type { TurnStore } from '../journal/journal.js';

// Other systems hold keys made from this. It can never change.
const KEY_NAMESPACE = 'c1f0a9de-5b7e-4c63-9a54-7d2f0e8b3a16';

export interface OnceCall {
  session: Pick<Session, 'id' | 'createdAt'>;
  node: FrameNode;
  store: TurnStore;
  signal: AbortSignal;
  name: string;
  effect: (key: string) => unknown;
  options?: OnceOptions;
}

interface Done {
  record: Effect;
  /** The real result, when the effect ran in this call and its result cannot be stored. */
  unstored?: { value: unknown };
}

/** `ctx.once` for one process. It outlives attempts and turns, so a retry can join a call. */
export class Effects {
  private readonly inFlight = new Map<string, { done: Promise<Done>; signal: AbortSignal }>();

  async once(call: OnceCall): Promise<unknown> {
    checkCall(call);
    const key = keyOf(call);
    const { record, unstored } = await this.joinOrStart(key, call);
    if (unstored) return unstored.value;
    if (record.result.lost === undefined) return copyJson(record.result.value);
    throw new TurnflowError(
      'effect_result_lost',
      `Effect "${call.name}" has already run and will not run again, but its result is gone: ` +
        record.result.lost,
      { retryable: false },
    );
  }

  private async joinOrStart(key: string, call: OnceCall): Promise<Done> {
    for (let earlier = this.inFlight.get(key); earlier; earlier = this.inFlight.get(key)) {
      try {
        return await earlier.done;
      } catch (error) {
        // If the earlier call failed because it was aborted, this one gets a try of its own.
        if (!earlier.signal.aborted || call.signal.aborted) throw error;
      }
    }
    const done = perform(key, call).finally(() => this.inFlight.delete(key));
    this.inFlight.set(key, { done, signal: call.signal });
    return done;
  }
}

async function perform(key: string, call: OnceCall): Promise<Done> {
  const { session, store, signal } = call;
  const stored = await store.getEffect(session.id, key);
  if (stored) return { record: stored };
  // A task that was cancelled or timed out may still be running, but it starts nothing new.
  signal.throwIfAborted();
  const value = await call.effect(key);
  const result = storable(value);
  const record = await store.saveEffect(session.id, { key, name: cleanText(call.name), result });
  return result.lost === undefined ? { record } : { record, unstored: { value } };
}

function storable(value: unknown): Effect['result'] {
  try {
    return value === undefined ? {} : { value: toValue(value, 'result') };
  } catch (error) {
    return { lost: cleanText(messageOf(error)) };
  }
}

function checkCall({ name, effect, options }: OnceCall): void {
  const refuse = (fault: string): never => {
    throw new TurnflowError('invalid_argument', `ctx.once ${fault}`, { retryable: false });
  };
  if (typeof name !== 'string' || name === '') refuse('needs a name.');
  if (typeof effect !== 'function') refuse('needs a function to call, not its result.');
  if (!['visit', 'session'].includes(options?.scope ?? 'visit')) {
    refuse("takes 'visit' or 'session' as its scope.");
  }
}

function keyOf({ session, node, name, options }: OnceCall): string {
  const visits = lineage(node).map(({ frame }) => frame.visit);
  const place = options?.scope === 'session' ? null : [node.frame.id, visits];
  // With the time of creation, a session that reuses a deleted one's id gets keys of its own.
  return uuidv5(JSON.stringify([session.id, session.createdAt, place, name]), KEY_NAMESPACE);
}
