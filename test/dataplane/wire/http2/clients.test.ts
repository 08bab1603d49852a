import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { constants, createServer } from 'node:http2';
import { expect, it, onTestFinished } from 'vitest';
import { startBackend, startRawBackend } from '../../../support/backend.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { connectHttp2 } from '../../../support/secure.ts';

async function start(options: Parameters<typeof startBackend>[0] = {}, settings = {}) {
  const backend = await startBackend(options);
  const gateway = await startGateway([routeTo(backend.address)], settings);
  return { backend, gateway, client: connectHttp2(gateway.url) };
}

it('serves HTTP/2 by prior knowledge beside HTTP/1.1, and hands a backend an ordinary request', async () => {
  const { client, gateway } = await start();
  const head = { ':method': 'POST', ':path': '/a/../b?x=1', ':authority': 'shop.test', cookie: ['a=1', 'b=2'] };
  expect(JSON.parse((await client.request(head, 'hello')).text)).toMatchObject({
    url: '/b?x=1',
    body: 'hello',
    headers: { host: 'shop.test', cookie: 'a=1; b=2' },
  });
  expect((await client.request({ ':method': 'HEAD' })).bytes).toHaveLength(0);
  expect((await gateway.request('/')).status).toBe(200);
  expect(gateway.finished.map(({ httpVersion }) => httpVersion)).toEqual(['2.0', '2.0', '1.1']);
});

it.each([
  [{ ':path': '/../x' }, 400],
  [{ ':path': '/%zz' }, 400],
  [{ ':method': 'delete' }, 400],
  [{ ':authority': 'a..b' }, 400],
  [{ ':authority': 'a.test', host: 'b.test' }, 400],
  [{ ':method': 'CONNECT', ':authority': 'a.test:1' }, 405],
])('refuses %j as HTTP/1.1 would', async (head, status) => {
  const { client, backend } = await start();
  expect((await client.request(head)).status).toBe(status);
  expect(backend.connections).toBe(0);
});

it('carries large bodies both ways, and trailers', async () => {
  const { client } = await start({
    handler(request, response) {
      request.on('end', () => response.addTrailers({ 'x-sum': `of ${request.trailers['x-sum']}` })).pipe(response);
    },
  });
  const body = randomBytes(3_000_000);
  const stream = client.session.request({ ':method': 'POST' }, { waitForTrailers: true });
  stream.on('wantTrailers', () => stream.sendTrailers({ 'x-sum': 'body' })).end(body);
  const [[trailers], chunks] = await Promise.all([once(stream, 'trailers'), stream.toArray()]);
  expect(Buffer.concat(chunks).equals(body)).toBe(true);
  expect(trailers['x-sum']).toBe('of body');
});

it('passes on repeated headers, each by itself', async () => {
  const head = 'HTTP/1.1 200 OK\r\nETag: a\r\nETag: b\r\nSet-Cookie: a\r\nSet-Cookie: b\r\nContent-Length: 0\r\n\r\n';
  const backend = await startRawBackend((socket) => socket.on('data', () => socket.write(head)));
  const { url } = await startGateway([routeTo(backend.address)]);
  const [, , raw] = await once(connectHttp2(url).session.request(), 'response');
  expect(raw.slice(2, 10)).toEqual(['etag', 'a', 'etag', 'b', 'set-cookie', 'a', 'set-cookie', 'b']);
});

it('holds a backend back for a client that does not read, and at last gives up', async () => {
  let written = 0;
  const piece = Buffer.alloc(65536);
  const { client, gateway } = await start(
    {
      handler(_, response) {
        const flood = () => {
          do written += piece.length;
          while (response.write(piece) && written < 200e6);
        };
        response.on('drain', () => written < 200e6 && flood());
        flood();
      },
    },
    { clientTimeoutMs: 100 },
  );
  client.session.request().on('error', () => {});
  await expect.poll(() => gateway.finished).toHaveLength(1);
  expect(gateway.finished[0]!.bodyBytesSent).toBeLessThan(2e6);
});

it('resets the stream when the backend breaks off', async () => {
  const { client } = await start({ handler: (_, response) => response.write('half', () => response.destroy()) });
  await expect(client.request()).rejects.toThrow(/INTERNAL_ERROR/);
});

it.each([constants.NGHTTP2_NO_ERROR, constants.NGHTTP2_CANCEL])(
  'does not pass off an upload that was reset with code %i as whole',
  async (code) => {
    const { client, backend } = await start({ handler: (request) => request.resume() });
    const stream = client.session.request({ ':method': 'POST' }, { waitForTrailers: true });
    stream.on('wantTrailers', () => {}).write('half');
    const [request] = await once(backend.server, 'request');
    if (code === constants.NGHTTP2_NO_ERROR) stream.destroy();
    else stream.close(code);
    await new Promise((resolve) => request.on('close', resolve));
    expect(request.complete).toBe(false);
  },
);

it('answers 408 to a body that stalls', async () => {
  const { client } = await start({}, { clientTimeoutMs: 30 });
  const stream = client.session.request({ ':method': 'POST' });
  expect((await once(stream, 'response'))[0][':status']).toBe(408);
});

it('drains with GOAWAY, and finishes what is under way', async () => {
  const { client, gateway, backend } = await start({ handler() {} });
  const answer = client.request();
  const [, response] = await once(backend.server, 'request');
  const closed = gateway.dataPlane.close(5000);
  expect((await once(client.session, 'goaway'))[0]).toBe(constants.NGHTTP2_NO_ERROR);
  response.end('late');
  expect((await answer).text).toBe('late');
  await closed;
});

it('closes a connection that is idle', async () => {
  const { client } = await start({}, { keepAliveTimeoutMs: 30 });
  const goaway = once(client.session, 'goaway');
  await client.request();
  expect((await goaway)[0]).toBe(constants.NGHTTP2_NO_ERROR);
});

it('closes a connection that cancels request after request, and serves others', async () => {
  const gateway = await startGateway();
  const backend = await startRawBackend((socket) => socket.resume());
  await gateway.apply(routeTo(backend.address, { uri: '/slow' }));
  const { session } = connectHttp2(gateway.url);
  await once(session, 'remoteSettings');
  let opened = 0;
  while (!session.destroyed && opened < 900) {
    const streams = Array.from({ length: 50 }, () => session.request({ ':path': '/slow' }).on('error', () => {}));
    opened += streams.length;
    await new Promise((resolve) => session.ping(resolve));
    for (const stream of streams) stream.close(constants.NGHTTP2_CANCEL);
  }
  expect(opened).toBeGreaterThan(300);
  expect(opened).toBeLessThan(900);
  expect((await connectHttp2(gateway.url).request()).status).toBe(404);
});

it('streams a small sized body that comes in parts, and resets one that never comes', async () => {
  let finish: () => void;
  const { client } = await start({
    handler({ url }, response) {
      response.writeHead(200, { 'Content-Length': 4 });
      if (url === '/none') return void response.write('', () => response.socket!.end());
      response.write('ab');
      finish = () => response.end('cd');
    },
  });
  const stream = client.session.request().end();
  expect(String((await once(stream, 'data'))[0])).toBe('ab');
  finish!();
  expect(String((await once(stream, 'data'))[0])).toBe('cd');
  await expect(client.request({ ':path': '/none' })).rejects.toThrow('INTERNAL_ERROR');
});

it('keeps the trailers of a small sized body', async () => {
  const backend = createServer().on('stream', (stream) => {
    stream.respond({ 'content-length': 2 }, { waitForTrailers: true });
    stream.on('wantTrailers', () => stream.sendTrailers({ 'x-sum': '1' })).end('ok');
  });
  await once(backend.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void backend.close());
  const { url } = await startGateway([routeTo(`127.0.0.1:${backend.address().port}`, { upstream: { scheme: 'h2c' } })]);
  const stream = connectHttp2(url).session.request().end();
  const [[trailers], chunks] = await Promise.all([once(stream, 'trailers'), stream.toArray()]);
  expect([chunks.join(''), trailers['x-sum']]).toEqual(['ok', '1']);
});

it('sends a head that is larger than a frame, and any status', async () => {
  const large = 'v'.repeat(40_000);
  const { client } = await start({ handler: (_, response) => response.writeHead(799, { 'X-Large': large }).end() });
  expect((await client.request()).headers).toMatchObject({ ':status': 799, 'x-large': large });
});
