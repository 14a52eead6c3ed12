import { apiKeys } from '../../http/api-keys.js';
import type { Authenticate } from '../../http/caller.js';
import { localMode } from '../../http/local-mode.js';
import { isLoopback } from '../address.js';
import { commandError } from '../command-error.js';
import type { ServerSettings } from '../settings/settings.js';

export interface Access {
  kind: 'local' | 'api_keys';
  authenticate: Authenticate;
  description: string;
}

/** How the server will know its callers. Without keys it may only be reached from this machine. */
export function chooseAccess({ TURNFLOW_API_KEYS, HOST }: ServerSettings): Access {
  if (TURNFLOW_API_KEYS) {
    const description = 'Callers need a key from TURNFLOW_API_KEYS';
    return { kind: 'api_keys', authenticate: apiKeys(TURNFLOW_API_KEYS), description };
  }
  if (!isLoopback(HOST)) {
    throw commandError(
      `HOST ${HOST} is not a loopback address, and local mode has no authentication. ` +
        'Set TURNFLOW_API_KEYS, or listen on 127.0.0.1.',
    );
  }
  const description = 'Local mode: any caller on this machine may do everything';
  return { kind: 'local', authenticate: localMode(), description };
}
