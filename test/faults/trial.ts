import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/stores.js';
import { startServer } from '../support/turnflow-process.js';
import { until } from '../support/until.js';

export const MANAGERS = Array.from({ length: 10 }, (_, index) => `manager${index}`);
const KEYS = ['ann:ann', ...MANAGERS.map((name) => `${name}:${name}:manager`)];

/** Starts servers of test/fixtures/faults/trials.js, and watches and steers their tasks. */
export async function createTrial(shared) {
  const folder = await scratchFolder();

  async function serve(own = {}) {
    const env = {
      TRIAL_FOLDER: folder,
      TURNFLOW_API_KEYS: KEYS.join(),
      TURNFLOW_LEASE_MS: '1000',
      TURNFLOW_RATE_LIMIT: '0',
      ...shared,
      ...own,
    };
    const server = await startServer(['test/fixtures/faults/trials.js'], { env });
    const call = (path, body?, headers = {}) =>
      server.request(path, body, { authorization: 'Bearer ann', ...headers });
    const session = async (id) => (await call(`/session/${id}`)).body;
    return Object.assign(server, {
      call,
      session,
      /** Sends a message under its own text as the idempotency key. */
      send: (content, more = {}, headers = {}) =>
        call('/execute', { content, ...more }, { 'idempotency-key': content, ...headers }),
      history: async (id) =>
        (await session(id)).context.chat_history.messages.map(({ content }) => content),
      steps: async (id) =>
        (await call(`/session/${id}/steps`)).body.items.map((step) => step.task_id),
      reaches: (id, status) => until(async () => (await session(id)).status === status),
    });
  }

  /** The processes in which a task has noted this event, in order. */
  function pidsOf(name, event) {
    const file = join(folder, `${name}.log`);
    const lines = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
    const notes = lines.map((line) => JSON.parse(line));
    return notes.filter((note) => note.event === event).map((note) => note.pid);
  }

  return {
    serve,
    pidsOf,
    noted: (name, event, times = 1) => until(() => pidsOf(name, event).length >= times),
    /** Opens a gate for every process, or for one server's alone. */
    open: (name, server?) =>
      writeFileSync(join(folder, server ? `${name}.${server.child.pid}` : name), ''),
  };
}

/** The history of one whole turn of the workflow "held". */
export const turnOf = (name) => [name, `Prepared ${name}.`, `Finished ${name}.`];

/** The reply to that turn. */
export const replyTo = (name) => ({
  status: 200,
  body: { status: 'Paused', response: `Prepared ${name}.\n\nFinished ${name}.` },
});
