import { fileURLToPath } from 'node:url';
import express, { Router } from 'express';
import helmet from 'helmet';

const FILES = fileURLToPath(new URL('../console/', import.meta.url));

const secure = helmet({
  contentSecurityPolicy: {
    useDefaults: false,
    directives: {
      defaultSrc: ["'none'"],
      scriptSrc: ["'self'"],
      styleSrc: ["'self'"],
      imgSrc: ["'self'"],
      connectSrc: ["'self'"],
      baseUri: ["'none'"],
      formAction: ["'none'"],
      frameAncestors: ["'none'"],
      requireTrustedTypesFor: ["'script'"],
    },
  },
  xFrameOptions: { action: 'deny' },
  // This would bind the whole host, which is for its owner to decide.
  strictTransportSecurity: false,
  // Browsers refuse these two on plain http, with an error.
  crossOriginOpenerPolicy: false,
  originAgentCluster: false,
});

/** Serves the console's page and files. They hold no data, so they need no caller. */
export function consoleRouter(): Router {
  // The page's addresses are relative to `/console`, and would be wrong one level down.
  return Router({ strict: true })
    .get('/console', secure, (_req, res) => res.sendFile('index.html', { root: FILES }))
    .get(['/console/', '/console/index.html'], (_req, res) => res.redirect('../console'))
    .use('/console', secure, express.static(FILES, { index: false, redirect: false }));
}
