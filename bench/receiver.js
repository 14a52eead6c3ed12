import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as delay } from 'node:timers/promises';

const PATIENCE_MS = 120_000;

/** Takes a webhook for each reply, and does no more than count them: it shares the cores. */
export async function startReceiver() {
  const ids = new Set();
  const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
    request.resume().on('end', () => {
      ids.add(request.headers['webhook-id']);
      response.writeHead(204).end();
    });
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');

  return {
    settings: {
      TURNFLOW_WEBHOOK_URL: `http://127.0.0.1:${server.address().port}/`,
      TURNFLOW_WEBHOOK_SECRET: `whsec_${randomBytes(32).toString('base64')}`,
      TURNFLOW_WEBHOOK_EVENTS: 'message.sent',
    },
    /** Waits until there has been exactly one event for each of so many replies. */
    async hasAll(replies) {
      const deadline = performance.now() + PATIENCE_MS;
      while (ids.size < replies && performance.now() < deadline) await delay(2);
      if (ids.size !== replies) throw new Error(`${replies} replies gave ${ids.size} webhooks.`);
    },
    close: () => server.close().closeAllConnections(),
  };
}
