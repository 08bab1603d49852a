import dgram from 'node:dgram';
import { once } from 'node:events';
import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../support/backend.ts';
import { makeCertificate } from '../support/certificates.ts';
import { request } from '../support/client.ts';
import { freePort, startSluice } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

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

test('sluice run opens HTTPS, TCP and UDP listeners, and keeps a UDP session whole with several workers', async () => {
  const backend = await startBackend();
  const [echo, client] = [dgram.createSocket('udp4'), dgram.createSocket('udp4')];
  onTestFinished(() => [echo, client].forEach((socket) => socket.close()));
  echo.on('message', (_, from) => echo.send(String(from.port), from.port, from.address));
  await once(echo.bind(0, '127.0.0.1'), 'listening');
  const upstream = { nodes: { [backend.address]: 1 } };
  const objects = {
    routes: [{ id: 'web', uri: '/*', upstream }],
    ssls: [{ id: 'web', snis: ['web.test'], ...(await makeCertificate()) }],
    stream_routes: [
      { id: 'tcp', upstream: { ...upstream, scheme: 'tcp' } },
      { id: 'udp', upstream: { scheme: 'udp', nodes: { [`127.0.0.1:${echo.address().port}`]: 1 } } },
    ],
  };
  const file = scratchFolder({ 'apisix.yaml': `${JSON.stringify(objects)}\n#END\n` }).path('apisix.yaml');
  const [secure, shared] = [await freePort(), await freePort()];
  const listeners = Object.entries({ '': 0, 'status-': 0, 'https-': secure, 'tcp-': shared, 'udp-': shared });
  const flags = listeners.flatMap(([kind, port]) => [`--${kind}listen`, `127.0.0.1:${port}`]);
  const sluice = startSluice(['run', '-f', file, '--workers', '2', ...flags]);
  onTestFinished(async () => void (await sluice.stop()));

  await sluice.waitForOutput(new RegExp(`on udp://127.0.0.1:${shared}`));
  const overTls = await request(`https://127.0.0.1:${secure}/`, { servername: 'web.test', rejectUnauthorized: false });
  expect([overTls.status, (await request(`http://127.0.0.1:${shared}/`)).status]).toEqual([200, 200]);
  const sources = new Set<string>();
  for (let turn = 0; turn < 30; turn++) {
    client.send('hi', shared, '127.0.0.1');
    sources.add(String((await once(client, 'message'))[0]));
  }
  expect(sources.size).toBe(1);
});
