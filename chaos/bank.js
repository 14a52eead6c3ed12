import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { randomStream } from './random.js';

/** The outside world. It moves money once for each key that it is given, and emits each `call`. */
export async function startBank(seed) {
  const bank = new EventEmitter();
  const receipts = new Map();
  const effects = new Map();

  const server = createServer(async (request, response) => {
    // A replica may die halfway through its request.
    const call = await json(request).catch(() => undefined);
    if (!call) return response.destroy();
    const effect = effects.get(call.order) ?? { keys: [], calls: 0, saw: [] };
    effects.set(call.order, effect);
    effect.calls++;
    if (!effect.keys.includes(call.key)) effect.keys.push(call.key);
    if (call.saw) effect.saw = [...new Set([...effect.saw, ...call.saw])];
    bank.emit('call', call);
    const isNew = !receipts.has(call.key);
    if (isNew) receipts.set(call.key, `receipt ${receipts.size + 1}`);

    const random = randomStream(seed, `bank ${call.order}`);
    await delay(random.between(0, 40));
    // The money has moved, but the caller is told of a failure.
    if (isNew && !call.mustPass && random.chance(0.02)) return response.writeHead(500).end();
    response.end(receipts.get(call.key));
  });
  // Closing an idle connection could fail a call, which the checks would take for an extra attempt.
  server.keepAliveTimeout = 0;
  await once(server.listen(0, '127.0.0.1'), 'listening');

  return Object.assign(bank, {
    url: `http://127.0.0.1:${server.address().port}`,
    /** For each order, its `keys`, the number of its `calls`, and the stamps that those `saw`. */
    effects,
    receiptOf: (order) => receipts.get(effects.get(order)?.keys[0]),
    stop: () => server.close().closeAllConnections(),
  });
}
