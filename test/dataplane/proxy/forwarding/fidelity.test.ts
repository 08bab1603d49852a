import { once } from 'node:events';
import { describe, expect, test } from 'vitest';
import { fetchJson } from '../../../../dataplane/sdk/fetch-json.ts';
import { idleLimitOf } from '../../../../dataplane/wire/http1/response-head.ts';
import { startBackend, startRawBackend } from '../../../support/backend.ts';
import { connect, sendRaw } from '../../../support/client.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';
import { connectHttp2, startHttp2Backend } from '../../../support/secure.ts';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';
const ask = (line = 'GET /', headers = '') => `${line} HTTP/1.1\r\nHost: a\r\nConnection: close\r\n${headers}\r\n`;

/** A gateway before a backend that gives `answer` to every read, and keeps what it read. */
async function before(answer: string, fields = {}) {
  const heads: string[] = [];
  const backend = await startRawBackend((socket) =>
    socket.on('data', (chunk) => {
      heads.push(chunk.toString('latin1'));
      socket.write(answer, 'latin1');
    }),
  );
  return { ...(await startGateway([routeTo(backend.address, fields)])), heads, backend };
}

describe('a request', () => {
  test('keeps the spelling of its target', async () => {
    const { port, heads } = await before(OK);
    const same = ['/img/https://cdn.test/a.png', '/bucket//key//', '//a/b', '/a/%2f/%41', '/a?', '/\xc3\xa0', '/?\xe9'];
    const changed = {
      '/a\\b': '/a%5Cb',
      '/admin\xa0': '/admin%A0',
      '/admin\xc2\xa0': '/admin%C2%A0',
      '/a/./b': '/a/b',
    };
    for (const [sent, forwarded] of [...same.map((target) => [target, target]), ...Object.entries(changed)]) {
      await sendRaw(port, ask(`GET ${sent}`));
      expect(heads.pop()!.split(' ')[1]).toBe(forwarded);
    }
  });

  test('is matched with its slashes merged, and leading ones cannot hide a guarded path', async () => {
    const { address } = await startBackend();
    const guarded = routeTo(address, { id: 'guarded', uri: '/admin/x', plugins: { 'key-auth': {} } });
    const { request } = await startGateway([routeTo(address), guarded]);
    for (const path of ['//admin/x', '/admin//x', '/admin/%2F/x']) expect((await request(path)).status).toBe(401);
    expect((await request('//host/admin/x')).json.url).toBe('/host/admin/x');
    expect((await request('//host/other')).json.url).toBe('//host/other');
  });

  test('keeps a Content-Length of 0, and gets none that it did not state', async () => {
    const { port, url, heads } = await before(OK);
    await sendRaw(port, ask('DELETE /', 'Content-Length: 0\r\nProxy-Authorization: a\r\n'));
    await connectHttp2(url).request({ ':method': 'GET', 'content-length': 0 });
    await sendRaw(port, ask('DELETE /'));
    expect(heads.map((head) => head.includes('Content-Length: 0\r\n'))).toEqual([true, true, false]);
    expect(heads[0]).toContain('Proxy-Authorization: a\r\n');

    const backend = await startHttp2Backend((stream, head) => stream.end(`${head['content-length']}`));
    const { request } = await startGateway([routeTo(backend.address, { upstream: { scheme: 'h2c' } })]);
    expect((await request('/', { method: 'DELETE', headers: { 'Content-Length': 0 } })).text).toBe('0');
  });
});

describe('a response', () => {
  const chunked = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n';
  test.each([
    ['HTTP/1.1 200 OK\nX-A: 1\r\nContent-Length: 2\n\nok', /^HTTP\/1.1 200 OK\r\nX-A: 1\r\n.*\r\n\r\nok$/s],
    [OK.replace('\r\n', '\r\nX-Meta-a/b: 1\r\n'), /\r\nX-Meta-a\/b: 1\r\n/],
    [OK.replace(' 200 OK', '  200 Fine by me'), /^HTTP\/1.1 200 Fine by me\r\n/],
    [`${chunked}2  \r\nok\r\n1\t; a = b\r\n!\r\n0 \r\n\r\n`, /\r\n\r\n2\r\nok\r\n1\r\n!\r\n0\r\n\r\n$/],
    [`${chunked}2\nok\n0\nX-Sum: 1\n\n`, /\r\n\r\n2\r\nok\r\n0\r\nX-Sum: 1\r\n\r\n$/],
    [OK.replace('200 OK', '426 Upgrade Required\r\nUpgrade: websocket'), /\r\nUpgrade: websocket\r\n/],
  ])('%j is served, written anew', async (answer, expected) => {
    expect(await sendRaw((await before(answer)).port, ask())).toMatch(expected);
  });

  test('with a bare LF is the last on its connection', async () => {
    const { request, backend } = await before(OK.replace('\r\n', '\n'));
    for (const path of ['/1', '/2']) expect((await request(path)).text).toBe('ok');
    expect(backend.connections).toBe(2);
  });

  const hints = 'HTTP/1.1 103 Early Hints\r\nLink: </a.css>\r\nX-Inner: 1\r\n\r\n';
  test('follows its early hints, for every client that can take them', async () => {
    const { port, url } = await before(`HTTP/1.1 100 Continue\r\n\r\n${hints}${OK}`);
    expect((await sendRaw(port, ask())).split('HTTP/1.1 200')[0]).toBe(hints);
    expect(await sendRaw(port, 'GET / HTTP/1.0\r\n\r\n')).toMatch(/^HTTP\/1.1 200/);
    const stream = connectHttp2(url).session.request();
    expect((await once(stream, 'headers'))[0]).toMatchObject({ ':status': 103, link: '</a.css>' });
    expect((await stream.toArray()).join()).toBe('ok');
  });

  test("has an HTTP/2 backend's early hints, without what a header filter might remove", async () => {
    const backend = await startHttp2Backend((stream) => {
      stream.additionalHeaders({ ':status': 103, link: '</a.css>', 'x-inner': '1' });
      stream.end('ok');
    });
    const plugins = { 'response-rewrite': { headers: { remove: ['X-Inner'] } } };
    const { port } = await startGateway([routeTo(backend.address, { plugins, upstream: { scheme: 'h2c' } })]);
    expect(await sendRaw(port, ask())).toMatch(/^HTTP\/1.1 103 Early Hints\r\nLink: <\/a.css>\r\n\r\nHTTP\/1.1 200/);
  });

  test.each([false, true])('that refuses an upload and closes reaches the client (TLS: %s)', async (tls) => {
    const backend = await startBackend({
      tls,
      handler: ({ socket }) => socket.write(OK.replace('200 OK', '413 Too Large'), () => socket.destroy()),
    });
    const { url, request } = await startGateway([
      routeTo(backend.address, { upstream: { scheme: tls ? 'https' : 'http' } }),
    ]);
    const body = Buffer.alloc(4e6);
    for (let round = 0; round < 4; round++) {
      expect(await request('/', { method: 'POST', body })).toMatchObject({ status: 413, text: 'ok' });
    }
    const head = { ':method': 'POST', 'content-length': body.length };
    const stream = connectHttp2(url)
      .session.request(head)
      .on('error', () => {});
    stream.end(body);
    expect((await once(stream, 'response'))[0][':status']).toBe(413);
  });

  test('of an HTTP/2 backend that refuses an upload reaches the client', async () => {
    const backend = await startHttp2Backend((stream) => {
      stream.respond({ ':status': 413 });
      stream.end('ok');
    });
    const { request } = await startGateway([routeTo(backend.address, { upstream: { scheme: 'h2c' } })]);
    expect(await request('/', { method: 'POST', body: Buffer.alloc(4e6) })).toMatchObject({ status: 413, text: 'ok' });
  });

  test("ends an idle connection before the backend's Keep-Alive timeout", async () => {
    expect(['timeout=5, max=9', 'max=9, Timeout=1', 'timeout=0', 'max=9'].map(idleLimitOf)).toEqual([
      4000,
      500,
      0,
      Infinity,
    ]);
    const { port, backend } = await before(OK.replace('\r\n', '\r\nKeep-Alive: timeout=1\r\n'));
    const client = await connect(port);
    client.send('GET / HTTP/1.1\r\nHost: a\r\n\r\n');
    expect(await client.until(/ok$/)).not.toMatch(/keep-alive/i);
    await expect.poll(() => backend.sockets.size, { timeout: 10_000 }).toBe(0);
  });

  test('of a registry or a secret store may have as large a head as that of a backend, and no larger', async () => {
    const { url } = await startBackend({
      handler: (request, response) => response.setHeader('X-Trace', 'a'.repeat(Number(request.url.slice(1)))).end('1'),
    });
    expect((await fetchJson(`${url}/40000`)).body).toBe(1);
    await expect(fetchJson(`${url}/70000`)).rejects.toThrow(/overflow/i);
  });

  test('of an auth service may have as large a head as that of a backend', async () => {
    const cookie = `session=${'a'.repeat(20_000)}`;
    const auth = await startRawBackend((socket) =>
      socket.on('data', () => socket.write(OK.replace('\r\n', `\r\nSet-Cookie: ${cookie}\r\n`))),
    );
    const { statuses } = await startPluginRoute({ 'forward-auth': { uri: `http://${auth.address}` } });
    expect(await statuses(1)).toEqual([200]);
  });
});
