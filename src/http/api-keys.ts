import { createHash, timingSafeEqual } from 'node:crypto';
import type { Authenticate, Caller } from './caller.js';

export interface ApiKey extends Caller {
  key: string;
}

/** The `authenticate` that knows callers by `Authorization: Bearer KEY`. */
export function apiKeys(keys: readonly ApiKey[]): Authenticate {
  const known = keys.map(({ key, subject, roles }) => ({
    digest: digestOf(key),
    caller: { subject, roles },
  }));
  return (req) => {
    const key = /^Bearer +(\S+)$/i.exec(req.headers.authorization ?? '')?.[1];
    if (key === undefined) return undefined;
    // Digests have one length, and all are compared, so the time taken tells nothing of any key.
    const digest = digestOf(key);
    return known.filter((entry) => timingSafeEqual(entry.digest, digest))[0]?.caller;
  };
}

function digestOf(key: string): Buffer {
  return createHash('sha256').update(key).digest();
}
