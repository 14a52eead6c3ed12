import type { RedisCluster } from '../../cluster/redis-cluster.js';
import type { Logger } from '../../runner/logger.js';
import { commandError } from '../command-error.js';
import type { ServerSettings } from '../settings/settings.js';

/** Connects to the Redis that the settings name, if any. */
export async function openCluster(
  { REDIS_URL: url, TURNFLOW_REDIS_PREFIX: prefix }: ServerSettings,
  logger: Logger,
): Promise<RedisCluster | undefined> {
  if (url === undefined) return undefined;
  const { RedisCluster } = await import('../../cluster/redis-cluster.js');
  const cluster = await RedisCluster.connect(url, { prefix, logger }).catch((error: unknown) => {
    throw commandError('Cannot use the Redis settings', error);
  });
  logger.info({ cluster: 'redis' }, `Using Redis at ${new URL(url).host}`);
  return cluster;
}
