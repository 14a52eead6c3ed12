import { createParser } from 'eventsource-parser';
import type { Problem, TurnEvent } from './replies.js';

const API_ROOT = new URL('..', import.meta.url);
const KEY_ITEM = `turnflow-key:${API_ROOT.pathname}`;

/** Tells the app when the server wants a key, or no longer takes the one it has. */
export const refusals = new EventTarget();

export class ApiError extends Error {
  constructor(readonly problem: Problem) {
    super(problem.detail);
  }
}

export const apiKey = {
  get: (): string | null => sessionStorage.getItem(KEY_ITEM),
  set: (key: string): void => sessionStorage.setItem(KEY_ITEM, key),
  forget: (): void => sessionStorage.removeItem(KEY_ITEM),
};

export function problemOf(thrown: unknown): Problem {
  if (thrown instanceof ApiError) return thrown.problem;
  return { code: 'unreachable', detail: 'The server cannot be reached.' };
}

/** Not `crypto.randomUUID`, which a page on plain http lacks. */
export function newIdempotencyKey(): string {
  return crypto.getRandomValues(new Uint32Array(4)).join('-');
}

export function sessionPath(id: string, rest = ''): string {
  return `session/${encodeURIComponent(id)}${rest}`;
}

export type Query = Record<string, string | undefined>;

export function withQuery(path: string, query: Query): string {
  const given = Object.entries(query).filter((entry): entry is [string, string] => !!entry[1]);
  if (given.length === 0) return path;
  return `${path}${path.includes('?') ? '&' : '?'}${new URLSearchParams(given)}`;
}

export async function get<Reply>(path: string): Promise<Reply> {
  return (await send('GET', path)).json();
}

export async function post<Reply>(path: string, body: object, headers = {}): Promise<Reply> {
  return (await send('POST', path, body, headers)).json();
}

export async function remove(path: string): Promise<void> {
  await send('DELETE', path);
}

/** Takes a turn and reports its events. An EventSource could not send the key in a header. */
export async function streamTurn(
  body: object,
  idempotencyKey: string,
  onEvent: (event: TurnEvent) => void,
): Promise<void> {
  const headers = { Accept: 'text/event-stream', 'Idempotency-Key': idempotencyKey };
  const response = await send('POST', 'execute?events=task_start,token,task_end', body, headers);
  const parser = createParser({
    onEvent: ({ event, data }) => onEvent({ name: event, data: JSON.parse(data) } as TurnEvent),
  });
  const reader = response.body?.pipeThrough(new TextDecoderStream()).getReader();
  for (let read = await reader?.read(); read?.done === false; read = await reader?.read()) {
    parser.feed(read.value);
  }
}

async function send(method: string, path: string, body?: object, headers = {}): Promise<Response> {
  const key = apiKey.get();
  const response = await fetch(new URL(path, API_ROOT), {
    method,
    cache: 'no-store',
    body: JSON.stringify(body),
    headers: {
      ...(body && { 'Content-Type': 'application/json' }),
      ...(key && { Authorization: `Bearer ${key}` }),
      ...headers,
    },
  });
  if (response.ok) return response;
  if (response.status === 401 && key === apiKey.get()) refusals.dispatchEvent(new Event('refused'));
  // A proxy's error page is not a problem document.
  const problem: Partial<Problem> | null = await response.json().catch(() => null);
  throw new ApiError({
    code: 'unknown',
    detail: `The server answered ${response.status}.`,
    ...problem,
  });
}
