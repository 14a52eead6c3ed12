import { once } from 'node:events';
import { connect, createServer } from 'node:net';

/** Passes connections from a free loopback port to another loopback port, and breaks them. */
export async function startProxy(targetPort) {
  const links = new Set();
  let trap;
  let silent = false;

  const server = createServer({ noDelay: true }, (client) => {
    const target = connect({ host: '127.0.0.1', port: targetPort, noDelay: true });
    let sprung;
    const cut = () => {
      links.delete(cut);
      client.destroy();
      target.destroy();
    };
    links.add(cut);
    client.on('data', (chunk) => {
      if (silent) return;
      if (trap?.pattern.test(chunk.toString())) [sprung, trap] = [trap, undefined];
      target.write(chunk);
    });
    target.on('data', (chunk) => {
      if (sprung) cut();
      else if (!silent) client.write(chunk);
      sprung?.resolve();
    });
    client.on('error', cut).on('close', cut);
    target.on('error', cut).on('close', () => client.end());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();

  /** Ends every open connection, and says how many there were. */
  function cutAll() {
    const { size } = links;
    links.forEach((cut) => cut());
    return size;
  }

  return {
    port,
    cutAll,
    /** The same URL, leading through this proxy. */
    inPlaceOf: (url) => Object.assign(new URL(url), { port }).href,
    /** Leads new connections to another loopback port. Open ones stay as they are. */
    pointAt: (newPort) => void (targetPort = newPort),
    /** The next request that matches is delivered, and its connection cut as the reply begins. */
    cutReplyTo: (pattern) => new Promise((resolve) => (trap = { pattern, resolve })),
    /** Connections stay open and new ones are accepted, but no byte gets through. */
    silence: () => void (silent = true),
    /** Ends the silence, and with it the connections, whose streams now have gaps. */
    heal() {
      silent = false;
      return cutAll();
    },
    async stop() {
      const closed = new Promise((resolve) => server.close(resolve));
      cutAll();
      await closed;
    },
  };
}
