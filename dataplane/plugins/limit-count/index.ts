import { ConfigError, definePlugin } from '../../sdk/index.ts';
import { ranInWorkflow } from '../ran-in-workflow.ts';
import type { CounterStore } from './counter-store.ts';
import { Limiter } from './limiter.ts';
import { compileLimits } from './limits.ts';
import { localCounters } from './local-counters.ts';
import { metadataSchema, schema, type LimitCountConfig, type QuotaHeaders } from './schema.ts';

const replaced = ranInWorkflow('limit-count');

export const limitCount = definePlugin<LimitCountConfig, QuotaHeaders>({
  name: 'limit-count',
  priority: 1002,
  description: 'Limits the number of requests in a window of time.',
  schema,
  metadataSchema,
  check(config, context) {
    storeFor(config);
    compileLimits(config, context, '');
  },
  create(config, context) {
    const limiter = new Limiter(config, context, storeFor(config));
    return { access: (exchange) => (exchange.get(replaced) ? undefined : limiter.admit(exchange)) };
  },
});

function storeFor({ policy }: LimitCountConfig): CounterStore {
  if (policy === 'local') return localCounters;
  throw new ConfigError(`"${policy}" is not supported; use "local"`, 'policy');
}
