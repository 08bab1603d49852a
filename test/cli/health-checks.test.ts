import { expect, onTestFinished, test, vi } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { request } from '../support/client.ts';
import { freePort, startSluice } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

test('two workers probe a node once between them, and both avoid it', { timeout: 60_000 }, async () => {
  let probes = 0;
  const good = await startBackend();
  const bad = await startBackend({
    handler: ({ url }, response) => ((probes += Number(url === '/health')), response.writeHead(500).end()),
  });
  const rarely = { interval: 600 };
  const checks = { active: { http_path: '/health', healthy: rarely, unhealthy: { ...rarely, http_failures: 1 } } };
  const upstream = { nodes: { [good.address]: 1, [bad.address]: 1 }, checks };
  const config = JSON.stringify({ routes: [{ id: 'r', uri: '/', upstream }] });
  const file = scratchFolder({ 'apisix.yaml': config }).path('apisix.yaml');

  const listen = `127.0.0.1:${await freePort()}`;
  const sluice = startSluice([
    'run',
    '-f',
    file,
    '--workers',
    '2',
    '--listen',
    listen,
    '--status-listen',
    '127.0.0.1:0',
  ]);
  onTestFinished(async () => void (await sluice.stop('SIGKILL')));
  const [, status] = await sluice.waitForOutput(/metrics are on (\S+)/);
  await vi.waitFor(() => expect(sluice.stderr().match(/a node is unhealthy/g)).toHaveLength(2), { timeout: 20_000 });

  for (let turn = 0; turn < 8; turn++) expect((await request(`http://${listen}/`)).status).toBe(200);
  expect(probes).toBe(1);
  expect((await request(`${status}/metrics`)).text).toMatch(
    new RegExp(`sluice_upstream_node_healthy.*${bad.port}.* 0`),
  );
});
