import { parse as parseQueryString } from 'node:querystring';
import { Router, type ErrorRequestHandler, type Request, type RequestHandler } from 'express';
import { TurnflowError } from '../graph/turnflow-error.js';
import type { FlowRunner } from '../runner/flow-runner.js';
import { Access } from './access.js';
import { identify, type Authenticate } from './caller.js';
import { Exchange, type LogOptions } from './exchange.js';
import { toLimits, type Limits } from './limits.js';
import { parseInput } from './parse-input.js';
import { Problem } from './problem.js';
import { readBody } from './read-body.js';
import type { Route } from './route.js';
import { ROUTES } from './routes/index.js';

export interface RouterOptions extends LogOptions {
  runner: FlowRunner;
  /** Names each request's caller. On your own machine, pass `localMode()`. */
  authenticate: Authenticate;
  limits?: Partial<Limits>;
}

/** The HTTP API, to mount in any Express app at any prefix. Other paths are left to that app. */
export function createRouter(options: RouterOptions): Router {
  if (typeof options?.runner?.run !== 'function') {
    throw new TurnflowError('invalid_argument', 'createRouter needs { runner }, a FlowRunner.');
  }
  if (typeof options.authenticate !== 'function') {
    throw new TurnflowError(
      'invalid_argument',
      'createRouter needs { authenticate }: a function from a request to { subject, roles }, ' +
        'or localMode() on your own machine.',
    );
  }
  const limits = toLimits(options.limits);
  const router = Router();
  for (const route of ROUTES) router[route.method](route.path, serve(route, options, limits));
  return router.use(refuseBadPath(options));
}

function serve(route: Route, options: RouterOptions, limits: Limits): RequestHandler {
  const { runner, authenticate } = options;
  const { who } = route;
  return async (req, res) => {
    const exchange = new Exchange(req, res, options, route.path);
    try {
      // The caller comes first, so that no stranger's body is read.
      const access =
        who === 'anyone' ? undefined : new Access(runner, await identify(req, authenticate), who);
      const call = {
        req,
        runner,
        limits,
        access,
        notes: exchange.notes,
        params: route.params && parseInput(route.params, req.params, 'path parameter'),
        query: route.query && parseInput(route.query, queryOf(req), 'query parameter'),
        body: route.body && parseInput(route.body, await readBody(req, limits), 'field'),
      };
      exchange.answer(await route.handle(call as Parameters<Route['handle']>[0]));
    } catch (thrown) {
      exchange.fail(thrown);
    }
  };
}

/** Not `req.query`, whose parser the host app may have changed or switched off. */
function queryOf({ url }: Request): object {
  const start = url.indexOf('?');
  return start < 0 ? {} : parseQueryString(url.slice(start + 1));
}

/** Express fails on a path parameter that it cannot decode, before any handler runs. */
function refuseBadPath(options: LogOptions): ErrorRequestHandler {
  return (error, req, res, next) => {
    if ((error as Error | undefined)?.name !== 'URIError') return next(error);
    const problem = new Problem('invalid_request', 'The path has a broken percent-encoding.');
    new Exchange(req, res, options).fail(problem);
  };
}
