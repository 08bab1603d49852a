import { throttledWarning } from '../../plugin-kit/handlers/index.ts';
import { POLICY_SECRETS, ranInWorkflow, redisOptionsOf } from '../../plugin-kit/limits/index.ts';
import { useRedis } from '../../plugin-kit/redis/index.ts';
import { definePlugin, messageOf, type PluginContext } from '../../sdk/index.ts';
import { ConnectionLimiter } from './limiter.ts';
import { compileLimits } from './limits.ts';
import { localSeats } from './local-seats.ts';
import { RedisSeats } from './redis-seats.ts';
import { type LimitConnConfig, LONGEST_LEASE_SECONDS, schema } from './schema.ts';
import type { SeatStore } from './seat-store.ts';

const replaced = ranInWorkflow('limit-conn');

function storeFor(config: LimitConnConfig, context: PluginContext): SeatStore {
  const options = redisOptionsOf(config);
  if (options === undefined) return localSeats;
  const warn = throttledWarning(context, 'limit-conn could not renew or free a place');
  const leaseMs = Math.min(config.key_ttl, LONGEST_LEASE_SECONDS) * 1000;
  return new RedisSeats(useRedis(options, context), leaseMs, (error) => warn(messageOf(error)));
}

export const limitConn = definePlugin({
  name: 'limit-conn',
  priority: 1003,
  description: 'Limits how many requests, or connections of a stream route, are under way at once.',
  schema,
  stream: true,
  secretFields: POLICY_SECRETS,
  check(config, context) {
    redisOptionsOf(config);
    compileLimits(config, context, '');
  },
  create(config, context) {
    const limiter = new ConnectionLimiter(config, context, storeFor(config, context));
    return {
      access: (exchange) => (exchange.get(replaced) ? undefined : limiter.admit(exchange)),
      log: (exchange) => limiter.release(exchange),
    };
  },
});
