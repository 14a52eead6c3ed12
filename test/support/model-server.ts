import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

/** A raw HTTP reply. With neither body nor chunks it sends the headers and then nothing. */
export interface ScriptedReply {
  status?: number;
  headers?: Record<string, string>;
  body?: unknown;
  /** Server-sent events. A string is sent as it is, and a promise holds back what follows it. */
  chunks?: unknown[];
  /** How the chunks end: with `[DONE]` (the default), without it, in a reset, or not at all. */
  ending?: 'done' | 'close' | 'reset' | 'stall';
}

/** Arguments that are not a string are sent as JSON text. */
export interface ScriptedCall {
  id: string;
  name: string;
  arguments: unknown;
}

/** Reported by the replies that the functions below make. */
export const USAGE = { prompt_tokens: 11, completion_tokens: 7, total_tokens: 18 };

const asText = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));

/** A chat completion. Content that is not a string is sent as JSON text. */
export function completion(content: unknown, choice: object = {}): ScriptedReply {
  const message = { role: 'assistant', content: asText(content) };
  return {
    body: {
      id: 'chatcmpl-test',
      object: 'chat.completion',
      choices: [{ index: 0, finish_reason: 'stop', message, ...choice }],
      usage: USAGE,
    },
  };
}

/** A chat completion, in one body, that calls tools. */
export function toolCalls(calls: ScriptedCall[], finishReason = 'tool_calls'): ScriptedReply {
  const tool_calls = calls.map(({ id, name, arguments: given }) => ({
    id,
    type: 'function',
    function: { name, arguments: asText(given) },
  }));
  const message = { role: 'assistant', content: null, tool_calls };
  return completion('', { message, finish_reason: finishReason });
}

/** One chunk of a stream. */
export function chunk(delta: object, finishReason: string | null = null): object {
  const choices = [{ index: 0, delta, finish_reason: finishReason }];
  return { id: 'chatcmpl-test', object: 'chat.completion.chunk', choices };
}

/** A whole stream. A string is a token; a chunk or a promise is passed on as it is. */
export function streamed(pieces: unknown[], finishReason = 'stop'): ScriptedReply {
  return {
    chunks: [
      chunk({ role: 'assistant', content: '' }),
      ...pieces.map((piece) => (typeof piece === 'string' ? chunk({ content: piece }) : piece)),
      chunk({}, finishReason),
      { choices: [], usage: USAGE },
    ],
  };
}

/** A stream that calls tools, with each call's arguments split over two chunks. */
export function streamedToolCalls(
  calls: ScriptedCall[],
  finishReason = 'tool_calls',
): ScriptedReply {
  const pieces = calls.flatMap(({ id, name, arguments: given }, index) => {
    const text = asText(given);
    const half = Math.floor(text.length / 2);
    return [
      { index, id, type: 'function', function: { name, arguments: '' } },
      { index, function: { arguments: text.slice(0, half) } },
      { index, function: { arguments: text.slice(half) } },
    ];
  });
  return streamed(
    pieces.map((piece) => chunk({ tool_calls: [piece] })),
    finishReason,
  );
}

export function failure(status: number, message: string, headers = {}): ScriptedReply {
  return { status, headers, body: { error: { message } } };
}

export function embeddings(vectors: unknown[]): ScriptedReply {
  return { body: { data: vectors.map((embedding, index) => ({ index, embedding })) } };
}

/**
 * A stand-in for meaning, for `embedWith`: each pattern is a dimension, and a text lies along those
 * that it matches. Texts that match none lie far from all others.
 */
export function byTopics(...topics: RegExp[]) {
  return (text: string): number[] => {
    const found = topics.map((topic) => Number(topic.test(text)));
    const noise = [...createHash('sha512').update(text).digest()].map((byte) => byte / 255 - 0.5);
    return [...found, ...noise.map((value) => value / 10)];
  };
}

/** Starts an OpenAI-compatible server on loopback that gives scripted replies, in order. */
export async function startModelServer() {
  const script: ScriptedReply[] = [];
  const requests = [];
  let embed: ((text: string) => number[]) | undefined;

  const server = createServer(async (request, response) => {
    const body = await json(request).catch(() => undefined);
    // The client gave up while it was sending.
    if (body === undefined) return void response.destroy();
    if (embed && request.url.endsWith('/embeddings')) {
      return send(response, embeddings([body.input].flat().map((text) => embed(text))));
    }
    const entry = { path: request.url, headers: request.headers, body, closed: false };
    requests.push(entry);
    response.on('close', () => (entry.closed = true));
    // The SDK does not retry a 418, so a script that runs out fails its test at once.
    await send(response, script.shift() ?? failure(418, 'No reply is scripted.'));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    baseURL: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    requests,
    reply: (...replies: ScriptedReply[]) => void script.push(...replies),
    /** Answers requests for embeddings apart from the script and `requests`, until unset. */
    embedWith: (toVector: typeof embed) => void (embed = toVector),
    /** Forgets the script and the requests, so that tests can share a server. */
    reset() {
      script.length = 0;
      requests.length = 0;
    },
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}

async function send(response: ServerResponse, reply: ScriptedReply): Promise<void> {
  const { status = 200, headers, body, chunks, ending = 'done' } = reply;
  const type = chunks ? 'text/event-stream' : 'application/json';
  response.writeHead(status, { 'content-type': type, ...headers });
  if (body !== undefined) return void response.end(asText(body));
  response.flushHeaders();
  if (!chunks) return;

  for (const piece of chunks) {
    if (piece instanceof Promise) {
      await piece;
      continue;
    }
    const event = typeof piece === 'string' ? piece : `data: ${JSON.stringify(piece)}\n\n`;
    await new Promise((written) => response.write(event, written));
  }
  if (ending === 'done') response.end('data: [DONE]\n\n');
  if (ending === 'close') response.end();
  if (ending === 'reset') response.destroy();
}
