import { expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';

test("X-Forwarded-Port is the Host's port, and the listener's when the Host has none", async () => {
  const gateway = await startGateway([routeTo((await startBackend()).address)]);
  const ports = { 'a.test:30443': '30443', '[::1]:81': '81', 'a.test:081': '81', 'a.test:': String(gateway.port) };
  for (const [Host, port] of Object.entries(ports)) {
    for (const claims of [{}, { 'X-Forwarded-Port': '1' }]) {
      const { json } = await gateway.request('/', { headers: { Host, ...claims } });
      expect(json.headers).toMatchObject({ host: Host, 'x-forwarded-port': port });
    }
  }
});

test('no spelling of a host and port gets past the route that guards them', async () => {
  const { address } = await startBackend();
  const gateway = await startGateway([
    routeTo(address, { id: 'open' }),
    routeTo(address, { id: 'guarded', hosts: ['p.test:8443', 'p.test:80'], plugins: { 'key-auth': {} } }),
  ]);
  const statusFor = async (Host) => (await gateway.request('/', { headers: { Host } })).status;
  expect(await statusFor('p.test:8444')).toBe(200);
  for (const host of ['p.test:08443', 'P.Test.:8443', 'p.test:00080', 'p.test:', 'p.test']) {
    expect(await statusFor(host), host).toBe(401);
  }
  for (const host of ['p.test:73979', 'p.test:+8443', 'p.test:008443', 'p.test:8443:1', 'a@p.test:8443']) {
    expect(await statusFor(host), host).toBe(400);
  }
});
