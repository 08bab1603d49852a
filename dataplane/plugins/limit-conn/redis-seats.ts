import { randomUUID } from 'node:crypto';
import { redisKey } from '../../plugin-kit/limits/index.ts';
import { defineScript, type RedisConnection } from '../../plugin-kit/redis/index.ts';
import { FULL, type Seat, type SeatStore } from './seat-store.ts';

const RENEWALS_AT_ONCE = 500;

/** A key is a sorted set of seats, each scored with the time at which its lease ends. */
const PRELUDE = `
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local lease = tonumber(ARGV[1])
local function hold(id)
  redis.call('ZADD', KEYS[1], string.format('%.0f', now + lease), id)
  if redis.call('PTTL', KEYS[1]) < lease then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
end`;

const take = defineScript<number>(`${PRELUDE}
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', string.format('%.0f', now))
local count = redis.call('ZCARD', KEYS[1]) + 1
if count > tonumber(ARGV[3]) then return 0 end
hold(ARGV[2])
return count
`);

/** Also puts back the seats that a restart of Redis lost. */
const renew = defineScript<null>(`${PRELUDE}
hold(ARGV[2])
`);

/** Exact across pods. A seat is a lease that its process renews, so those of a process that died free themselves. */
export class RedisSeats implements SeatStore {
  readonly #redis: RedisConnection;
  readonly #leaseMs: number;
  readonly #onError: (error: unknown) => void;
  readonly #held = new Map<Seat, { key: string; id: string }>();
  #renewal: NodeJS.Timeout | undefined;

  constructor(redis: RedisConnection, leaseMs: number, onError: (error: unknown) => void) {
    this.#redis = redis;
    this.#leaseMs = leaseMs;
    this.#onError = onError;
  }

  async take(seat: Seat): Promise<number> {
    const key = redisKey('conn', seat.table, seat.key);
    const id = randomUUID();
    const count = await take(this.#redis, key, this.#leaseMs, id, seat.capacity);
    if (count === FULL) return FULL;
    this.#held.set(seat, { key, id });
    this.#renewal ??= setInterval(() => this.#renew(), this.#leaseMs / 3).unref();
    return count;
  }

  leave(seat: Seat): void {
    const { key, id } = this.#held.get(seat)!;
    this.#held.delete(seat);
    this.#redis.run((client) => client.zrem(key, id)).catch(this.#onError);
  }

  async #renew(): Promise<void> {
    if (this.#held.size === 0) {
      clearInterval(this.#renewal);
      this.#renewal = undefined;
    }
    // In batches, which leave room for the commands that requests wait for.
    const seats = [...this.#held.keys()];
    while (seats.length > 0) {
      const batch = seats.splice(-RENEWALS_AT_ONCE).flatMap((seat) => this.#held.get(seat) ?? []);
      await Promise.all(batch.map(({ key, id }) => renew(this.#redis, key, this.#leaseMs, id).catch(this.#onError)));
    }
  }
}
