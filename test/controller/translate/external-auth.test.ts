import { expect, test } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { startGateway } from '../../support/gateway.ts';
import { newTranslator, putEvents } from '../../support/golden.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';
import { gateway, gatewayClass, route, service, slice } from './resources.ts';

const web = { name: 'web', port: 80 };
const externalAuth = (more = {}) => ({
  type: 'ExternalAuth',
  externalAuth: { protocol: 'HTTP', backendRef: { name: 'auth', port: 80 }, http: {}, ...more },
});
const approve = (_request, response) =>
  response.setHeader('X-User', 'ada').setHeader('X-Role', 'admin').setHeader('Content-Type', 'text/plain').end('yes');

/** Serves one rule, and records what the authorization service and the backend were asked. */
async function serve(rule, decide = approve, resources = []) {
  const questions = [];
  const served = [];
  const recorder = (list, answer) => async (incoming, response) => {
    const { method, url, headers } = incoming;
    list.push({ method, url, headers, body: Buffer.concat(await incoming.toArray()).toString() });
    answer(incoming, response);
  };
  const auth = await startBackend({ handler: recorder(questions, decide) });
  const backend = await startBackend({ handler: recorder(served, (_request, response) => response.end()) });
  const { changes } = newTranslator({ standalone: true }).update(
    putEvents([
      gatewayClass(),
      gateway('shop/edge', [{ name: 'http', protocol: 'HTTP', port: 0 }]),
      service('shop/web'),
      slice('shop/web-1', 'web', ['127.0.0.1'], backend.port),
      service('shop/auth'),
      slice('shop/auth-1', 'auth', ['127.0.0.1'], auth.port),
      route('shop/guarded', [{ backendRefs: [web], ...rule }]),
      ...resources,
    ]),
  );
  const onLoopback = (change) =>
    change.kind === 'listeners' ? { ...change, value: { ...change.value, address: '127.0.0.1' } } : change;
  const { dataPlane, refusals } = await startGateway(changes.get('shop/edge').map(onLoopback));
  expect(refusals).toEqual([]);
  const origin = `http://127.0.0.1:${dataPlane.portOf('Gateway:shop:edge:http')}`;
  return { auth, questions, served, send: (path, options?) => request(origin + path, options) };
}

test('the service gets the method, host, resolved path and listed headers, and the backend what it vouches for', async () => {
  const http = { path: '/check/', allowedHeaders: ['X-Tenant'], allowedResponseHeaders: ['X-User', 'X-Group'] };
  const { send, questions, served } = await serve({ filters: [externalAuth({ http })] });
  const headers = { host: 'shop.test', authorization: 'Bearer t', 'x-tenant': 'a', cookie: 'c=1', 'x-group': 'root' };
  expect((await send('/public/../admin?q=1', { method: 'POST', headers, body: 'order' })).status).toBe(200);
  expect(questions).toMatchObject([{ method: 'POST', url: '/check/admin?q=1', body: '' }]);
  expect({ ...questions[0].headers, connection: undefined }).toEqual({
    host: 'shop.test',
    authorization: 'Bearer t',
    'x-tenant': 'a',
    'content-length': '0',
  });
  expect(served).toMatchObject([{ url: '/admin?q=1', body: 'order', headers: { 'x-user': 'ada' } }]);
  expect(served[0].headers).not.toHaveProperty('x-group');
  expect(served[0].headers).not.toHaveProperty('x-role');
});

test("with no list, the backend gets all of the approval's headers but those about its body", async () => {
  const { send, served } = await serve({ backendRefs: [{ ...web, filters: [externalAuth()] }] });
  await send('/', { method: 'POST', headers: { 'content-type': 'application/json', 'x-user': 'eve' }, body: '{}' });
  expect(served[0].headers).toMatchObject({ 'x-user': 'ada', 'x-role': 'admin', 'content-type': 'application/json' });
});

test('only a 200 admits a request, and a service that fails or is gone admits none', async () => {
  const decide = ({ url, socket }, response) => {
    if (url === '/reset') socket.destroy();
    else if (url === '/huge') response.end(Buffer.alloc(2 << 20));
    else response.writeHead(Number(url.slice(1)), { Location: '/login' }).end('no');
  };
  const { send, served, auth } = await serve({ filters: [externalAuth()] }, decide);
  expect(await send('/302')).toMatchObject({ status: 302, headers: { location: '/login' }, text: 'no' });
  const statuses = [];
  for (const path of ['/401', '/204', '/500', '/reset', '/huge']) statuses.push((await send(path)).status);
  await auth.close();
  expect([...statuses, (await send('/200')).status]).toEqual([401, 403, 403, 403, 403, 403]);
  expect(served).toEqual([]);
});

test('a silent service admits nothing', async () => {
  const silent = await startBackend({ handler() {} });
  const { apply, setPlugins, statuses } = await startPluginRoute({});
  await apply({ kind: 'upstreams', id: 'silent', value: { id: 'silent', nodes: { [silent.address]: 1 } } });
  await setPlugins({ 'http-filters': { filters: [{ external_auth: { upstream_id: 'silent', timeout: 200 } }] } });
  expect(await statuses(1)).toEqual([403]);
});

test('forwardBody shows the service the body, and refuses a larger one', async () => {
  const { send, questions, served } = await serve({ filters: [externalAuth({ forwardBody: { maxSize: 5 } })] });
  expect((await send('/', { method: 'PUT', body: 'order' })).status).toBe(200);
  expect((await send('/', { method: 'PUT', body: 'orders' })).status).toBe(413);
  expect([...questions, ...served].map(({ body }) => body)).toEqual(['order', 'order']);
});

test('it runs at its place in the list', async () => {
  const set = (name) => ({ type: 'RequestHeaderModifier', requestHeaderModifier: { set: [{ name, value: '1' }] } });
  const http = { allowedHeaders: ['X-Before', 'X-After'] };
  const { send, questions, served } = await serve({
    filters: [set('X-Before'), externalAuth({ http }), set('X-After')],
  });
  await send('/');
  expect(Object.keys(questions[0].headers).filter((name) => name.startsWith('x-'))).toEqual(['x-before']);
  expect(served[0].headers).toMatchObject({ 'x-before': '1', 'x-after': '1' });
});

test.each([{ protocol: 'GRPC' }, { backendRef: { name: 'auth', namespace: 'bank', port: 80 } }])(
  'a rule whose filter cannot work, with %j, answers 500',
  async (more) => {
    const { send, served } = await serve({ filters: [externalAuth(more)] });
    expect((await send('/')).status).toBe(500);
    expect(served).toEqual([]);
  },
);

const aiProxy = ({ url }) => ({
  provider: 'openai-compatible',
  auth: { header: { Authorization: 'k' } },
  override: { endpoint: url },
});
const CHAT = {
  method: 'POST',
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify({ model: 'm', messages: [{ role: 'user', content: 'hello' }] }),
};

test.each([
  ['is only missing', { name: 'web', port: 81 }, 200],
  [
    'has a guard that cannot be made',
    { ...web, filters: [externalAuth({ backendRef: { name: 'auth', namespace: 'bank', port: 80 } })] },
    500,
  ],
  ['is missing, and has a guard', { name: 'web', port: 81, filters: [externalAuth()] }, 500],
])('where the backendRef %s, a rule with ai-proxy answers as it may', async (_name, backendRef, status) => {
  const provider = await startBackend();
  const config = aiProxy(provider);
  const pluginConfig = {
    apiVersion: 'apisix.apache.org/v1alpha1',
    kind: 'PluginConfig',
    metadata: { namespace: 'shop', name: 'ai' },
    spec: { plugins: [{ name: 'ai-proxy', config }] },
  };
  const filters = [
    { type: 'ExtensionRef', extensionRef: { group: 'apisix.apache.org', kind: 'PluginConfig', name: 'ai' } },
  ];
  const { send } = await serve({ filters, backendRefs: [backendRef] }, approve, [pluginConfig]);
  const answer = await send('/', CHAT);
  expect([answer.status, provider.connections]).toEqual([status, status === 200 ? 1 : 0]);
});

test('ai-proxy does not answer for a backend whose guard the data plane cannot make', async () => {
  const provider = await startBackend();
  const config = aiProxy(provider);
  const backends = [{ weight: 1, upstream_id: 'any', plugins: { 'key-auth': { header: '$env://NEVER_SET' } } }];
  const value = { id: 'ai', uri: '/*', plugins: { 'ai-proxy': config }, backends };
  const served = await startGateway([{ kind: 'routes', id: 'ai', value }]);
  const answer = await served.request('/', CHAT);
  expect([answer.status, provider.connections]).toEqual([500, 0]);
});
