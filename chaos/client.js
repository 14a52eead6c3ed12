import { Violation } from './tally.js';

/** Shorter than a freeze, so that clients move on while the frozen replica still has their call. */
const TIMEOUT_MS = 1500;
const PATIENCE_MS = 30_000;
/** As a load balancer would, clients first try another replica than one that has just failed. */
const SHUN_MS = 500;

/** Calls the replicas as a careful client would: the same request again, until it is answered. */
export function createClient({ replicas, tally, pause }) {
  const failedAt = new Map();
  const isShunned = (replica) => performance.now() - (failedAt.get(replica) ?? -Infinity) < SHUN_MS;

  /** `via` counts the replica to try first. Gives `{ status, body }`. */
  async function call(path, { as, via, body, key, async }) {
    const headers = { authorization: `Bearer ${as}`, 'content-type': 'application/json' };
    if (key) headers['idempotency-key'] = key;
    if (async) headers.prefer = 'respond-async';
    const request = { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) };
    let tries = isShunned(replicas[via % replicas.length]) ? 1 : 0;
    return poll(`${request.method} ${path} ${key ?? ''} was never answered`, async () => {
      const replica = replicas[(via + tries++) % replicas.length];
      const reply = await send(replica.url + path, request);
      if (!reply) failedAt.set(replica, performance.now());
      if (reply && reply.status !== 503 && reply.body.code !== 'session_busy') return reply;
      tally.count('requests retried');
    });
  }

  async function poll(failure, check) {
    const deadline = performance.now() + PATIENCE_MS;
    for (;;) {
      const result = await check();
      if (result) return result;
      if (performance.now() > deadline) throw new Violation('no session left running', failure);
      await pause(100);
    }
  }

  return { call, poll };
}

async function send(url, request) {
  try {
    const response = await fetch(url, { ...request, signal: AbortSignal.timeout(TIMEOUT_MS) });
    return { status: response.status, body: await response.json() };
  } catch {
    return undefined;
  }
}
