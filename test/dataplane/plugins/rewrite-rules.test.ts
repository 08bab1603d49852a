import { once } from 'node:events';
import { connect } from 'node:http2';
import { expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { routeTo, startGateway } from '../../support/gateway.ts';

async function serve(...routes) {
  const { address } = await startBackend();
  const gateway = await startGateway(
    routes.map((route, index) => routeTo(address, { id: `rewriting-${index}`, ...route })),
  );
  expect(gateway.refusals).toEqual([]);
  return gateway;
}

const ruled = (uri, rules, more = {}) => ({ uri, plugins: { 'rewrite-rules': { rules, ...more } } });

test('a request is rerouted to a route whose conditions read the body', async () => {
  const { request } = await serve(ruled('/old', [{ path: '/new' }]), {
    uri: '/new',
    vars: [['post_arg_kind', '==', 'a']],
  });
  const post = (body) =>
    request('/old', { method: 'POST', body, headers: { 'Content-Type': 'application/x-www-form-urlencoded' } });
  expect((await post('kind=a')).json).toMatchObject({ url: '/new', body: 'kind=a' });
  expect((await post('kind=b')).status).toBe(404);
});

test("the old route's error rules end with it", async () => {
  const error_rules = [{ statuses: [403], rules: [{ status: 200, body: 'sorry' }] }];
  const { request } = await serve(
    ruled('/old', [{ when: [['arg_stay', '==', '1']], status: 403 }, { path: '/new' }], { error_rules }),
    ruled('/new', [{ status: 403 }]),
  );
  expect((await request('/old?stay=1')).text).toBe('sorry');
  expect((await request('/old')).status).toBe(403);
});

test('a variable that keeps doubling fails its request', async () => {
  const doubling = Array.from({ length: 40 }, () => ({ set: { big: '${big ?? x}${big ?? x}' } }));
  const { request } = await serve(ruled('/*', doubling));
  expect((await request('/')).status).toBe(500);
});

test('in HTTP/2, 444 resets its stream and leaves the connection', async () => {
  const { url } = await serve(ruled('/*', [{ match: { equals: '/close' }, status: 444 }]));
  const session = connect(url);
  onTestFinished(() => session.destroy());
  await expect(session.request({ ':path': '/close' }).toArray()).rejects.toThrow(/NGHTTP2/);
  const [headers] = await once(session.request({ ':path': '/' }), 'response');
  expect(headers[':status']).toBe(200);
});
