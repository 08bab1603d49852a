import { expect, test } from 'vitest';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { put, routeTo, startGateway } from '../../support/gateway.ts';

test("error-page replaces the gateway's own errors, escapes what a client wrote, and follows its metadata", async () => {
  const backend = await startBackend({ handler: (_request, response) => response.writeHead(404).end('no such item') });
  const pages = {
    error_404: { body: '<p>$uri $http_x_id??none</p>' },
    error_500: {},
    error_502: { body: '{"path":"$uri"}', content_type: 'application/json' },
  };
  const metadata = (enable) => put('plugin_metadata', { id: 'error-page', config: { enable, ...pages } });
  const gateway = await startGateway([
    metadata(true),
    put('global_rules', { id: 'pages', plugins: { 'error-page': {} } }),
    routeTo(backend.address, {
      id: 'error-page-items',
      uri: '/items',
      plugins: { 'proxy-cache': { cache_http_status: [404] } },
    }),
    routeTo(await closedAddress(), { id: 'down', uri: '/down/*' }),
    routeTo(backend.address, { id: 'broken', uri: '/broken', plugins: { nonesuch: {} } }),
  ]);
  const answerTo = (path) => gateway.request(path).then(({ status, text }) => [status, text]);
  expect(await answerTo('/%3Cb%3E')).toEqual([404, '<p>/&#60;b&#62; none</p>']);
  expect(await answerTo('/down/%22')).toEqual([502, '{"path":"/down/\\""}']);
  expect(await answerTo('/broken')).toEqual([500, expect.stringContaining('<h1>500 Internal Server Error</h1>')]);
  expect(await answerTo('/items')).toEqual([404, 'no such item']);
  const cached = await gateway.request('/items');
  expect([cached.headers['apisix-cache-status'], cached.text]).toEqual(['HIT', 'no such item']);
  await gateway.apply(metadata(false));
  expect(await answerTo('/other')).toEqual([404, expect.stringContaining('Route Not Found')]);
});
