import express, { type ErrorRequestHandler, type Express } from 'express';
import helmet from 'helmet';
import { Exchange } from './exchange.js';
import { Problem } from './problem.js';
import { createRouter, type RouterOptions } from './router.js';
import { ROUTES } from './routes/index.js';

/** The API as a server of its own, where every error is a problem, an unknown path included. */
export function createApp(options: RouterOptions): Express {
  const app = express().disable('x-powered-by').use(helmet(), createRouter(options));

  for (const path of new Set(ROUTES.map((route) => route.path))) {
    const allowed = methodsAt(path).join(', ');
    app.all(path, (req, res) => {
      const detail = `${path} takes ${allowed}, not ${req.method}.`;
      const problem = new Problem('method_not_allowed', detail, { headers: { Allow: allowed } });
      new Exchange(req, res, options, path).fail(problem);
    });
  }
  app.use((req, res) => {
    const detail = 'There is no such route. A conversation begins with POST /execute.';
    new Exchange(req, res, options).fail(new Problem('route_not_found', detail));
  });

  // Express's own last resort would show a stack trace.
  const lastResort: ErrorRequestHandler = (error, req, res, next) => {
    if (res.headersSent) next(error);
    else new Exchange(req, res, options).fail(error);
  };
  return app.use(lastResort);
}

function methodsAt(path: string): string[] {
  return ROUTES.filter((route) => route.path === path).flatMap(({ method }) =>
    method === 'get' ? ['GET', 'HEAD'] : [method.toUpperCase()],
  );
}
