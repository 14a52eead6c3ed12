import { once } from 'node:events';
import supertest from 'supertest';
import { FlowRunner, GraphBuilder, InMemorySessionStorage, NextAction } from 'turnflow';
import { createApp } from '../../src/http/app.js';
import { problemSchema } from '../../src/http/problem.js';
import { ROUTES } from '../../src/http/routes/index.js';

export const SECRET = 'sk-live-secret';

export const graphOf = (id, task, options?) =>
  new GraphBuilder(id).addTask('work', task, options).build();

export const echo = graphOf('echo', (ctx) => ({
  response: ctx.input ?? JSON.stringify(ctx.payload),
  next: NextAction.WaitForInput,
}));

/** Takes a reason, then waits for a manager. "fail" fails it; the payload "again" asks anew. */
export const refund = new GraphBuilder('refund', { hidden: ['risk', 'draft'] })
  .addTask('take', (ctx) => {
    ctx.set('reason', ctx.input ?? '');
    ctx.set('risk', 0.9);
    ctx.set('draft', 'x');
    return { response: 'Noted.', next: NextAction.ContinueAndExecute };
  })
  .addTask('review', (ctx) => {
    if (ctx.input === 'fail') throw new Error(`The bank refused ${SECRET}`);
    ctx.remove('draft');
    if (!ctx.decision || ctx.decision.payload === 'again') {
      const request = { role: 'manager', summary: 'Refund', details: { risk: 0.9 } };
      return { next: NextAction.WaitForApproval(request) };
    }
    ctx.set('decision', ctx.decision);
    return { response: `${ctx.decision.outcome} by ${ctx.decision.by}`, next: NextAction.End };
  })
  .addEdge('take', 'review')
  .build();

/** Reads a token such as `ann:manager+ops`. */
export function byToken(req) {
  const [subject, roles] = req.headers.authorization?.slice('Bearer '.length).split(':') ?? [];
  return subject ? { subject, roles: roles?.split('+') ?? [] } : undefined;
}

const open = [];
afterEach(() => Promise.all(open.splice(0).map((close) => close())));

/** Serves the API on loopback until the test ends. `host` makes the app from the options. */
export async function serve({
  graphs = [refund, echo],
  storage = new InMemorySessionStorage(),
  runnerOptions = {},
  host = createApp,
  ...options
} = {}) {
  const runner = new FlowRunner(graphs, storage, runnerOptions);
  const lines = [];
  const log = (level) => (fields) => lines.push({ level, ...fields });
  const logger = { debug() {}, info: log('info'), warn: log('warn'), error: log('error') };
  const server = host({ runner, authenticate: byToken, logger, ...options }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  open.push(async () => {
    server.close().closeAllConnections();
    await runner.close({ graceMs: 0 });
  });

  const as = (token?) => {
    const call = (method, path) => {
      const request = supertest(server)[method](path).expect(matchItsSchema);
      return token ? request.set('Authorization', `Bearer ${token}`) : request;
    };
    return {
      call,
      get: (path) => call('get', path),
      post: (path, body?) => call('post', path).send(body),
      execute: (body?) => call('post', '/execute').send(body),
    };
  };
  return { runner, storage, lines, port: server.address().port, as, ann: as('ann') };
}

/** Every reply in every test must be exactly what its route declares. */
function matchItsSchema({ status, type, body, req }) {
  if (!type.endsWith('json') || req.method === 'HEAD') return;
  if (status >= 400) expect(type).toBe('application/problem+json');
  const path = req.path.split('?')[0];
  const route = ROUTES.find(
    (route) =>
      route.method === req.method.toLowerCase() &&
      RegExp(`${route.path.replace(/:\w+/g, '[^/]+')}$`).test(path),
  );
  const schema = status >= 400 ? problemSchema : route.replies[status];
  expect(schema.parse(body)).toEqual(body);
}

/** A reply as `404 session_not_found`, or `200`. */
export const outcome = ({ status, body }) => [status, body.code].join(' ').trim();
