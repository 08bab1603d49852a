import { expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { apisix, ingress, serve, service } from './cluster.ts';

const backend = (name) => ({ service: { name, port: { number: 80 } } });

test('paths match by type, and an exact one goes first', async () => {
  const { answers } = await serve(
    ingress('store', {}, [
      ['/cart/', 'blue'],
      ['/cart/new', 'green', 'Exact'],
      ['/one', 'green', 'ImplementationSpecific'],
      ['/any/*', 'green', 'ImplementationSpecific'],
    ]),
  );
  expect(await answers('/cart', '/cart/1', '/carts', '/cart/new', '/cart/new/')).toEqual([
    'blue',
    'blue',
    404,
    'green',
    'blue',
  ]);
  expect(await answers('/one', '/one/two', '/any/thing')).toEqual(['green', 404, 'green']);
});

test('a wildcard host takes one label, and the default backend takes what is left', async () => {
  const { answer } = await serve(
    ingress('a', {}, [['/x', 'blue']], { host: '*.shop.test', defaultBackend: backend('absent') }),
    ingress('b', {}, [['/x', 'blue']], { host: 'own.test', defaultBackend: backend('green') }),
  );
  expect(await answer('/x', { Host: 'eu.shop.test' })).toBe('blue');
  expect(await answer('/x', { Host: 'www.eu.shop.test' })).toBe(500);
  expect(await answer('/y', { Host: 'own.test' })).toBe('green');
});

test('APISIX: regular expressions, rewrites and response changes', async () => {
  const annotations = apisix({
    'use-regex': true,
    'rewrite-target-regex': '^/v\\d/(.*)',
    'rewrite-target-regex-template': '/api/$1',
    'enable-response-rewrite': true,
    'response-rewrite-add-header': 'X-A:1, X-B:2',
    'response-rewrite-set-header': 'X-Link:http://a',
    'response-rewrite-remove-header': 'Content-Type',
  });
  const { request, answer } = await serve(
    ingress('all', {}, [['/', 'blue']]),
    ingress('store', annotations, [['/v[12]/', 'green', 'ImplementationSpecific']]),
  );
  const { json, headers } = await request('/v2/cart');
  expect(json).toMatchObject({ backend: 'green', url: '/api/cart' });
  expect(headers).toMatchObject({ 'x-a': '1', 'x-b': '2', 'x-link': 'http://a' });
  expect(headers['content-type']).toBeUndefined();
  expect(await answer('/v3/cart')).toBe('blue');
});

test('APISIX: guards', async () => {
  const judge = await startBackend({ handler: (_request, response) => response.writeHead(418).end() });
  const cases = {
    key: { 'auth-type': 'keyAuth' },
    unknown: { 'auth-type': 'jwtAuth' },
    forward: { 'auth-uri': judge.url },
    allow: { 'allowlist-source-range': '10.0.0.0/8' },
    both: { 'allowlist-source-range': '127.0.0.0/8', 'blocklist-source-range': '127.0.0.1' },
    neither: { 'allowlist-source-range': '127.0.0.0/8', 'blocklist-source-range': '127.0.0.9' },
    post: { 'http-allow-methods': 'post' },
    get: { 'http-block-methods': 'GET' },
    csrf: { 'enable-csrf': true },
    config: { 'plugin-config-name': 'absent' },
  };
  const { answers, answer } = await serve(
    ingress('all'),
    ...Object.entries(cases).map(([name, annotations]) => ingress(name, apisix(annotations), [[`/${name}`, 'green']])),
  );
  const paths = Object.keys(cases).map((name) => `/${name}`);
  expect(await answers(...paths)).toEqual([401, 500, 418, 403, 403, 'green', 405, 405, 500, 500]);
  expect(await answer('/post', {}, { method: 'POST' })).toBe('green');
});

test('APISIX: one bad upstream annotation leaves the others in force', async () => {
  const { port } = await startBackend({ name: 'secure', tls: true });
  const annotations = apisix({ 'upstream-scheme': 'HTTPS', 'upstream-read-timeout': 'soon' });
  const { answer, problems } = await serve(ingress('store', annotations, [['/', 'tls']]), ...service('tls', port));
  expect(await answer('/')).toBe('secure');
  expect(problems).toMatchObject([{ severity: 'warning', field: expect.stringContaining('upstream-read-timeout') }]);
});
