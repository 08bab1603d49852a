import { expect, onTestFinished, test } from 'vitest';
import { HttpClient, type HttpClientOptions } from '../../../dataplane/sdk/http-client.ts';
import { startBackend } from '../../support/backend.ts';

function clientOf(options: HttpClientOptions = {}, dial = (host: string, port: number) => ({ host, port })) {
  const client = new HttpClient(options, dial);
  onTestFinished(() => client.close());
  return client;
}

test('dials where it is told, keeps the Host, and writes its own framing', async () => {
  const backend = await startBackend();
  const client = clientOf({}, () => ({ host: '127.0.0.1', port: backend.port }));
  const headers = { 'X-Name': 'Zoë', 'Content-Length': 99, Connection: 'upgrade' };
  const { body } = await client.request('http://auth.example/check?a=1', { method: 'POST', headers, body: 'hi' });
  const seen = JSON.parse(body.toString());
  expect(seen).toMatchObject({ url: '/check?a=1', body: 'hi', headers: { host: 'auth.example' } });
  expect(Buffer.from(seen.headers['x-name'], 'latin1').toString()).toBe('Zoë');
  const fetched = await client.fetch('http://auth.example/', { method: 'POST', body: new URLSearchParams({ a: 'b' }) });
  expect(await fetched.json()).toMatchObject({ body: 'a=b' });
});

test('reuses a connection, keeps no more idle ones than the pool, and none once closed', async () => {
  const backend = await startBackend();
  const client = clientOf({ keepalive_pool: 2 });
  for (let turn = 0; turn < 3; turn++) await client.request(backend.url);
  expect(backend.connections).toBe(1);
  await Promise.all(Array.from({ length: 5 }, () => client.request(backend.url)));
  await expect.poll(() => backend.sockets.size).toBe(2);
  client.close();
  expect((await client.request(backend.url)).status).toBe(200);
  await expect.poll(() => backend.sockets.size).toBe(0);
});

test('gives up on a body that is too large or never ends', async () => {
  const backend = await startBackend({ handler: (_request, response) => response.write('x'.repeat(100)) });
  await expect(clientOf({ maxResponseBytes: 99 }).request(backend.url)).rejects.toThrow('larger than 99 bytes');
  await expect(clientOf({ timeout: 50 }).request(backend.url)).rejects.toThrow('no answer within 50 ms');
  await expect.poll(() => backend.sockets.size).toBe(0);
});

test('checks certificates unless told not to', async () => {
  const backend = await startBackend({ tls: true });
  await expect(clientOf().request(backend.url)).rejects.toThrow(/self.signed/);
  expect((await clientOf({ ssl_verify: false }).request(backend.url)).status).toBe(200);
});
