import { ANONYMOUS_CALLER, type Authenticate } from './caller.js';

/** Lets in a request without credentials. One with wrong credentials is left to be refused. */
export const anonymous: Authenticate = (req) =>
  req.headers.authorization === undefined ? ANONYMOUS_CALLER : undefined;
