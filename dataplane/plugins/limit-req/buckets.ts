import { ExpiringTables, redisKey } from '../../plugin-kit/limits/index.ts';
import { defineScript, type RedisConnection } from '../../plugin-kit/redis/index.ts';
import { defineSharedTask } from '../../sdk/index.ts';

const MAX_BUCKETS = 250_000;
export const OVERFLOW = -1;

export interface Drop {
  table: string;
  key: string;
  /** Requests a second. */
  rate: number;
  burst: number;
}

/** Gives the milliseconds that the request must wait to keep to the rate, or OVERFLOW. A refused one adds nothing. */
export type BucketStore = (drop: Drop) => number | Promise<number>;

/** A leaky bucket is one number: the time at which it will be empty. */
export class LeakyBuckets {
  readonly #buckets = new ExpiringTables<{ expiresAt: number }>(MAX_BUCKETS);

  add({ table, key, rate, burst }: Drop, now: number): number {
    const spacing = 1000 / rate;
    const bucket = this.#buckets.get(table, key, now);
    if (bucket === undefined) {
      this.#buckets.set(table, key, { expiresAt: now + spacing }, now);
      return 0;
    }
    const wait = bucket.expiresAt - now;
    // The margin is for rounding, which would otherwise cost a burst its last request.
    if (wait > burst * spacing + 1e-3) return OVERFLOW;
    bucket.expiresAt += spacing;
    return wait;
  }
}

const buckets = new LeakyBuckets();

export const localBuckets: BucketStore = defineSharedTask('limit-req', (drop: Drop) =>
  buckets.add(drop, performance.now()),
);

/** The same, in microseconds on Redis's clock. */
const add = defineScript<number>(`
local spacing, burst = 1000000 / tonumber(ARGV[1]), tonumber(ARGV[2])
local clock = redis.call('TIME')
local now = clock[1] * 1000000 + clock[2]
local wait = math.max((tonumber(redis.call('GET', KEYS[1])) or 0) - now, 0)
if wait > burst * spacing + 1 then return -1 end
local life = math.min(math.ceil((wait + spacing) / 1000) + 1, 2^53)
redis.call('SET', KEYS[1], string.format('%.2f', now + wait + spacing), 'PX', string.format('%.0f', life))
return math.floor(wait / 1000)
`);

export function redisBuckets(redis: RedisConnection): BucketStore {
  return ({ table, key, rate, burst }) => add(redis, redisKey('req', table, key), rate, burst);
}
