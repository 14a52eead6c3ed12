import type { Redis } from 'ioredis';
import type { WindowCount } from '../runner/cluster.js';

// One script, so that no failure can leave a counter that never expires.
const SCRIPT = `
  redis.call('SET', KEYS[1], 0, 'PX', ARGV[1], 'NX')
  return { redis.call('INCR', KEYS[1]), redis.call('PTTL', KEYS[1]) }
`;

export async function countInWindow(
  redis: Redis,
  key: string,
  windowMs: number,
): Promise<WindowCount> {
  const answer = await redis.eval(SCRIPT, 1, key, Math.ceil(windowMs));
  const [count, resetInMs] = answer as [number, number];
  return { count, resetInMs };
}
