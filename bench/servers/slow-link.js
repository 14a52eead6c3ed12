// Stands between the servers and Postgres, and holds each request back for a set time. Replies pass
// at once: one delay for the whole round trip needs half the wake-ups of two.
import { connect, createServer } from 'node:net';

/**
 * Node's timers count whole milliseconds, and spinning would take a core. `Atomics.wait` sleeps for
 * a fraction of one, but stops the event loop, so the sleep is cut into slices between which sockets
 * are read.
 */
const SLICE_MS = 0.2;
const neverWoken = new Int32Array(new SharedArrayBuffer(4));

const databasePort = Number(process.argv[2]);
const held = [];
let delayMs = 0;

function hold(socket, chunk) {
  if (held.push({ socket, chunk, dueAt: performance.now() + delayMs }) === 1) setImmediate(release);
}

function release() {
  const sleepMs = Math.min(held[0].dueAt - performance.now(), SLICE_MS);
  if (sleepMs > 0) Atomics.wait(neverWoken, 0, 0, sleepMs);
  while (held[0]?.dueAt <= performance.now()) {
    const { socket, chunk } = held.shift();
    socket.write(chunk);
  }
  if (held.length > 0) setImmediate(release);
}

const server = createServer({ noDelay: true }, (client) => {
  const database = connect({ host: '127.0.0.1', port: databasePort, noDelay: true });
  client.on('data', (chunk) => hold(database, chunk));
  database.pipe(client);
  client.on('error', () => {}).on('close', () => database.destroy());
  database.on('error', () => client.destroy());
}).listen(0, '127.0.0.1', () => process.send(server.address().port));

process.on('message', (ms) => process.send((delayMs = ms)));
process.on('disconnect', () => process.exit());
