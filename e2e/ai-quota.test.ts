import { expect, test } from 'vitest';
import { CHAT, startProvider } from '../test/support/ai-provider.ts';
import { put, startGateway } from '../test/support/gateway.ts';
import { startRedis } from './support/redis.ts';

test('two gateways spend one quota of tokens in Redis', async () => {
  const redis = await startRedis();
  const provider = await startProvider();
  const quota = {
    limit: 15,
    time_window: 60,
    policy: 'redis',
    redis_host: '127.0.0.1',
    redis_port: redis.port,
    redis_timeout: 10_000,
  };
  const route = put('routes', {
    id: 'ai',
    uri: '/',
    plugins: { 'ai-proxy': provider.config, 'ai-rate-limiting': quota },
  });
  const [first, second] = [await startGateway([route]), await startGateway([route])];
  const ask = async (gateway) => {
    const { status, headers } = await gateway.request('/', { method: 'POST', body: JSON.stringify(CHAT) });
    return [status, headers['x-ai-ratelimit-remaining-ai-proxy-openai']];
  };

  expect(await ask(first)).toEqual([200, '15']);
  await expect.poll(() => redis.call('dbsize')).toBe(1);
  expect(await ask(second)).toEqual([200, '5']);
  expect(await ask(second)).toEqual([503, '0']);
  expect(await ask(first)).toEqual([503, '0']);
});
