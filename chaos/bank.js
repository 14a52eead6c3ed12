import { once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { randomStream } from './random.js';

/** The outside world. It logs every call, and moves money once for each key that it is given. */
export async function startBank(seed) {
  const calls = [];
  const receipts = new Map();
  const keysOf = new Map();

  const server = createServer(async (request, response) => {
    // A replica may die halfway through its request.
    const call = await json(request).catch(() => undefined);
    if (!call) return response.destroy();
    calls.push(call);
    keysOf.set(call.order, new Set(keysOf.get(call.order)).add(call.key));
    const isNew = !receipts.has(call.key);
    if (isNew) receipts.set(call.key, `receipt ${receipts.size + 1}`);

    const random = randomStream(seed, `bank ${call.order}`);
    await delay(random.between(0, 40));
    // The money has moved, but the caller is told of a failure.
    if (isNew && random.chance(0.02)) return response.writeHead(500).end();
    response.end(receipts.get(call.key));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return {
    url: `http://127.0.0.1:${server.address().port}`,
    calls,
    /** For each order, the keys under which it came. */
    keysOf,
    receiptOf: (order) => receipts.get([...(keysOf.get(order) ?? [])][0]),
    stop: () => server.close().closeAllConnections(),
  };
}
