import { once } from 'node:events';
import { createSecureServer } from 'node:http2';
import { createServer as createHttp1Server } from 'node:https';
import { connect, createServer as createTcpServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { KINDS } from '../../../../controller/kinds.ts';
import { selfSign } from '../../../../controller/provision/self-signed.ts';
import { ApiClient } from '../../../../controller/sources/kubernetes/client.ts';
import { KubernetesSource } from '../../../../controller/sources/kubernetes/source.ts';
import { recordingLog } from './recording-log.ts';

const validity = { notBefore: new Date(Date.now() - 60_000), notAfter: new Date(Date.now() + 3_600_000) };
const { certificate: cert, key } = await selfSign(['api.test'], validity);

function clientOf(port, servername = 'api.test') {
  const credentials = async () => ({ tls: { ca: cert, servername } });
  const client = new ApiClient({ server: `https://127.0.0.1:${port}`, credentials });
  onTestFinished(() => client.close());
  return client;
}

async function startApi(handler, { createServer = createSecureServer, servername = undefined } = {}) {
  const server = createServer({ cert, key, settings: { maxConcurrentStreams: 10 } }, handler);
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const { port } = server.address();
  return { client: clientOf(port, servername), sockets, port };
}

const echo = (request, response) => request.pipe(response);
const echoOrWatch = (request, response) => (request.method === 'GET' ? response.write('\n') : echo(request, response));

test("watches share connections up to the server's limit of streams, and calls still get through", async () => {
  const { client, sockets } = await startApi(echoOrWatch);
  await Promise.all(Array.from({ length: 30 }, () => client.watch('/things', {})));
  const body = { text: 'é'.repeat(2_000_000) };
  expect(await client.call('PUT', '/thing', { body })).toEqual(body);
  expect(sockets).toHaveLength(4);
});

test('a request that is aborted or unanswered fails alone, and frees its stream', async () => {
  const { client, sockets } = await startApi(
    (request, response) => request.method === 'PUT' && echo(request, response),
  );
  for (let round = 0; round < 8; round++) {
    await expect(client.call('GET', '/', { silenceMs: 5 })).rejects.toMatchObject({ code: 'ETIMEDOUT' });
    await expect(client.call('GET', '/', { signal: AbortSignal.timeout(5) })).rejects.toThrow(/aborted/);
  }
  expect([await client.call('PUT', '/', { body: 1 }), sockets.length]).toEqual([1, 1]);
});

test('a retry does not go to a connection that has fallen silent, and pings end its watches', async () => {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => vi.useRealTimers());
  const { port } = await startApi(echoOrWatch);
  const pairs = [];
  const relay = createTcpServer((near) => {
    const far = connect(port, '127.0.0.1');
    near.pipe(far).pipe(near);
    pairs.push([near, far].map((socket) => socket.on('error', () => {})));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => (relay.close(), pairs.flat().forEach((socket) => socket.destroy())));
  const client = clientOf(relay.address().port);
  const watch = (await client.watch('/things', {}))[Symbol.asyncIterator]();
  await watch.next();
  pairs[0][0].unpipe();
  await expect(client.call('PUT', '/', { body: 2, silenceMs: 1100 })).rejects.toMatchObject({ code: 'ETIMEDOUT' });
  expect(await client.call('PUT', '/', { body: 3 })).toBe(3);
  vi.advanceTimersByTime(30_000);
  await expect(watch.next()).rejects.toThrow('gone silent');
});

test('a server without HTTP/2 is spoken to in HTTP/1.1, and one with the wrong name not at all', async () => {
  const { client } = await startApi(echo, { createServer: createHttp1Server });
  expect(await Promise.all([1, 2].map((body) => client.call('PUT', '/', { body })))).toEqual([1, 2]);
  const impostor = await startApi(echo, { servername: 'other.test' });
  await expect(impostor.client.call('GET', '/')).rejects.toMatchObject({ code: 'ERR_TLS_CERT_ALTNAME_INVALID' });
});

test('after a lost connection the kind is listed again, since the server may have been restored', async () => {
  let name = 'before';
  const { client, sockets } = await startApi((request, response) => {
    if (request.url.includes('watch=true')) response.write('\n');
    else response.end(JSON.stringify({ metadata: { resourceVersion: '5' }, items: [{ metadata: { name } }] }));
  });
  const source = new KubernetesSource(client, { ...recordingLog(), kinds: KINDS.slice(0, 1) });
  onTestFinished(() => source.stop());
  await source.start(() => {});
  await expect.poll(() => source.summary().get('Namespace').watching).toBe(true);
  name = 'after';
  sockets[0].destroy();
  await expect.poll(() => source.list('Namespace').map(({ metadata }) => metadata.name)).toEqual(['after']);
});
