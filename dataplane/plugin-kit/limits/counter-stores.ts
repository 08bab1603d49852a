import { messageOf, type PluginContext } from '../../sdk/index.ts';
import { throttledWarning } from '../handlers/throttled-warning.ts';
import { useRedis } from '../redis/connection.ts';
import type { CounterStore } from './counter-store.ts';
import { localCounters } from './local-counters.ts';
import { type PolicyConfig, redisOptionsOf } from './policy.ts';
import { redisCounters } from './redis-counters.ts';
import { SyncedCounters } from './synced-counters.ts';

/** The store that a config's policy names. Call it in `create`. */
export function counterStoreFor(
  config: PolicyConfig & { sync_interval?: number },
  context: Pick<PluginContext, 'dial' | 'onDispose' | 'log'>,
): CounterStore {
  const options = redisOptionsOf(config);
  if (options === undefined) return localCounters;
  const shared = redisCounters(useRedis(options, context));
  const { sync_interval: seconds = -1 } = config;
  if (seconds <= 0) return shared;
  const warn = throttledWarning(context, 'counts were lost on the way to Redis');
  const synced = new SyncedCounters(shared, seconds * 1000, (error) => warn(messageOf(error)));
  context.onDispose(() => synced.flush());
  return synced.count;
}
