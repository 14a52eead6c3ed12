import { setTimeout as delay } from 'node:timers/promises';
import { startReceiver } from '../test/support/webhook-receiver.js';
import { randomStream } from './random.js';

export const DELIVERY_TIMEOUT_MS = 3000;
/** Pauses double, so an event that failed without limit could outlast the run. */
const MOST_FAILURES = 2;

/** A webhook receiver that refuses, hangs up, answers late, and can be made to refuse everything. */
export async function startFlakyReceiver(seed) {
  const random = randomStream(seed, 'receiver');
  const failures = new Map();
  /** Each session's events as JSON, which takes a fraction of the objects' memory. */
  const accepted = new Map();
  const eventsOf = (sessionId) => (accepted.get(sessionId) ?? []).map((text) => JSON.parse(text));
  const state = { isDown: false, refusals: 0, accepted, eventsOf };

  async function misbehave({ id }, response) {
    const failed = failures.get(id) ?? 0;
    const fails = state.isDown || (failed < MOST_FAILURES && random.chance(0.06));
    if (!fails) return delay(random.between(0, 20));
    failures.set(id, failed + 1);
    const how = state.isDown ? 'refuse' : random.pick(['refuse', 'hang up', 'stall']);
    if (how === 'refuse') return 503;
    // The event is accepted, but its sender never learns that.
    if (how === 'hang up') return void response.destroy();
    await delay(DELIVERY_TIMEOUT_MS + 100);
    return 504;
  }

  async function answer(event, response) {
    // Its own lists would keep every try, with its headers.
    tries.length = events.length = 0;
    const status = await misbehave(event, response);
    const { session_id: sessionId } = event.data;
    if (status) state.refusals++;
    else accepted.set(sessionId, [...(accepted.get(sessionId) ?? []), JSON.stringify(event)]);
    return status;
  }

  const { tries, events, ...receiver } = await startReceiver({ answer });
  return Object.assign(state, receiver);
}
