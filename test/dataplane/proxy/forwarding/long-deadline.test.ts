import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';

test.each([
  [{}, 504],
  [{ deadline: { request: 300 } }, 200],
  [{ deadline: { request: 0 } }, 200],
  [{ deadline: { request: 3_600_000, attempt: 3_600_000 } }, 200],
  [{ deadline: { request: 300 }, upstream: { timeout: { connect: 5, send: 5, read: 30 } } }, 504],
])('under %j, a backend that is silent for two minutes gives %i', async (fields, status) => {
  const backend = await startBackend({ handler: () => {} });
  const gateway = await startGateway([routeTo(backend.address, fields)]);
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] });
  onTestFinished(() => void vi.useRealTimers());

  const answer = gateway.request('/');
  const [, response] = await once(backend.server, 'request');
  await vi.advanceTimersByTimeAsync(120_000);
  response.end();
  expect((await answer).status).toBe(status);
});
