import type net from 'node:net';
import { describe, expect, test } from 'vitest';
import { closedAddress, startBackend, startRawBackend } from '../../../support/backend.ts';
import { sendRaw } from '../../../support/client.ts';
import { put, routeTo, startGateway } from '../../../support/gateway.ts';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const answering = (answer: (socket: net.Socket) => void) =>
  startRawBackend((socket) => socket.on('data', () => answer(socket)));

/** A route that tries `first`, and `second` only on a retry. */
function failover(first: string, second: string, fields = {}) {
  const node = (address: string, priority: number) => {
    return { host: '127.0.0.1', port: Number(address.split(':')[1]), weight: 1, priority };
  };
  return put('routes', { id: 'route', uri: '/*', upstream: { nodes: [node(first, 1), node(second, 0)] }, ...fields });
}

describe('headers', () => {
  test('hop-by-hop headers are dropped both ways', async () => {
    let head = '';
    const backend = await startRawBackend((socket) =>
      socket.on('data', (chunk) => {
        head = String(chunk);
        socket.write(
          OK.replace('\r\n', '\r\nConnection: x-inner\r\nX-Inner: 1\r\nKeep-Alive: timeout=1\r\nX-Kept: 1\r\n'),
        );
      }),
    );
    const gateway = await startGateway([routeTo(backend.address)]);
    const headers = {
      Connection: 'x-outer, close',
      'X-Outer': '1',
      TE: 'gzip',
      'Proxy-Connection': 'keep-alive',
      'X-Kept': '1',
    };
    const response = await gateway.request('/', { headers });
    expect(head).toContain('X-Kept: 1');
    expect(head).not.toMatch(/outer|TE:|Proxy-|Connection/i);
    expect(Object.keys(response.headers).sort()).toEqual(['connection', 'content-length', 'date', 'x-kept']);
  });

  const claims = {
    Host: 'shop.test',
    'X-Forwarded-For': '192.0.2.1',
    'X-Forwarded-Proto': 'https',
    'X-Forwarded-Host': 'other.test',
    'X-Real-IP': '192.0.2.2',
    Forwarded: 'for=192.0.2.3',
  };

  test("an untrusted client's claims are replaced", async () => {
    const gateway = await startGateway([routeTo((await startBackend()).address)], { realIpFrom: [] });
    expect((await gateway.request('/', { headers: claims })).json.headers).toEqual({
      host: 'shop.test',
      'x-forwarded-for': '192.0.2.1, 127.0.0.1',
      'x-forwarded-proto': 'http',
      'x-forwarded-host': 'shop.test',
      'x-forwarded-port': String(gateway.port),
      'x-real-ip': '127.0.0.1',
    });
  });

  test("a trusted proxy's claims are kept", async () => {
    const gateway = await startGateway([routeTo((await startBackend()).address)], {
      trustedAddresses: ['127.0.0.0/8'],
    });
    expect((await gateway.request('/', { headers: claims })).json.headers).toMatchObject({
      'x-forwarded-proto': 'https',
      'x-forwarded-host': 'other.test',
      'x-real-ip': '192.0.2.2',
      forwarded: 'for=192.0.2.3',
    });
  });

  test('an absolute target decides the host', async () => {
    const gateway = await startGateway([routeTo((await startBackend()).address, { host: 'a.test' })]);
    const answer = await sendRaw(gateway.port, 'GET http://a.test?x HTTP/1.1\r\nHost: b\r\nConnection: close\r\n\r\n');
    expect(answer).toContain('"url":"/?x","headers":{"host":"a.test"');
  });

  test('pass_host chooses the Host and the TLS server name', async () => {
    const backend = await startBackend({
      tls: true,
      handler: (request, response) => response.end(`${request.headers.host} ${request.socket.servername}`),
    });
    const gateway = await startGateway();
    const seen = async (upstream: object, Host: string) => {
      await gateway.apply(routeTo(backend.address, { upstream: { scheme: 'https', ...upstream } }));
      return (await gateway.request('/', { headers: { Host } })).text;
    };
    expect(await seen({}, 'a.test:1')).toBe('a.test:1 a.test');
    expect(await seen({}, 'b.test')).toBe('b.test b.test');
    expect(await seen({ pass_host: 'node' }, 'a.test')).toBe(`${backend.address} false`);
    expect(await seen({ pass_host: 'rewrite', upstream_host: 'c.test' }, 'a.test')).toBe('c.test c.test');
  });
});

describe('retries', () => {
  test('any method goes to the next endpoint when nothing was sent', async () => {
    const gateway = await startGateway([failover(await closedAddress(), (await startBackend()).address)]);
    const body = 'x'.repeat(200_000);
    expect((await gateway.request('/', { method: 'POST', body })).json.body).toBe(body);
  });

  test.each([
    ['PUT', 200],
    ['POST', 502],
  ])('a %s that was sent and got no answer ends in %d', async (method, status) => {
    const [first, second] = [await answering((socket) => socket.destroy()), await startBackend()];
    const gateway = await startGateway([failover(first.address, second.address)]);
    const response = await gateway.request('/', { method, body: 'payload' });
    expect([response.status, response.json.body]).toEqual([status, status === 200 ? 'payload' : undefined]);
    expect(second.connections).toBe(status === 200 ? 1 : 0);
  });

  test('a GET is not retried once a response byte came', async () => {
    const [first, second] = [await answering((socket) => socket.end('HTTP/1.1 2')), await startBackend()];
    const gateway = await startGateway([failover(first.address, second.address)]);
    expect([(await gateway.request('/')).status, second.connections]).toEqual([502, 0]);
  });

  test('a kept connection that closes as it is used spends no retry', async () => {
    const backend = await startRawBackend((socket) =>
      socket.once('data', () => {
        socket.write(OK);
        socket.once('data', () => socket.destroy());
      }),
    );
    const gateway = await startGateway([routeTo(backend.address, { upstream: { retries: 0 } })]);
    expect([(await gateway.request('/')).text, (await gateway.request('/')).text]).toEqual(['ok', 'ok']);
    expect(backend.connections).toBe(2);
  });

  test("a route's retry rule repeats on its status codes, and passes the last answer on", async () => {
    let calls = 0;
    const backend = await startBackend({ handler: (_, response) => response.writeHead(503).end(String(++calls)) });
    const gateway = await startGateway([
      routeTo(backend.address, { retry: { attempts: 2, codes: [503], backoff: 0.001 } }),
    ]);
    const response = await gateway.request('/');
    expect([response.text, response.headers['x-apisix-upstream-status']]).toEqual(['3', '503, 503, 503']);
  });
});

describe('a failing backend', () => {
  test.each([
    [{ timeout: { connect: 5, send: 5, read: 0.05 } }, 'reading from the backend timed out'],
    [{ deadline: { request: 0.05 } }, "the route's request timeout passed"],
    [{ deadline: { attempt: 0.05 } }, "the route's backend timeout passed"],
  ])('that stalls gives 504 under %j', async (fields, reason) => {
    const backend = await answering(() => {});
    const gateway = await startGateway([routeTo(backend.address, fields)]);
    expect((await gateway.request('/')).json).toEqual({ error_msg: `504 Gateway Timeout: ${reason}` });
    expect(gateway.logs.at(-1)).toMatchObject({ route: 'route', backend: backend.address, reason });
    await expect.poll(() => backend.sockets.size).toBe(0);
  });

  test('that never finishes its TLS handshake meets the connect timeout', async () => {
    const upstream = { scheme: 'https', timeout: { connect: 0.05, send: 5, read: 5 } };
    const gateway = await startGateway([routeTo((await answering(() => {})).address, { upstream })]);
    expect((await gateway.request('/')).text).toContain('connecting to the backend timed out');
  });

  test('that does not read meets the send timeout', async () => {
    const backend = await startRawBackend((socket) => socket.pause());
    const gateway = await startGateway([routeTo(backend.address, { timeout: { connect: 5, send: 0.05, read: 5 } })]);
    const head = 'POST / HTTP/1.1\r\nHost: a\r\nContent-Length: 99000000\r\n\r\n';
    expect(await sendRaw(gateway.port, head + 'x'.repeat(20e6))).toContain('sending to the backend timed out');
  });

  test.each([
    'ICY 200 OK\r\n\r\n',
    'HTTP/1.1 200 OK\r\nContent-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\n\r\n',
    'HTTP/1.1 200 OK\r\nX-A: 1\rX-B: 2\r\n\r\n',
    'HTTP/1.1 200 OK\r\n;Transfer-Encoding: chunked\r\n\r\n0\r\n\r\n',
    'HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n',
  ])('that answers %j gives 502', async (answer) => {
    const gateway = await startGateway([routeTo((await answering((socket) => socket.write(answer))).address)]);
    expect((await gateway.request('/')).json.error_msg).toMatch(
      /^502 Bad Gateway: the backend's response is malformed/,
    );
  });

  test.each([
    'Content-Length: 9\r\n\r\nhalf',
    'Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n',
    'Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\nzz\r\n',
  ])('that stops after %j leaves the client a response that is plainly cut off', async (rest) => {
    const backend = await answering((socket) => socket.end(`HTTP/1.1 200 OK\r\n${rest}`));
    const gateway = await startGateway([routeTo(backend.address)]);
    await expect(gateway.request('/')).rejects.toThrow('aborted');
  });

  test("that sends more than one response does not answer the next client's request with it", async () => {
    const backend = await answering((socket) => socket.write(OK + OK.replace(/ok$/, 'no')));
    const gateway = await startGateway([routeTo(backend.address)]);
    expect([(await gateway.request('/')).text, (await gateway.request('/')).text]).toEqual(['ok', 'ok']);
  });
});

test('interim responses are skipped, and a body may end with the connection', async () => {
  const backend = await answering((socket) => socket.end('HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.0 200 OK\r\n\r\nall'));
  const gateway = await startGateway([routeTo(backend.address)]);
  expect((await gateway.request('/')).text).toBe('all');
});

test('keepalive_pool.requests retires a connection', async () => {
  const backend = await startBackend();
  const gateway = await startGateway([routeTo(backend.address, { upstream: { keepalive_pool: { requests: 2 } } })]);
  for (let count = 0; count < 6; count++) await gateway.request('/');
  expect(backend.connections).toBe(3);
});
