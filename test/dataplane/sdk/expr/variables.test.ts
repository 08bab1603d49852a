import { once } from 'node:events';
import { connect, createServer } from 'node:tls';
import { expect, it, onTestFinished, vi } from 'vitest';
import { compileVariable } from '../../../../dataplane/sdk/expr/variables.ts';
import { HeaderList } from '../../../../dataplane/sdk/index.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { fakeExchange } from '../../../support/exchange.ts';

const read = (name, exchange) => compileVariable(name).read(exchange);
const readEach = (expected, exchange) => Object.fromEntries(Object.keys(expected).map((n) => [n, read(n, exchange)]));
const posted = (type, body) => fakeExchange({ method: 'POST', headers: { 'Content-Type': type }, body });

it('reads the request', () => {
  const exchange = fakeExchange({
    target: '/a/../b%20c?x-y=%C3%A9',
    headers: { Host: 'Shop.test:80', Cookie: ['a=1', 'b=2'], Via: ['p', 'q'], Authorization: `Basic ${btoa('ann:x')}` },
  });
  exchange.variables.set('tier', 'gold');
  const expected = {
    uri: '/b c',
    request: 'GET /a/../b%20c?x-y=%C3%A9 HTTP/1.1',
    args: 'x-y=%C3%A9',
    is_args: '?',
    'arg_x-y': 'é',
    host: 'shop.test',
    http_host: 'Shop.test:80',
    http_Via: 'p, q',
    http_cookie: 'a=1; b=2',
    cookie_b: '2',
    remote_user: 'ann',
    remote_port: 50000,
    request_id: read('request_id', exchange),
    tier: 'gold',
    constructor: undefined,
    status: undefined,
    upstream_addr: undefined,
    route_id: undefined,
    ssl_protocol: undefined,
  };
  expect(readEach(expected, exchange)).toEqual(expected);
  expect(read('request_id', fakeExchange())).not.toBe(expected.request_id);
});

it('gives each request an id of its own, which is a UUID without its dashes', () => {
  const ids = Array.from({ length: 1000 }, () => read('request_id', fakeExchange()));
  expect(new Set(ids.filter((id) => /^[0-9a-f]{12}4[0-9a-f]{3}[89ab][0-9a-f]{15}$/.test(id))).size).toBe(1000);
});

it('reads the route, the consumer and the response', () => {
  const exchange = {
    route: { config: { id: 'r', service_id: 7 }, service: { name: 'shop' } },
    identity: { consumer: { username: 'ann', group_id: 2 } },
    response: { status: 200, headers: HeaderList.from({ ETag: 'e' }), bodyLength: 5, source: 'gateway' },
    attempts: [
      { address: '127.0.0.1:1', status: 502, duration: 2 },
      { address: '[::1]:81', status: 200, duration: 1500 },
    ],
  };
  const expected = {
    route_id: 'r',
    service_id: '7',
    service_name: 'shop',
    consumer_name: 'ann',
    consumer_group_id: '2',
    status: 200,
    sent_http_etag: 'e',
    sent_http_content_length: '5',
    upstream_http_etag: undefined,
    upstream_status: '502, 200',
    upstream_response_time: '0.002, 1.500',
    balancer_ip: '::1',
    balancer_port: '81',
  };
  expect(readEach(expected, exchange)).toEqual(expected);
});

it("writes times in nginx's formats", () => {
  const now = new Date(2030, 2, 4, 5, 6, 7);
  vi.setSystemTime(now);
  onTestFinished(() => void vi.useRealTimers());
  expect(read('time_local', {})).toMatch(/^04\/Mar\/2030:05:06:07 [+-]\d{4}$/);
  expect(new Date(read('time_iso8601', {}))).toEqual(now);
  expect(read('request_time', { startedAt: now.getTime() - 25 })).toBe('0.025');
});

it.each([
  ['http_x_user', { X_User: 'forged', 'X-User': 'real' }, 'real'],
  ['http_api_key', { api_key: 'k' }, 'k'],
  ['http_x-user', { X_User: 'forged' }, undefined],
  ['http_x_forwarded_for', { X_Forwarded_For: 'forged' }, undefined],
])('%s with %j', (name, headers, expected) => {
  expect(read(name, fakeExchange({ headers }))).toBe(expected);
});

it('reads JSON by path', () => {
  const body = JSON.stringify({ a: { 'b.c': 1, n: null }, list: [{ tags: ['x', 'y'] }, { tags: ['z'] }] });
  const expected = {
    "post_arg.a['b.c']": 1,
    'post_arg.a': '{"b.c":1,"n":null}',
    'post_arg.a.n': undefined,
    'post_arg.a.constructor': undefined,
    'post_arg.list.length': undefined,
    'post_arg.list[0].tags': ['x', 'y'],
    'post_arg.list[-1].tags[0]': 'z',
    'post_arg.list[*].tags[*]': ['x', 'y', 'z'],
    post_arg_a: undefined,
    request_body: body,
  };
  expect(readEach(expected, posted('application/json', body))).toEqual(expected);
  expect(read('post_arg.a', posted('text/plain', body))).toBeUndefined();
});

it('reads forms', () => {
  const form = posted('application/x-www-form-urlencoded', 'id=1&id=2&a.b=x+y');
  expect([read('post_arg_id', form), read('post_arg.a.b', form)]).toEqual(['1', 'x y']);
  const part = (parameters, value) => `--B\r\nContent-Disposition: form-data; ${parameters}\r\n\r\n${value}\r\n`;
  const body = `${part('filename="x; name=model"; name="file"', 'no')}${part('name="model"', 'a\r\nb')}--B--\r\n`;
  expect(read('post_arg.model', posted('multipart/form-data; boundary="B"', body))).toBe('a\r\nb');
});

it('reads a TLS connection', async () => {
  const ca = await makeCertificate({ names: ['authority'], isCa: true });
  const leaf = await makeCertificate({ names: ['shop.test'], issuer: ca });
  const server = createServer({ ...leaf, ca: ca.cert, requestCert: true }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = connect({
    ...leaf,
    ca: ca.cert,
    host: '127.0.0.1',
    port: server.address().port,
    servername: 'shop.test',
  });
  const [tls] = await once(server, 'secureConnection');
  onTestFinished(() => [client, tls].forEach((socket) => socket.destroy()));
  server.close();
  const exchange = fakeExchange();
  exchange.connection.tls = tls;
  const expected = {
    ssl_protocol: 'TLSv1.3',
    ssl_server_name: 'shop.test',
    ssl_client_verify: 'SUCCESS',
    ssl_client_s_dn: 'CN=shop.test',
    ssl_client_i_dn: 'CN=authority',
  };
  expect(readEach(expected, exchange)).toEqual(expected);
});
