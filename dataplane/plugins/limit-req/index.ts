import { delay, fingerprint } from '../../plugin-kit/handlers/index.ts';
import {
  compileFailure,
  compileKey,
  keyFields,
  POLICY_SECRETS,
  policyFields,
  policyRules,
  redisOptionsOf,
  refusalFields,
  rejectionOf,
} from '../../plugin-kit/limits/index.ts';
import { useRedis } from '../../plugin-kit/redis/index.ts';
import { definePlugin, type Exchange, field, messageOf, type Reply, withinField } from '../../sdk/index.ts';
import { localBuckets, OVERFLOW, redisBuckets } from './buckets.ts';

const schema = field.object(
  'The rate.',
  {
    rate: field.number('Requests a second.', { exclusiveMinimum: 0 }),
    burst: field.number('How many requests may be ahead of the rate. They wait for their turn.', { minimum: 0 }),
    nodelay: field.boolean('Lets the burst through at once.', { default: false }),
    ...keyFields,
    ...refusalFields,
    ...policyFields,
  },
  { required: ['rate', 'burst', 'key'], allOf: policyRules },
);

export const limitReq = definePlugin({
  name: 'limit-req',
  priority: 1001,
  description: 'Holds requests to a steady rate, with a leaky bucket.',
  schema,
  secretFields: POLICY_SECRETS,
  check(config, context) {
    redisOptionsOf(config);
    withinField('key', () => compileKey(config.key_type, config.key, context));
  },
  create(config, context) {
    const { rate, burst, nodelay } = config;
    const options = redisOptionsOf(config);
    const store = options === undefined ? localBuckets : redisBuckets(useRedis(options, context));
    const table = `${context.scope}#${fingerprint(config)}`;
    const keyOf = compileKey(config.key_type, config.key, context);
    const rejection = rejectionOf(config);
    const fail = compileFailure('limit-req', config, context);
    const onError = (error: unknown): Reply | undefined => fail(messageOf(error));
    const decide = (exchange: Exchange, wait: number): Reply | undefined | Promise<undefined> => {
      if (wait === OVERFLOW) return rejection;
      return nodelay || wait < 1 ? undefined : delay(exchange, wait);
    };
    return {
      access(exchange) {
        const wait = store({ table, key: keyOf(exchange), rate, burst });
        return typeof wait === 'number' ? decide(exchange, wait) : wait.then((ms) => decide(exchange, ms), onError);
      },
    };
  },
});
