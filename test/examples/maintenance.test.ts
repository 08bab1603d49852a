import { writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { request } from '../support/client.ts';
import { freePort, startSluice } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

const MODULE = fileURLToPath(new URL('../../examples/plugin/maintenance.ts', import.meta.url));

test('maintenance closes a route until its time, except to the allowed', async () => {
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
