import { expect, test } from 'vitest';
import { validatePlugins } from '../../../dataplane/index.ts';
import { readPluginConfig } from '../../../dataplane/runtime/validation/plugin-config.ts';
import { HeaderList } from '../../../dataplane/sdk/index.ts';
import { fakeExchange } from '../../support/exchange.ts';

function handlersOf(filters) {
  const { plugin, config } = readPluginConfig('http-filters', { filters });
  return plugin.create(config, undefined);
}

function run(filters, request) {
  const exchange = fakeExchange(request);
  return { exchange, reply: handlersOf(filters).rewrite(exchange) };
}

test('request headers are changed in list order, and values stay literal', () => {
  const { exchange } = run(
    [
      { request_headers: { set: [{ name: 'X-Set', value: '$uri' }], add: [{ name: 'X-Add', value: 'two' }] } },
      { request_headers: { remove: ['x-gone'], add: [{ name: 'X-Set', value: 'a\r\nb' }] } },
      { request_headers: { set: [{ name: 'Host', value: 'inner.example' }] } },
    ],
    { headers: { 'x-set': 'old', 'x-add': 'one', 'X-Gone': 'x' } },
  );
  expect(exchange.headers.toObject()).toEqual({ 'x-set': ['$uri', 'a%0D%0Ab'], 'x-add': ['one', 'two'] });
  expect(exchange.upstreamHost).toBe('inner.example');
});

test('response headers are changed, with no work in the request phase', () => {
  const handlers = handlersOf([
    { response_headers: { remove: ['Server'], add: [{ name: 'Set-Cookie', value: 'b=2' }] } },
  ]);
  const headers = HeaderList.from({ Server: 'x', 'Set-Cookie': 'a=1' });
  handlers.headerFilter(fakeExchange(), { headers });
  expect(headers.toObject()).toEqual({ 'set-cookie': ['a=1', 'b=2'] });
  expect(handlers.rewrite).toBeUndefined();
});

test.each([
  ['/foo', '/xyz', '/foo/bar', '/xyz/bar'],
  ['/foo/', '/xyz/', '/foo/bar', '/xyz/bar'],
  ['/foo', '/xyz', '/foo', '/xyz'],
  ['/foo', '/xyz', '/foo/', '/xyz/'],
  ['/foo', '/', '/foo/bar', '/bar'],
  ['/foo', '/', '/foo', '/'],
  ['/', '/xyz', '/bar', '/xyz/bar'],
  ['/foo', '/xyz', '/foobar', '/foobar'],
  ['/foo', '/xyz', '/foo/a%2Fb', '/xyz/a%2Fb'],
  ['/foo', '/xyz', '/%66oo/a%20b%3F', '/xyz/a%20b%3F'],
  ['/foo', '/xyz', '/foo/../foo/bar', '/xyz/bar'],
  ['/é', '/ü%2F', '/%C3%A9/a', '/%C3%BC%2F/a'],
  ['/mq', '/', '/mq/api/queues/%2F/jobs', '/api/queues/%2F/jobs'],
  ['/mq', '/v1', '/m%71/%2f//a%41/%C3%A9/', '/v1/%2f//a%41/%C3%A9/'],
  ['/a/b', '/v1', '/a//b%2Fc//', '/v1/c//'],
  ['/mq', '/', '/mq//x/admin', '/x/admin'],
  [undefined, '/whole', '/foo/bar', '/whole'],
])('with the prefix %s and the path %s, %s becomes %s', (prefix, path, target, expected) => {
  const { exchange } = run([{ rewrite: { path, ...(prefix && { prefix }) } }], { target: `${target}?q=1` });
  expect(exchange).toMatchObject({
    upstreamPath: expected,
    path: decodeURIComponent(expected).replace(/\/+/g, '/'),
    query: 'q=1',
  });
});

test.each([
  [{}, 302, 'http://a.example:9080/old/x?q=%20'],
  [{ scheme: 'https', status: 308 }, 308, 'https://a.example/old/x?q=%20'],
  [{ scheme: 'https', port: 80 }, 302, 'https://a.example:80/old/x?q=%20'],
  [{ port: 80, hostname: 'b.example', prefix: '/old', path: '/new' }, 302, 'http://b.example/new/x?q=%20'],
])('the redirect %j', (redirect, status, Location) => {
  const { reply } = run([{ redirect }], { target: '/old/x?q=%20', headers: { Host: 'a.example:1234' } });
  expect(reply).toEqual({ status, headers: { Location } });
});

test.each([
  [{ request_headers: { remove: ['bad name'] } }, 'not a valid header name'],
  [{ request_headers: { remove: ['Host'] } }, 'exactly one Host'],
  [{ request_headers: { set: [{ name: 'Host', value: 'a b' }] } }, 'must be a host name'],
  [{ response_headers: { set: [{ name: 'Content-Length', value: '1' }] } }, 'belongs to the connection'],
  [{ rewrite: { prefix: '/a' } }, 'path'],
  [{ rewrite: {}, redirect: {} }, 'filters[0]'],
])('%j is refused', (filter, words) => {
  expect(validatePlugins({ 'http-filters': { filters: [filter] } })[0].message).toContain(words);
});
