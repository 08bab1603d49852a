import { once } from 'node:events';
import http from 'node:http';
import { expect, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { startBackend } from '../../../support/backend.ts';
import { connect, request, sendRaw } from '../../../support/client.ts';
import { put, remove, routeTo, startGateway } from '../../../support/gateway.ts';

const get = (path: string, more = '') => `GET ${path} HTTP/1.1\r\nHost: a\r\n${more}\r\n`;

async function proxyTo(handler?: http.RequestListener, route = {}) {
  const backend = await startBackend({ handler });
  return { backend, gateway: await startGateway([routeTo(backend.address, route)]) };
}

test('pipelined requests are answered in order, over one backend connection', async () => {
  const { backend, gateway } = await proxyTo();
  const withBody = 'POST /2 HTTP/1.1\r\nHost: a\r\nContent-Length: 3\r\n\r\nabc';
  const chunked = 'POST /3 HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2;x=y\r\nde\r\n0\r\n\r\n';
  const answer = await sendRaw(gateway.port, get('/1') + withBody + chunked + get('/4', 'Connection: close\r\n'));
  const seen = [...answer.matchAll(/"url":"(.*?)".*?"body":"(.*?)"/g)].map((match) => match[1]! + match[2]);
  expect(seen).toEqual(['/1', '/2abc', '/3de', '/4']);
  expect(backend.connections).toBe(1);
});

test('the body of a request that was answered unread is skipped, not taken for a request', async () => {
  const gateway = await startGateway();
  const hidden = get('/hidden');
  const first = `POST / HTTP/1.1\r\nHost: a\r\nContent-Length: ${hidden.length}\r\n\r\n${hidden}`;
  await sendRaw(gateway.port, first + get('/next', 'Connection: close\r\n'));
  expect(gateway.finished.map((exchange) => exchange.path)).toEqual(['/', '/next']);
});

test('HEAD, 204 and 304 carry no body and keep the connection', async () => {
  const { backend, gateway } = await proxyTo((request, response) => {
    response.writeHead(Number(request.url!.slice(1)), { 'Content-Length': 4 }).end('body');
  });
  const head = 'HEAD /200 HTTP/1.1\r\nHost: a\r\n\r\n';
  const answer = await sendRaw(gateway.port, head + get('/204') + get('/304') + get('/200', 'Connection: close\r\n'));
  const parts = answer.split('\r\n\r\n');
  expect(parts.map((part) => part.slice(0, 12))).toEqual(
    ['200', '204', '304', '200'].map((status) => `HTTP/1.1 ${status}`).concat('body'),
  );
  expect(parts[0]).toContain('Content-Length: 4');
  expect(backend.connections).toBe(1);
});

test('a client that expects 100 Continue gets it, unless it is refused first', async () => {
  const { gateway } = await proxyTo(undefined, { uri: '/yes' });
  const head = (path: string) => `PUT ${path} HTTP/1.1\r\nHost: a\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n`;
  const client = await connect(gateway.port);
  client.send(head('/yes'));
  expect(await client.until(/\r\n\r\n/)).toBe('HTTP/1.1 100 Continue\r\n\r\n');
  client.send('hi');
  expect(await client.until(/}$/)).toContain('"body":"hi"');
  expect(await sendRaw(gateway.port, head('/no'))).toMatch(/^HTTP\/1.1 404.*Connection: close/s);
});

test('an HTTP/1.0 client gets no chunks, and keep-alive only if it asks', async () => {
  const { gateway } = await proxyTo((request, response) => {
    if (request.url === '/stream') response.write('a');
    response.end('b');
  });
  const answer = await sendRaw(
    gateway.port,
    'GET / HTTP/1.0\r\nConnection: Keep-Alive\r\n\r\nGET /stream HTTP/1.0\r\n\r\n',
  );
  expect(answer).toMatch(/Connection: keep-alive\r\n\r\nbHTTP.*Connection: close\r\n\r\nab$/s);
  expect(answer).not.toContain('chunked');
});

test('trailers pass both ways', async () => {
  const { gateway } = await proxyTo((request, response) => {
    request.resume().on('end', () => {
      response.write('x');
      response.addTrailers({ 'X-Sum': `${request.trailers['x-sum']}!` });
      response.end();
    });
  });
  const head = 'POST / HTTP/1.1\r\nHost: a\r\nConnection: close\r\nTransfer-Encoding: chunked\r\n\r\n';
  expect(await sendRaw(gateway.port, `${head}1\r\na\r\n0\r\nX-Sum: 7\r\n\r\n`)).toMatch(/0\r\nX-Sum: 7!\r\n\r\n$/);
});

test('large bodies arrive whole in both directions', async () => {
  const { gateway } = await proxyTo((request, response) => request.pipe(response));
  const body = Buffer.from(Uint32Array.from({ length: 2_000_000 }, (_, index) => index).buffer);
  for (const headers of [{}, { 'Transfer-Encoding': 'chunked' }]) {
    expect((await gateway.request('/', { method: 'POST', headers, body })).bytes.equals(body)).toBe(true);
  }
});

/** Writes until the stream stays backed up, and returns how much it took. */
async function fill(stream: NodeJS.WritableStream, most: number) {
  const chunk = Buffer.alloc(65536);
  let written = 0;
  for (; written < most; written += chunk.length) {
    if (stream.write(chunk)) continue;
    const drained = await once(stream, 'drain', { signal: AbortSignal.timeout(200) }).catch(() => undefined);
    if (drained === undefined) break;
  }
  return written;
}

test('a client that does not read holds the backend back', async () => {
  let backendResponse: http.ServerResponse | undefined;
  const { gateway } = await proxyTo((_request, response) => (backendResponse = response));
  const client = await connect(gateway.port);
  client.socket.pause();
  client.send(get('/'));
  await expect.poll(() => backendResponse).toBeDefined();
  expect(await fill(backendResponse!, 256e6)).toBeLessThan(64e6);
});

test('a backend that does not read holds the client back', async () => {
  const { gateway } = await proxyTo(() => {});
  const client = await connect(gateway.port);
  client.send('PUT / HTTP/1.1\r\nHost: a\r\nContent-Length: 999999999\r\n\r\n');
  expect(await fill(client.socket, 256e6)).toBeLessThan(64e6);
});

test('a client that leaves cancels the backend call, and is logged as 499', async () => {
  const { backend, gateway } = await proxyTo(() => client.socket.destroy());
  const client = await connect(gateway.port);
  client.send(get('/'));
  await expect.poll(() => gateway.finished[0]?.response?.status).toBe(499);
  await expect.poll(() => backend.sockets.size).toBe(0);
});

test('a WebSocket is relayed both ways when the route allows it, and ends with its client', async () => {
  const { backend, gateway } = await proxyTo(undefined, { enable_websocket: true });
  new WebSocketServer({ server: backend.server }).on('connection', (socket) => {
    socket.send('hello');
    socket.on('message', (message) => socket.send(`got ${message}`));
  });
  const socket = new WebSocket(`ws://127.0.0.1:${gateway.port}/`);
  expect(String((await once(socket, 'message'))[0])).toBe('hello');
  socket.send('ping');
  expect(String((await once(socket, 'message'))[0])).toBe('got ping');
  socket.terminate();
  await expect.poll(() => backend.sockets.size).toBe(0);
  await expect.poll(() => gateway.finished[0]?.response?.status).toBe(101);
});

test.each([
  ['websocket', false],
  ['h2c', true],
])('an upgrade to %s is not passed on when enable_websocket is %s', async (upgrade, enable_websocket) => {
  const { gateway } = await proxyTo(undefined, { enable_websocket });
  const { json } = await gateway.request('/', { headers: { Connection: 'Upgrade', Upgrade: upgrade } });
  expect(json.headers).not.toHaveProperty('upgrade');
});

test('a request under way outlives the removal of its route and listener', async () => {
  let finish: (() => void) | undefined;
  const { gateway } = await proxyTo((_request, response) => (finish = () => response.end('done')));
  const pending = gateway.request('/');
  await expect.poll(() => finish).toBeDefined();
  await gateway.apply(remove('routes', 'route'), remove('listeners', 'http'));
  await expect(gateway.request('/')).rejects.toThrow('ECONNREFUSED');
  finish!();
  expect((await pending).text).toBe('done');
});

test('a draining gateway serves, but tells clients to reconnect', async () => {
  const { gateway } = await proxyTo();
  gateway.dataPlane.beginDrain();
  expect(await sendRaw(gateway.port, get('/'))).toMatch(/^HTTP\/1.1 200.*Connection: close/s);
});

test('a port in use is refused with the reason, and bound once it is free', async () => {
  const squatter = await startBackend();
  const gateway = await startGateway();
  const listener = put('listeners', { id: 'second', protocol: 'HTTP', address: '127.0.0.1', port: squatter.port });
  expect(await gateway.apply(listener)).toEqual([
    { kind: 'listeners', id: 'second', reason: `cannot listen on ${squatter.address}: the port is in use` },
  ]);
  await squatter.close();
  expect(await gateway.apply()).toEqual([]);
  expect((await request(squatter.url)).status).toBe(404);
});

test('a request belongs to the listener with the most specific hostname', async () => {
  const backend = await startBackend();
  const gateway = await startGateway([
    put('listeners', { id: 'wild', protocol: 'HTTP', address: '127.0.0.1', port: 0, hostname: '*.a.test' }),
    routeTo(backend.address, { listeners: ['http'] }),
  ]);
  expect((await gateway.request('/', { headers: { Host: 'a.test' } })).status).toBe(200);
  expect((await gateway.request('/', { headers: { Host: 'x.y.a.test' } })).status).toBe(404);
});
