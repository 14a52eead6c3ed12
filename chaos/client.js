import { EventEmitter } from 'node:events';
import { Agent, request as httpRequest } from 'node:http';
import { json, text } from 'node:stream/consumers';
import { isDeepStrictEqual } from 'node:util';
import { Violation } from './tally.js';

const PATIENCE_IN_LEASES = 30;
/** Pauses grow, or many clients that wait would keep the replicas busy with that alone. */
const LONGEST_PAUSE_MS = 500;
/** As a load balancer would, clients first try another replica than one that has just failed. */
const SHUN_MS = 500;

// The run shares its cores with the replicas, and `fetch` costs several times as much as this.
const agent = new Agent({ keepAlive: true });
const fromRelease = new WeakSet();

/**
 * Calls the replicas as a careful client would: the same request again, until it is answered.
 * `of(name)` gives one conversation's client. Each 503 is emitted as `unavailable`.
 */
export function createClients({ replicas, tally, pause, leaseMs }) {
  const clients = new EventEmitter();
  const failedAt = new Map();
  const isShunned = (replica) => performance.now() - (failedAt.get(replica) ?? -Infinity) < SHUN_MS;
  const waiting = new Set();

  /** `via` counts the replica to try first. Gives `{ status, body }`. */
  function call(name, path, request) {
    const { via, key, body } = request;
    let tries = isShunned(replicas[via % replicas.length]) ? 1 : 0;
    // Shorter than a freeze, so that clients move on while the frozen replica still has their call.
    let timeoutMs = leaseMs + 500;
    const what = `${body ? 'POST' : 'GET'} ${path} ${key ?? ''}`;
    return poll(name, `${what} was never answered`, async () => {
      const replica = replicas[(via + tries++) % replicas.length];
      const sentAt = performance.now();
      const reply = await send(replica, path, request, timeoutMs);
      // A replica goes on with a call that was given up, so steady repeats would bury a slow one.
      if (!reply && performance.now() - sentAt > timeoutMs / 2) timeoutMs *= 2;
      if (!reply) failedAt.set(replica, performance.now());
      else if (reply.status === 503) clients.emit('unavailable', { name, what, sentAt, reply });
      else if (reply.body.code !== 'session_busy') return reply;
      tally.count('requests retried');
    });
  }

  function poll(name, failure, check) {
    const wait = { name, ended: repeat(failure, check).finally(() => waiting.delete(wait)) };
    waiting.add(wait);
    return wait.ended;
  }

  async function repeat(failure, check) {
    const deadline = performance.now() + PATIENCE_IN_LEASES * leaseMs;
    for (let pauseMs = 100; ; pauseMs = Math.min(pauseMs * 1.5, LONGEST_PAUSE_MS)) {
      const result = await check();
      if (result) return result;
      if (performance.now() > deadline) throw new Violation('no session left running', failure);
      await pause(pauseMs);
    }
  }

  /** Hands over each line of a stream until it breaks, or until the function given is called. */
  function listen(path, { as, via }, onLine) {
    const { url } = replicas[via % replicas.length];
    const request = httpRequest(url + path, { headers: { authorization: `Bearer ${as}` } });
    request.on('response', (response) => {
      let rest = '';
      response.setEncoding('utf8').on('data', (chunk) => {
        const lines = (rest + chunk).split('\n');
        rest = lines.pop();
        lines.forEach(onLine);
      });
    });
    request.on('error', () => {}).end();
    return () => request.destroy();
  }

  return Object.assign(clients, {
    /** Each wait under way, as `{ name, ended }`. */
    waiting,
    of: (name) => ({ call: call.bind(null, name), poll: poll.bind(null, name), listen }),
  });
}

/** One try. Gives nothing if the connection fails or the time runs out. */
export async function send({ url, build }, path, { as, body, key, async }, timeoutMs) {
  const headers = { 'content-type': 'application/json' };
  if (as) headers.authorization = `Bearer ${as}`;
  if (key) headers['idempotency-key'] = key;
  if (async) headers.prefer = 'respond-async';
  const request = httpRequest(url + path, { agent, method: body ? 'POST' : 'GET', headers });
  const timer = setTimeout(() => request.destroy(), timeoutMs);
  try {
    const response = await new Promise((resolve, reject) => {
      request.on('response', resolve).on('error', reject).end(JSON.stringify(body));
    });
    const read = response.headers['content-type']?.includes('json') ? json : text;
    const reply = { status: response.statusCode, body: await read(response) };
    if (build.isRelease) fromRelease.add(reply);
    return reply;
  } catch {
    return undefined;
  } finally {
    clearTimeout(timer);
  }
}

/** Unlike `Promise.all`, it leaves no call running when one fails. */
export async function all(calls) {
  await Promise.allSettled(calls);
  return Promise.all(calls);
}

/** A repeat under an idempotency key must give the first reply, to which an upgrade may add. */
export function expectSame(reply, first) {
  if (isDeepStrictEqual(reply, first)) return;
  const [older, newer] = fromRelease.has(first) ? [first, reply] : [reply, first];
  if (fromRelease.has(older) && !fromRelease.has(newer) && onlyAdds(newer, older)) return;
  const [was, now] = [first, reply].map((one) => JSON.stringify(one));
  throw new Violation('each turn once', `One key gave ${was} and then ${now}`);
}

function onlyAdds(newer, older) {
  if (typeof older !== 'object' || older === null) return newer === older;
  if (typeof newer !== 'object' || newer === null || newer.length !== older.length) return false;
  return Object.keys(older).every((field) => onlyAdds(newer[field], older[field]));
}
