import { randomUUID } from 'node:crypto';
import { RedisCluster } from 'turnflow';
import { hasRedis, startRedis } from '../support/redis-server.js';
import { until } from '../support/until.js';

/** `describe` with a Redis of its own, which is running and empty at the start of each test. */
export function describeWithRedis(title, body) {
  (hasRedis(`the tests of ${title}`) ? describe : describe.skip)(title, () => {
    const redis = {};
    const clusters = [];
    beforeAll(async () => Object.assign(redis, await startRedis()));
    afterAll(() => redis.stop());

    /** A cluster, with what it has logged as `log`. */
    async function join({ url = redis.url, ...options } = {}) {
      const log = [];
      const at = (level) => (fields, message) => log.push({ level, message, ...fields });
      const logger = { debug() {}, info: at('info'), warn: at('warn'), error: at('error') };
      const cluster = await RedisCluster.connect(url, { logger, ...options });
      clusters.push(cluster);
      return Object.assign(cluster, { log });
    }

    body({
      redis,
      join,
      keys: async (pattern) => bulkStrings(await redis.command(`KEYS ${pattern}`)),
    });

    afterEach(async () => {
      await Promise.all(clusters.splice(0).map((cluster) => cluster.close()));
      redis.thaw();
      await redis.start();
      await redis.flush();
    });
  });
}

const bulkStrings = (reply) => reply.split('\r\n').filter((_, line) => line > 0 && line % 2 === 0);

export const levels = (cluster) => cluster.log.map(({ level }) => level);
export const allLogged = (clusters, level) =>
  until(() => clusters.every((cluster) => levels(cluster).at(-1) === level));

/** The messages that arrive on a channel from now on. */
export async function listen(cluster, channel) {
  const heard = [];
  await cluster.subscribe(channel, (message) => heard.push(message)).ready;
  return heard;
}

/** Resolves once `to` hears `from`, by when it has also heard all that `from` sent before. */
export async function roundTrip(from, to) {
  const channel = randomUUID();
  const heard = await listen(to, channel);
  await until(() => {
    from.publish(channel, '');
    return heard.length > 0;
  });
}
