import { EventSourceParserStream } from 'eventsource-parser/stream';
import { until } from '../support/until.js';

/** Opens a stream, with a body as a POST, and gathers what a standard parser makes of it. */
export async function openStream(api, path, { body, token = 'ann', headers } = {}) {
  const leaving = new AbortController();
  const response = await fetch(`http://127.0.0.1:${api.port}${path}`, {
    method: body ? 'POST' : 'GET',
    headers: { Accept: 'text/event-stream', Authorization: `Bearer ${token}`, ...headers },
    body: JSON.stringify(body),
    signal: leaving.signal,
  });
  const events = [];
  const comments = [];
  async function read() {
    const parser = new EventSourceParserStream({ onComment: (text) => comments.push(text) });
    const parsed = response.body.pipeThrough(new TextDecoderStream()).pipeThrough(parser);
    for await (const { event, id, data } of parsed) {
      events.push({ event, id: id && Number(id), data: JSON.parse(data) });
    }
    return events;
  }
  const ended = response.status === 200 ? read() : undefined;
  ended?.catch(() => {});
  return {
    response,
    events,
    comments,
    ended,
    sees: (name) => until(() => events.find(({ event }) => event === name)),
    leave: () => leaving.abort(),
  };
}

export const readStream = async (...request) => (await openStream(...request)).ended;
export const names = (events) => events.map(({ event }) => event).join(' ');
