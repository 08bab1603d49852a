import { hash } from 'node:crypto';
import { useRedis } from '../../../plugin-kit/redis/index.ts';
import type { PluginContext } from '../../../sdk/index.ts';
import type { RedisConfig } from './schema.ts';
import type { SessionStore } from './sessions.ts';

export function redisStore(config: RedisConfig, context: PluginContext): SessionStore {
  const redis = useRedis(
    {
      target: { host: config.host, port: config.port },
      username: config.username,
      password: config.password,
      database: config.database,
      tls: config.ssl ? { verify: config.ssl_verify, serverName: config.server_name } : undefined,
      connectTimeoutMs: config.connect_timeout,
      commandTimeoutMs: config.send_timeout + config.read_timeout,
      idleTimeoutMs: config.keepalive_timeout,
    },
    context,
  );
  // The id is the cookie, so whoever can list the keys must not learn it.
  const keyOf = (id: string): string => `${config.prefix}:${hash('sha256', id, 'base64url')}`;
  return {
    get: async (id) => (await redis.run((client) => client.get(keyOf(id)))) ?? undefined,
    async set(id, sealed, { lifetimeMs, isNew }) {
      const expiry = lifetimeMs === Infinity ? [] : ['PX', lifetimeMs];
      await redis.run((client) => client.call('SET', keyOf(id), sealed, ...expiry, isNew ? 'NX' : 'XX'));
    },
    delete: async (id) => void (await redis.run((client) => client.del(keyOf(id)))),
  };
}
