import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

/** A raw HTTP reply. Without a body it sends the headers and then nothing. */
export interface ScriptedReply {
  status?: number;
  headers?: Record<string, string>;
  body?: unknown;
}

/** A chat completion. Content that is not a string is sent as JSON text. */
export function completion(content: unknown, choice: object = {}): ScriptedReply {
  const text = typeof content === 'string' ? content : JSON.stringify(content);
  const message = { role: 'assistant', content: text };
  return {
    body: {
      id: 'chatcmpl-test',
      object: 'chat.completion',
      choices: [{ index: 0, finish_reason: 'stop', message, ...choice }],
    },
  };
}

export function failure(status: number, message: string, headers = {}): ScriptedReply {
  return { status, headers, body: { error: { message } } };
}

/** Starts an OpenAI-compatible server on loopback that gives scripted replies, in order. */
export async function startModelServer() {
  const script: ScriptedReply[] = [];
  const requests = [];

  const server = createServer(async (request, response) => {
    requests.push({ path: request.url, headers: request.headers, body: await json(request) });
    // The SDK does not retry a 418, so a script that runs out fails its test at once.
    const { status = 200, headers, body } = script.shift() ?? failure(418, 'No reply is scripted.');
    response.writeHead(status, { 'content-type': 'application/json', ...headers });
    if (body === undefined) response.flushHeaders();
    else response.end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    baseURL: `http://127.0.0.1:${(server.address() as AddressInfo).port}/v1`,
    requests,
    reply: (...replies: ScriptedReply[]) => void script.push(...replies),
    async close() {
      server.close();
      server.closeAllConnections();
      await once(server, 'close');
    },
  };
}
