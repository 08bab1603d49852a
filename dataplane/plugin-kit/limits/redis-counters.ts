import { defineScript, type RedisConnection } from '../redis/connection.ts';
import { type Claim, type Verdict, verdictOf } from './counter-store.ts';
import { redisKey } from './policy.ts';

/** What WindowCounters does, on Redis's clock, so that pods need not agree on the time. */
const count = defineScript<[allowed: number, remaining: string, resetMs: string]>(`
local limit, length, cost, sliding, mode = tonumber(ARGV[1]), tonumber(ARGV[2]), tonumber(ARGV[3]), ARGV[4] == '1', ARGV[5]
local function whole(number) return string.format('%.0f', number) end
local clock = redis.call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000)
local saved = redis.call('HMGET', KEYS[1], 'used', 'before', 'end')
local used, before, finish = tonumber(saved[1]) or 0, tonumber(saved[2]) or 0, tonumber(saved[3]) or 0
local fresh = finish <= now
if fresh then
  if sliding and finish + length > now then
    before, finish = used, finish + length
  else
    before, finish = 0, now + length
  end
  used = 0
end
local available = limit - used - math.ceil(before * math.min(finish - now, length) / length)
local allowed = available >= cost
local spent = (mode == 'charge' or (mode == 'take' and allowed)) and cost or 0
if spent > 0 or (fresh and mode ~= 'peek') then
  redis.call('HSET', KEYS[1], 'used', whole(used + spent), 'before', whole(before), 'end', whole(finish))
  if fresh then redis.call('PEXPIRE', KEYS[1], whole(math.min(finish - now + (sliding and length or 0), 2^53))) end
end
return { allowed and 1 or 0, whole(available - spent), whole(finish - now) }
`);

/** Exact across every process that uses the same Redis. */
export function redisCounters(redis: RedisConnection): (claim: Claim) => Promise<Verdict> {
  return async ({ table, key, limit, windowSeconds, sliding, cost = 1, mode = 'take' }) => {
    const name = redisKey('count', table, key);
    const [allowed, remaining, resetMs] = await count(redis, name, limit, windowSeconds * 1000, cost, +sliding, mode);
    return verdictOf(allowed === 1, Number(remaining), Number(resetMs));
  };
}
