import { createHmac } from 'node:crypto';
import { request as requestHttp, type IncomingMessage } from 'node:http';
import { request as requestHttps } from 'node:https';
import { messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import type { OutboxEvent } from './outbox-event.js';

export interface WebhookOptions {
  url: string;
  /** `whsec_` and base64. Each of several, in a list or apart by commas, signs every request. */
  secret: string | readonly string[];
  /** More headers for each request, such as a gateway's key. */
  headers?: Record<string, string> | undefined;
}

const SECRET = /^(?:whsec_)?([A-Za-z0-9+/]+={0,2})$/;
const LEAST_KEY_BYTES = 16;
/** For a caller who gives no signal. A runner always does. */
const TIMEOUT_MS = 15_000;
/** How long a reply's body may go on, once its status has said all that matters. */
const BODY_MS = 1000;

/** A `deliver` that posts each event as the Standard Webhooks specification lays out. */
export function webhook(
  options: WebhookOptions,
): (event: OutboxEvent, options?: { signal?: AbortSignal }) => Promise<void> {
  if (!URL.canParse(options?.url) || !/^https?:/i.test(options.url)) {
    refuse("A webhook's url must be an http or https address.");
  }
  const url = new URL(options.url);
  const keys = keysOf(options.secret);
  return async (
    { id, type, timestamp, data },
    { signal = AbortSignal.timeout(TIMEOUT_MS) } = {},
  ) => {
    const body = JSON.stringify({ type, timestamp, data });
    const sentAt = String(Math.floor(Date.now() / 1000));
    const sign = (key: Buffer): string =>
      `v1,${createHmac('sha256', key).update(`${id}.${sentAt}.${body}`).digest('base64')}`;
    const headers = {
      'user-agent': 'turnflow',
      ...options.headers,
      'content-type': 'application/json',
      'webhook-id': id,
      'webhook-timestamp': sentAt,
      'webhook-signature': keys.map(sign).join(' '),
    };
    checkReply(await post(url, headers, body, signal));
  };
}

function keysOf(secret: WebhookOptions['secret']): Buffer[] {
  const secrets = typeof secret === 'string' ? secret.trim().split(/[\s,]+/) : secret;
  const keys = (Array.isArray(secrets) && secrets.length > 0 ? secrets : ['']).map((one) =>
    Buffer.from(SECRET.exec(one)?.[1] ?? '', 'base64'),
  );
  if (keys.every(({ length }) => length >= LEAST_KEY_BYTES)) return keys;
  refuse(
    `A webhook's secret must be whsec_ and then ${LEAST_KEY_BYTES} bytes or more in base64. ` +
      'Make one with: echo whsec_$(openssl rand -base64 32)',
  );
}

/** Node's own client follows no redirect, and keeps its connections for the next event. */
function post(
  url: URL,
  headers: Record<string, string>,
  body: string,
  signal: AbortSignal,
): Promise<IncomingMessage> {
  const request = url.protocol === 'https:' ? requestHttps : requestHttp;
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const sent = request(url, { method: 'POST', headers }, (reply) => {
      const timer = setTimeout(() => reply.destroy(), BODY_MS).unref();
      reply.on('close', () => clearTimeout(timer)).resume();
      resolve(reply);
    });
    // Node's own `signal` option watches the request with half a dozen more listeners.
    const abort = (): void => void sent.destroy(signal.reason as Error);
    signal.addEventListener('abort', abort);
    sent
      .on('close', () => signal.removeEventListener('abort', abort))
      .on('error', (cause: NodeJS.ErrnoException) => {
        const reason = cause.message || (cause.code ?? messageOf(cause));
        reject(new Error(`The receiver could not be reached: ${reason}`, { cause }));
      })
      .end(body);
  });
}

/** The error names neither the address nor the reply's body, since either may hold a secret. */
function checkReply({ statusCode = 0, headers }: IncomingMessage): void {
  if (statusCode >= 200 && statusCode < 300) return;
  const isRedirect = statusCode >= 300 && statusCode < 400;
  const hint = isRedirect ? ' Redirects are not followed, so set the final address.' : '';
  const asked = headers['retry-after'] ?? '';
  const retryAfterMs = /^\d+$/.test(asked) ? Number(asked) * 1000 : Date.parse(asked) - Date.now();
  throw Object.assign(new Error(`The receiver answered ${statusCode}.${hint}`), { retryAfterMs });
}

function refuse(message: string): never {
  throw new TurnflowError('invalid_argument', message);
}
