import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { askGateway } from '../../cli/explain/from-gateway.ts';
import { requestOf } from '../../cli/explain/request-flags.ts';
import { HttpPushTarget } from '../../controller/publish/http-target.ts';
import { startControlServer } from '../../dataplane/control/control-server.ts';
import { ADMIN_KEY, startAdminGateway, VIEWER_KEY } from '../support/admin.ts';
import { closedAddress } from '../support/backend.ts';
import { request } from '../support/client.ts';
import { routeTo, startGateway } from '../support/gateway.ts';
import { runSluice } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

const MANIFEST = `apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: {name: shop}
spec:
  parentRefs: [{name: apisix}]
  rules:
  - matches: [{path: {value: /cart}, method: PUT}]
    filters: [{type: ExtensionRef, extensionRef: {group: apisix.apache.org, kind: PluginConfig, name: limits}}]
    backendRefs: [{name: cart, port: 80}]
  - matches: [{path: {value: /cart}, headers: [{name: x-canary, value: "yes"}]}]
---
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: {name: limits}
spec:
  plugins: [{name: limit-count, config: {count: 1, time_window: 1}}]
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata: {name: lost}
spec:
  parentRefs: [{name: apisix, sectionName: https}]
  rules: [{matches: [{path: {value: /cart}}]}]
`;

test('a request is explained from files', async () => {
  const { root } = scratchFolder({ 'shop.yaml': MANIFEST });
  const args = ['explain', '-f', 'shop.yaml', '-X', 'PUT', '-H', 'X-Canary: no', 'shop.test:8080/cart'];
  const { code, stdout } = await runSluice(args, { cwd: root });
  expect(code).toBe(0);
  expect(stdout.split('\n')).toEqual([
    'PUT shop.test/cart',
    'HTTPRoute default/shop spec.rules[0] takes the request.',
    '',
    'Listener     Gateway default/apisix, HTTP port 8080',
    'Route        HTTPRoute default/shop spec.rules[0] (shop.yaml:7)',
    '               by any host and path /cart',
    'Plugins      1. limit-count  access; plugin config: PluginConfig default/limits spec.plugins[0] (shop.yaml:16)',
    'Backends     100% Service default/cart; weight 1, http, roundrobin',
    '               cart.default.svc:80  weight 1, unchecked',
    'Near misses  HTTPRoute default/lost spec.parentRefs[0] (shop.yaml:22)',
    expect.stringMatching(/^ +refused: .*https/),
    '             HTTPRoute default/shop spec.rules[1] (shop.yaml:10)',
    '               condition: it needs http_x-canary == "yes", and http_x-canary is "no"',
    expect.stringMatching(/^Notes +Plugins are listed, not run/),
    '',
  ]);
});

test("a running gateway explains its files and its Admin API's objects to a viewer", async () => {
  const { path } = scratchFolder({ 'shop.yaml': MANIFEST });
  const { origin, proxy, admin } = await startAdminGateway({
    paths: [path('shop.yaml')],
    resolve: { 'cart:80': '127.0.0.1:1' },
  });
  await admin('PUT', '/routes/off', { uri: '/cart', status: 0, upstream: { nodes: { '127.0.0.1:1': 1 } } });
  const ask = (gateway?: string, key = VIEWER_KEY) =>
    askGateway(origin, { url: `${proxy}/cart`, method: 'PUT' }, gateway, { SLUICE_VIEWER_KEY: key });

  const explanation = await ask('default/apisix');
  expect(explanation).toMatchObject({
    gateway: 'default/apisix',
    route: { file: path('shop.yaml'), line: 7 },
    plugins: [{ level: 'plugin_config', from: { line: 16 } }],
    backends: [{ nodes: [{ address: '127.0.0.1:1' }] }],
  });
  expect(explanation.nearMisses.filter(({ cause }) => cause === 'refused').map(({ id }) => id)).toEqual([
    'HTTPRoute/default/lost',
    'off',
  ]);
  await expect(ask('other')).rejects.toThrow('404: there is no Gateway other; name one of default/apisix');
  await expect(ask(undefined, 'wrong')).rejects.toThrow('does not accept the key');
  const headers = { 'x-api-key': ADMIN_KEY };
  const malformed = await request(`${origin}/v1/explain`, { method: 'POST', headers, body: '{"url":"/cart"}' });
  expect([malformed.status, malformed.json.error_msg]).toEqual([400, expect.stringMatching(/^url: must be an http/)]);
});

test('a controller asks a data plane over the control port', async () => {
  const { dataPlane, url } = await startGateway([routeTo('127.0.0.1:1')]);
  const server = await startControlServer({
    listen: { host: '127.0.0.1', port: 0 },
    token: 'token',
    log: pino({ level: 'silent' }),
    target: { push: () => Promise.reject(new Error('unused')), explain: async (asked) => dataPlane.explain(asked) },
  });
  const [trusted, stranger] = ['token', 'other'].map((token) => new HttpPushTarget(server.url, token));
  onTestFinished(() => (trusted.close(), stranger.close(), server.close()));
  expect(await trusted.explain({ url })).toMatchObject({ route: { id: 'route' } });
  await expect(stranger.explain({ url })).rejects.toThrow('401');
});

test('a gateway that is not there is one line', async () => {
  const origin = `http://${await closedAddress()}`;
  await expect(askGateway(origin, { url: 'http://a.test/' }, undefined, { SLUICE_ADMIN_KEY: 'k' })).rejects.toThrow(
    `cannot reach ${origin}: connection refused`,
  );
});

test("curl's flags make the request", () => {
  const flags = {
    request: undefined,
    client: undefined,
    data: ['a=1', 'b=2'],
    header: [
      ['x', '1'],
      ['x', '2'],
    ],
  };
  expect(requestOf('/cart', flags)).toEqual({
    url: 'http://localhost/cart',
    headers: { x: ['1', '2'] },
    body: 'a=1&b=2',
  });
  expect(() => requestOf('ftp://a.test/', flags)).toThrow('must be an http or https URL');
});
