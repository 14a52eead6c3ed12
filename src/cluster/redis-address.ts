import { isIP } from 'node:net';
import { TurnflowError } from '../graph/turnflow-error.js';

export interface RedisAddress {
  host: string;
  port: number;
  db: number;
  username: string;
  password: string;
  tls: { servername?: string } | undefined;
}

/** No error quotes the URL or has a cause: in a malformed one, any part may be the password. */
export function parseRedisUrl(text: string): RedisAddress {
  if (!URL.canParse(text)) throw malformed('cannot be read');
  const url = new URL(text);
  if (!/^rediss?:$/.test(url.protocol)) throw malformed('must start with redis:// or rediss://');
  if (url.hostname === '') throw malformed('names no host');
  if (url.port === '0') throw malformed('has port 0');
  if (!/^(\/\d{0,9})?$/.test(url.pathname)) throw malformed('has a path that is not a number');
  if (url.search !== '' || url.hash !== '') throw malformed('may have no ? or # part');

  const host = url.hostname.replace(/^\[|\]$/g, '');
  const tls = isIP(host) ? {} : { servername: host };
  return {
    host,
    port: Number(url.port || 6379),
    db: Number(url.pathname.slice(1)),
    username: decode(url.username),
    password: decode(url.password),
    tls: url.protocol === 'rediss:' ? tls : undefined,
  };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw malformed('has a stray % in its user or password');
  }
}

function malformed(fault: string): TurnflowError {
  const message =
    `The Redis URL ${fault}. It should look like redis://user:password@host:6379/0, ` +
    'with any of / ? # % in the password percent-encoded.';
  return new TurnflowError('invalid_argument', message);
}
