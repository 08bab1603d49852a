import { brotliCompressSync, gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { put } from '../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../support/plugin-route.ts';

describe('proxy-rewrite', () => {
  const raw = { use_real_request_uri_unsafe: true };
  it.each([
    [{ uri: '/new?a=1' }, '/old?b=2', '/new?a=1&b=2'],
    [{ uri: '/${arg_to ?? home}' }, '/', '/home'],
    [{ uri: '/v2$uri' }, '/a%3Fb%25', '/v2/a%3Fb%25'],
    [{ uri: '/find?q=$http_q' }, '/', '/find?q=a%26admin%3D1'],
    [{ regex_uri: ['^/x/', '/y/', '^/api/(\\w+)', '/v1/$1'] }, '/api/users/7?z', '/v1/users/7?z'],
    [{ regex_uri: ['^/f/(.*)', '/get?name=$1'] }, '/f/a%26b%0D%0A', '/get?name=a%26b%0D%0A'],
    [{ regex_uri: ['^/f/(.*)', '/$1'] }, '/f/a%3Fb', '/a%3Fb'],
    [{ regex_uri: ['^/f/(.*)', '/$1'] }, '/%67', '/%67'],
    [{ regex_uri: ['^/mq(/|$)(.*)', '/$2'] }, '/mq/api/queues/%2F/jobs', '/api/queues/%2F/jobs'],
    [{ regex_uri: ['^/q/(.*)', '/queues/$1'] }, '/q/%2F/jobs', '/queues/%2F/jobs'],
    [{ regex_uri: ['^/q/(.*)', '/queues/$1/info'] }, '/q/%2F', '/queues/%2F/info'],
    [{ regex_uri: ['^(/q/)(.*)', '/v$1$2'] }, '/q/%2F', '/v/q/%2F'],
    [{ regex_uri: ['^/q/', '/queues/'] }, '/%71/%2F', '/queues/%2F'],
    [{ regex_uri: ['^/old.*', '/new'] }, '/old//', '/new'],
    [{ regex_uri: ['^/img', '/é'] }, '/img/https://a.test/%ff%41+b', '/%C3%A9/https://a.test/%ff%41+b'],
    [{ regex_uri: ['^/(.)(.)(.*)', '/$2/$1$3'] }, '/%F0%9F%98%80%c3%a9%2Fx', '/%c3%a9/%F0%9F%98%80%2Fx'],
    [{ regex_uri: ['^/a(.*)', '$1'] }, '/a//x/admin', '/x/admin'],
    [{ regex_uri: ['^/a/b/(.*)', '/$1'] }, '/a//b/c', '/c'],
    [{ uri: '/v 2$uri' }, '/a//%2F/%41', '/v%202/a//%2F/%41'],
    [{ uri: '/v2$request_uri' }, '/a//%2F|?b=1', '/v2/a//%2F|?b=1'],
    [{ host: 'inner' }, '/a//%2F/%41', '/a//%2F/%41'],
    [{}, '/%41%5f%2F', '/A_%2F'],
    [{}, '/%FF', '/%FF'],
    [raw, '/a//%62?c', '/a//%62?c'],
    [{ ...raw, regex_uri: ['^/a/(.*)', '/$1'] }, '/a/b%2Fc?d=1', '/b%2Fc?d=1'],
  ])('with %j sends %s to %s', async (config, path, url) => {
    const { request } = await startPluginRoute({ 'proxy-rewrite': config });
    expect((await request(path, { headers: { q: 'a&admin=1' } })).json.url).toBe(url);
  });

  it.each([
    [{ uri: '/public/$arg_file' }, '/?file=../secret'],
    [{ uri: '/static/$arg_name' }, '/?name=..;/admin'],
    [{ uri: '/static/$arg_name' }, '/?name=..%5Cadmin'],
    [{ uri: '/static/$arg_name' }, '/?name=a%5C..'],
    [{ uri: '/static/$arg_name' }, '/?name=a%00'],
    [{ uri: '/static/.$arg_name' }, '/?name=.;x/admin'],
    [{ uri: '/a/../static/$arg_name' }, '/?name=../admin'],
    [{ uri: '/static/$args' }, '/?%2e%2e%3b/admin'],
    [{ regex_uri: ['^/files(.*)', '/public/$1'] }, '/files..;/secret'],
    [{ regex_uri: ['^/files(.*)', '/public/$1'] }, '/files../secret'],
  ])('with %j does not let %s climb out of a folder', async (config, path) => {
    const { statuses } = await startPluginRoute({ 'proxy-rewrite': config });
    expect(await statuses(1, path)).toEqual([400]);
  });

  it('changes the method, host and headers', async () => {
    const headers = { add: { tag: ['b', '$1'] }, set: { own: '<$http_own>', blank: '' }, remove: ['Gone'] };
    const config = { method: 'PUT', host: 'inner:81', regex_uri: ['^/(\\w+)', '/'], headers };
    const { request } = await startPluginRoute({ 'proxy-rewrite': config });
    const { json } = await request('/c', { headers: { tag: 'a', own: 'x', blank: '1', gone: '1' } });
    expect(json).toMatchObject({ method: 'PUT', headers: { host: 'inner:81', tag: 'a, b, c', own: '<x>' } });
    expect(Object.keys(json.headers).join()).not.toMatch(/blank|gone/);
  });

  it('takes a plain map of headers, even one named set', async () => {
    const { request } = await startPluginRoute({ 'proxy-rewrite': { headers: { set: 'on', n: 1 } } });
    expect((await request('/')).json.headers).toMatchObject({ set: 'on', n: '1' });
  });
});

describe('response-rewrite', () => {
  const serving = (config, body, headers = {}) =>
    startPluginRoute({ 'response-rewrite': config }, {}, (incoming, response) => {
      const asked = `${incoming.headers['accept-encoding']} ${incoming.headers.range}`;
      response.writeHead(incoming.url === '/bad' ? 500 : 200, { ETag: '"1"', Tag: 'a', asked, ...headers }).end(body);
    });
  const filters = [{ regex: 'S(\\d)', replace: 'é$1', scope: 'global', options: 'i' }];

  it('changes only the responses that meet its conditions', async () => {
    const config = { vars: [['status', '==', 500]], status_code: 200, body: 'b2s=', body_base64: true };
    const { request } = await serving({ ...config, headers: { add: ['Tag: at:$uri'] } }, 'first');
    const changed = await request('/bad');
    expect(changed).toMatchObject({ status: 200, text: 'ok', headers: { tag: 'a, at:/bad' } });
    expect(changed.headers.etag).toBeUndefined();
    expect(await request('/')).toMatchObject({ text: 'first', headers: { etag: '"1"', tag: 'a' } });
  });

  it.each([
    ['identity', Buffer.from],
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('filters a body coded as %s', async (coding, encode) => {
    const { request } = await serving({ filters }, encode('s1 ü S2'), { 'Content-Encoding': coding });
    const response = await request('/', { headers: { 'Accept-Encoding': 'zstd, br;q=0.5', Range: 'bytes=0-0' } });
    expect(response).toMatchObject({ text: 'é1 ü é2', headers: { asked: 'br;q=0.5 undefined' } });
    expect(response.headers['content-encoding']).toBeUndefined();
    expect((await request('/', { method: 'HEAD' })).status).toBe(200);
  });

  it('never passes on a body that it cannot filter', async () => {
    expect((await (await serving({ filters }, 's1', { 'Content-Encoding': 'zstd' })).request('/')).status).toBe(500);
    await expect((await serving({ filters }, 's1 s2', { 'Content-Encoding': 'gzip' })).request('/')).rejects.toThrow();
  });

  it('inflates no more than its limit, and says so', async () => {
    const body = gzipSync('s1'.repeat(1e6));
    const { request, logs } = await serving({ filters, max_resp_body_size: 4 }, body, { 'Content-Encoding': 'gzip' });
    expect((await request('/')).text).toBe('é1é1');
    expect(logs).toContainEqual(expect.objectContaining({ msg: 'response-rewrite cut a body short' }));
  });
});

describe('redirect', () => {
  it.each([
    [{ uri: '/to$uri?a=1', append_query_string: true }, '/x?b=2', '/to/x?a=1&b=2'],
    [{ uri: '/\\$uri' }, '/x', '/\\$uri'],
    [{ uri: '$uri/', encode_uri: true }, '/a%20b', '/a%20b/'],
    [{ uri: '$uri/' }, '/%5Cother.test', '/%5Cother.test/'],
    [{ uri: '$request_uri/' }, '//other.test', '/other.test/'],
    [{ regex_uri: ['^/old(.*)', '/$1'] }, '/old/other.test', '/other.test'],
    [{ regex_uri: ['^/old/(.*)', '/new/$1'] }, '/elsewhere', undefined],
    [{ regex_uri: ['^/old/(.*)', '/new/$1'] }, '/old/%2F/a%20b//%3F', '/new/%2F/a%20b//%3F'],
    [{ regex_uri: ['^/old(.*)', '$1'] }, '/old//other.test', '/other.test'],
    [{ regex_uri: ['^(.*)$', '$1/'] }, '//other.test', '/other.test/'],
    [{ uri: 'https://b.test$uri' }, '/a%2Fb%3Fc//%25', 'https://b.test/a%2Fb%3Fc//%25'],
    [{ http_to_https: true }, '/a%20b?c', 'https://shop.test/a%20b?c'],
  ])('with %j sends %s to %s', async (config, path, location) => {
    const { request } = await startPluginRoute({ redirect: config });
    const headers = { Host: 'shop.test:80', 'X-Forwarded-Proto': 'https' };
    expect((await request(path, { headers })).headers.location).toBe(location);
  });

  it('keeps the method on the way to HTTPS, at the port in its metadata', async () => {
    const { request, apply } = await startPluginRoute({ redirect: { http_to_https: true } });
    await apply(put('plugin_metadata', { id: 'redirect', config: { https_port: 8443 } }));
    const response = await request('/', { method: 'POST' });
    expect(response).toMatchObject({ status: 308, headers: { location: 'https://127.0.0.1:8443/' } });
  });
});

describe('echo', () => {
  it.each([
    [{ before_body: '<', after_body: '>' }, '<own>'],
    [{ before_body: '<', body: 'new' }, '<new'],
  ])('with %j answers %s', async (config, text) => {
    const echo = { ...config, headers: { Tag: 1 } };
    const { request } = await startPluginRoute({ echo }, {}, (_, response) => response.end('own'));
    expect(await request('/')).toMatchObject({ text, headers: { tag: '1' } });
  });
});

describe('fault-injection', () => {
  it('delays, then aborts, the requests that meet an alternative', async () => {
    const vars = [[['arg_a', '==', '1']], [['arg_b', '==', '1']]];
    const abort = { http_status: 418, body: 'no $uri', headers: { Why: '$arg_b' }, vars };
    const { request, statuses } = await startPluginRoute({ 'fault-injection': { abort, delay: { duration: 0.03 } } });
    const start = performance.now();
    expect(await request('/x?b=1')).toMatchObject({ status: 418, text: 'no /x', headers: { why: '1' } });
    expect(performance.now() - start).toBeGreaterThan(25);
    expect(await statuses(1)).toEqual([200]);
  });

  it('spares every request at 0 percent', async () => {
    const { statuses } = await startPluginRoute({ 'fault-injection': { abort: { http_status: 500, percentage: 0 } } });
    expect(await statuses(3)).toEqual([200, 200, 200]);
  });
});

it.each([
  ['proxy-rewrite', { regex_uri: ['a', 'b', 'c'] }, 'regex_uri'],
  ['proxy-rewrite', { regex_uri: ['(', 'b'] }, 'regex_uri[0]'],
  ['proxy-rewrite', { headers: { a: 'x\r\n' } }, 'headers.a'],
  ['proxy-rewrite', { headers: { set: { a: true } } }, 'headers.set.a'],
  ['response-rewrite', { body: '!', body_base64: true }, 'body'],
  ['response-rewrite', { headers: { add: ['bare'] } }, 'headers.add[0]'],
  ['response-rewrite', { filters: [{ regex: 'a', replace: '', options: 'D' }] }, 'filters[0].options'],
  ['redirect', { http_to_https: true, append_query_string: true }, 'append_query_string'],
  ['fault-injection', { delay: { duration: 1, vars: [['a', '==', 'b']] } }, 'delay.vars[0]'],
])('%s refuses %j at %s', (name, config, field) => {
  expect(refusalOf(name, config)).toContain(`${name}.${field}`);
});
