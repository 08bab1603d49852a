import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { request } from '../support/client.ts';
import { freePort, startSluice } from '../support/process.ts';

test('sluice run serves its files, is ready when it says so, and stops cleanly', async () => {
  const backend = await startBackend({ name: 'stable' });
  const [listen, status] = [`127.0.0.1:${await freePort()}`, `127.0.0.1:${await freePort()}`];
  const files = ['-f', 'examples/services.yaml', '-f', 'examples/gateway-api'];
  const addresses = ['--listen', listen, '--status-listen', status, '--resolve', `stable:80=${backend.address}`];
  const sluice = startSluice(['run', ...files, ...addresses]);
  onTestFinished(async () => void (await sluice.stop()));

  await sluice.waitForOutput(/Serving Gateway default\/apisix on http/);
  expect(sluice.stdout()).toContain('HTTPRoute default/search: Accepted=True ResolvedRefs=True');
  expect((await request(`http://${status}/readyz`)).status).toBe(200);
  expect((await request(`http://${listen}/search`)).json.backend).toBe('stable');
  expect(await sluice.stop()).toBe(0);
});
