import { once } from 'node:events';
import { createServer, IncomingMessage, ServerResponse, type RequestListener } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import type { Express } from 'express';
import { codeOf, commandError } from '../command-error.js';

/** Longer than the minute for which load balancers commonly reuse an idle connection. */
const KEEP_ALIVE_MS = 65_000;

/** How long slow clients get to read their last answers. */
const FLUSH_MS = 2000;

/**
 * A port that is taken before the app exists, so that one in use is reported before the database
 * is touched. Requests that come early wait for the app.
 */
export class HttpListener {
  /** By socket: a set that changed with each request would keep dead responses in memory. */
  private readonly lastResponses = new Map<Socket, ServerResponse | undefined>();
  private readonly early: Parameters<RequestListener>[] = [];
  private app: RequestListener = (...exchange) => this.early.push(exchange);

  private readonly classes = {
    IncomingMessage: class extends IncomingMessage {},
    ServerResponse: class<Request extends IncomingMessage> extends ServerResponse<Request> {},
  };
  private readonly options = { keepAliveTimeout: KEEP_ALIVE_MS, ...this.classes };

  private readonly server = createServer(this.options, (req, res) => {
    this.track(req.socket, res);
    if (!this.server.listening) res.setHeader('Connection', 'close');
    this.app(req, res);
  }).on('connection', (socket) => socket.once('close', () => this.lastResponses.delete(socket)));

  /** Gives the real port, which differs when 0 was asked for. */
  async listen(host: string, port: number): Promise<number> {
    await once(this.server.listen(port, host), 'listening').catch((error: unknown) => {
      if (codeOf(error) !== 'EADDRINUSE') {
        throw commandError(`Cannot listen on HOST ${host} and PORT ${port}`, error);
      }
      throw commandError(`Port ${port} is in use. Choose another with PORT or --port.`);
    });
    return (this.server.address() as AddressInfo).port;
  }

  /** Gives every later request to this app. Those under way stay with the app that has them. */
  serve(app: Express): void {
    // Express swaps the prototype of each request and response, which makes V8 drop its fast paths
    // for them. Made with the prototypes that the app wants, they need no swap.
    app.request = Object.setPrototypeOf(this.classes.IncomingMessage.prototype, app.request);
    app.response = Object.setPrototypeOf(this.classes.ServerResponse.prototype, app.response);
    this.app = app;
    for (const exchange of this.early.splice(0)) app(...exchange);
  }

  /** Waits for the requests now under way, except GETs, which run no turn and may never end. */
  async answered(): Promise<void> {
    const writes = this.unanswered().filter(({ req }) => req.method !== 'GET');
    await Promise.allSettled(writes.map((response) => once(response, 'close')));
  }

  /** Takes no new connection, closes the idle ones, and lets each other end with its answer. */
  stopAccepting(): void {
    this.server.close();
    for (const response of this.unanswered()) {
      if (!response.headersSent) response.setHeader('Connection', 'close');
    }
  }

  async close(): Promise<void> {
    const answers = this.unanswered().map((response) => once(response, 'close'));
    await Promise.race([Promise.allSettled(answers), delay(FLUSH_MS, undefined, { ref: false })]);
    this.server.closeAllConnections();
  }

  private unanswered(): ServerResponse[] {
    return [...this.lastResponses.values()].filter((response) => response !== undefined);
  }

  private track(socket: Socket, response: ServerResponse): void {
    this.lastResponses.set(socket, response);
    response.on('close', () => {
      if (this.lastResponses.get(socket) === response) this.lastResponses.set(socket, undefined);
    });
  }
}
