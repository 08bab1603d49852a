import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { startTestGateway } from 'sluice-gateway/testing';
import { expect, onTestFinished, test } from 'vitest';
import { maintenance } from '../../examples/plugin/maintenance.ts';
import { startBackend } from '../support/backend.ts';
import { request } from '../support/client.ts';
import { freePort, startSluice } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

const MODULE = fileURLToPath(new URL('../../examples/plugin/maintenance.ts', import.meta.url));

async function startWith(config) {
  const gateway = await startTestGateway({ load: [maintenance], plugins: { maintenance: config } });
  onTestFinished(gateway.close);
  return gateway;
}

test('a closed route answers 503 with the message, and spares the backend', async () => {
  const gateway = await startWith({ until: '2999-01-01T00:00:00Z', message: '$uri is closed' });
  const response = await gateway.fetch('/cart');
  expect([response.status, await response.json()]).toEqual([503, { message: '/cart is closed' }]);
  expect(gateway.received).toEqual([]);
});

test('an allowed address reaches the backend', async () => {
  const gateway = await startWith({ until: '2999-01-01T00:00:00Z', allow: ['127.0.0.0/8'] });
  expect((await gateway.fetch('/cart', { method: 'POST', body: 'tea' })).status).toBe(200);
  expect(gateway.received).toMatchObject([{ method: 'POST', url: '/cart', body: Buffer.from('tea') }]);
});

test('a time that is not one is refused', async () => {
  await expect(startWith({ until: 'soon' })).rejects.toThrow('maintenance.until: must be a date and time');
});

test('as a module of sluice run, maintenance closes a route until its time, except to the allowed', async () => {
  const backend = await startBackend();
  const until = new Date(Date.now() + 3_600_000).toISOString();
  const configs = {
    closed: { until },
    allowed: { until, allow: ['127.0.0.0/8'] },
    over: { until: '2001-01-01T00:00:00Z' },
    mistaken: { until: 'soon' },
  };
  const routes = Object.entries(configs).map(([id, maintenance]) => ({
    id,
    uri: `/${id}`,
    plugins: { maintenance },
    upstream: { nodes: { [backend.address]: 1 } },
  }));
  const file = scratchFolder().path('apisix.yaml');
  writeFileSync(file, JSON.stringify({ routes }));
  const listen = `127.0.0.1:${await freePort()}`;
  const flags = [`--plugin-module=${MODULE}`, `--listen=${listen}`, '--status-listen=127.0.0.1:0'];
  const sluice = startSluice(['run', '-f', file, ...flags]);
  onTestFinished(async () => void (await sluice.stop()));
  await sluice.waitForOutput(/Health and metrics/);

  const closed = await request(`http://${listen}/closed`, { headers: { host: 'shop.example' } });
  expect([closed.status, closed.json]).toEqual([503, { message: 'shop.example is closed for now' }]);
  expect(Number(closed.headers['retry-after'])).toBeGreaterThan(3500);
  expect((await request(`http://${listen}/allowed`)).status).toBe(200);
  expect((await request(`http://${listen}/over`)).status).toBe(200);
  expect(sluice.output()).toContain('maintenance.until: must be a date and time');
});
