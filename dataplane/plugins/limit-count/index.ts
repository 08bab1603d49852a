import {
  counterStoreFor,
  type LimitCountConfig,
  metadataSchema,
  POLICY_SECRETS,
  ranInWorkflow,
  redisOptionsOf,
  schema,
} from '../../plugin-kit/limits/index.ts';
import { ConfigError, definePlugin } from '../../sdk/index.ts';
import { Limiter } from './limiter.ts';
import { compileLimits } from './limits.ts';

const replaced = ranInWorkflow('limit-count');

export const limitCount = definePlugin({
  name: 'limit-count',
  priority: 1002,
  description: 'Limits the number of requests in a window of time.',
  schema,
  metadataSchema,
  secretFields: POLICY_SECRETS,
  check(config, context) {
    if (redisOptionsOf(config) !== undefined) checkSyncInterval(config);
    compileLimits(config, context, '');
  },
  create(config, context) {
    const limiter = new Limiter(config, context, counterStoreFor(config, context));
    return { access: (exchange) => (exchange.get(replaced) ? undefined : limiter.admit(exchange)) };
  },
});

function checkSyncInterval(config: LimitCountConfig): void {
  const { sync_interval: seconds } = config;
  if (seconds === -1) return;
  if (seconds < 0.1) throw new ConfigError('must be -1, or at least 0.1', 'sync_interval');
  if ((config.rules ?? [config]).some((limit) => seconds >= Number(limit.time_window))) {
    throw new ConfigError('must be shorter than time_window', 'sync_interval');
  }
}
