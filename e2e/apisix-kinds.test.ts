import { beforeAll, beforeEach, expect, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { startWolf } from '../test/support/wolf.ts';
import { applyRoute, gateway, gatewayUrl, HTTP_LISTENER } from './support/gateways.ts';
import { startClusterWithSluice } from './support/installation.ts';
import { BASE_DN, basicLogin, startDirectory } from './support/ldap.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { httpRoute, parentCondition, serviceAt } from './support/routes.ts';

const BACKEND_PORT = 8080;
const ANCESTOR_ACCEPTED = 'jsonpath={.status.ancestors[0].conditions[?(@.type=="Accepted")].status}=True';
const WEB = { serviceName: 'web', servicePort: 80 };

let kubectl, host;

beforeAll(async () => {
  ({ kubectl } = await startClusterWithSluice({ values: { controller: { replicas: 1 }, dataplane: { replicas: 1 } } }));
  await kubectl.apply(...serviceAt('web', BACKEND_PORT));
  host = new URL(await gatewayUrl(kubectl)).hostname;
});
beforeEach(async () => {
  await startBackend({ host: NODE_ADDRESS, port: BACKEND_PORT });
});

const v1alpha1 = (kind, name, spec, labels = {}) => ({
  apiVersion: 'apisix.apache.org/v1alpha1',
  kind,
  metadata: { name, labels },
  spec,
});
const v2 = (kind, name, spec) => ({
  ...v1alpha1(kind, name, { ingressClassName: 'apisix', ...spec }),
  apiVersion: 'apisix.apache.org/v2',
});
const secret = (name, stringData) => ({ apiVersion: 'v1', kind: 'Secret', metadata: { name }, stringData });
const targets = (kind, name, group = 'gateway.networking.k8s.io') => ({ targetRefs: [{ group, kind, name }] });
const get = (path, headers = {}, port = 80) => request(`http://${host}:${port}${path}`, { headers });
const statusOf = async (...args: Parameters<typeof get>) => (await get(...args)).status;

/** What is asserted straight after this is not retried: a condition that holds must mean "live". */
async function applyUntil(condition, ...resources) {
  await kubectl.apply(...resources);
  await kubectl.wait(condition, ...resources.map(({ kind, metadata }) => `${kind}/${metadata.name}`));
}

test('ApisixRoute, ApisixUpstream, ApisixPluginConfig and ApisixConsumer, whose Secret changes', async () => {
  const rule = { name: 'all', match: { paths: ['/v2'] }, upstreams: [{ name: 'node' }], plugin_config_name: 'keyed' };
  const externalNodes = [{ type: 'Domain', name: NODE_ADDRESS, port: BACKEND_PORT }];
  await kubectl.apply(secret('ada', { key: 'first' }));
  await applyUntil(
    'condition=Accepted',
    v2('ApisixUpstream', 'node', { externalNodes, passHost: 'rewrite', upstreamHost: 'node.test' }),
    v2('ApisixPluginConfig', 'keyed', { plugins: [{ name: 'key-auth', enable: true }] }),
    v2('ApisixConsumer', 'ada', { authParameter: { keyAuth: { secretRef: { name: 'ada' } } } }),
    v2('ApisixRoute', 'store', { http: [rule] }),
  );
  expect(await statusOf('/v2')).toBe(401);
  const { headers } = (await get('/v2', { apikey: 'first' })).json;
  expect(headers).toMatchObject({ host: 'node.test', 'x-consumer-username': 'ingress-apisix_ada' });

  await kubectl.apply(secret('ada', { key: 'second' }));
  await expect.poll(() => statusOf('/v2', { apikey: 'second' })).toBe(200);
  expect(await statusOf('/v2', { apikey: 'first' })).toBe(401);
});

test("ApisixConsumer's ldapAuth and wolfRBAC, inline and from a Secret", async () => {
  const [directory, wolf] = [await startDirectory(NODE_ADDRESS), await startWolf({ host: NODE_ADDRESS })];
  const rule = (type, settings = {}) => ({
    name: type.toLowerCase(),
    match: { paths: [`/${type}`] },
    backends: [WEB],
    authentication: { enable: true, type, ...settings },
  });
  const consumer = (name, authParameter) => v2('ApisixConsumer', name, { authParameter });
  await kubectl.apply(
    secret('bob', { user_dn: `cn=bob,${BASE_DN}` }),
    secret('stock', { server: wolf.url, appid: 'stock', header_prefix: 'Wolf-' }),
  );
  await applyUntil(
    'condition=Accepted',
    consumer('ldap-ada', { ldapAuth: { value: { user_dn: `cn=ada,${BASE_DN}` } } }),
    consumer('ldap-bob', { ldapAuth: { secretRef: { name: 'bob' } } }),
    consumer('orders', { wolfRBAC: { value: { server: wolf.url, appid: 'orders' } } }),
    consumer('stock', { wolfRBAC: { secretRef: { name: 'stock' } } }),
    v2('ApisixRoute', 'guarded', {
      http: [rule('ldapAuth', { ldapAuth: { ldap_uri: directory.address, base_dn: BASE_DN } }), rule('wolfRBAC')],
    }),
  );
  const forwarded = async (path, headers) => (await get(path, headers)).json.headers;
  for (const name of ['ada', 'bob']) {
    expect(await forwarded('/ldapAuth', basicLogin(name))).toHaveProperty(
      'x-consumer-username',
      `ingress-apisix_ldap-${name}`,
    );
  }
  expect(await statusOf('/ldapAuth', basicLogin('ada', 'wrong'))).toBe(401);
  expect(await forwarded('/wolfRBAC', { Authorization: 'V1#orders#good' })).toHaveProperty('x-username', 'ada');
  expect(await forwarded('/wolfRBAC', { Authorization: 'V1#stock#good' })).toHaveProperty('wolf-username', 'ada');
  expect(await statusOf('/wolfRBAC', { Authorization: 'V1#stock#stale' })).toBe(401);
});

test("PluginConfig and Consumer: acl goes by a Consumer's labels", async () => {
  const consumer = (name, labels) => {
    const credentials = [{ type: 'key-auth', config: { key: `${name}-key` } }];
    return v1alpha1('Consumer', name, { gatewayRef: { name: 'apisix' }, credentials }, labels);
  };
  const plugins = [{ name: 'key-auth' }, { name: 'acl', config: { allow_labels: { org: ['opensource'] } } }];
  await applyUntil('condition=Accepted', v1alpha1('PluginConfig', 'acl', { plugins }));
  await applyRoute(kubectl, httpRoute('acl', { pluginConfig: 'acl' }));
  await applyUntil(
    'condition=Available',
    consumer('john', { org: 'opensource', 'sluice/org.2': 'apache' }),
    consumer('jane', { org: 'apache' }),
  );
  expect(await statusOf('/acl', { apikey: 'john-key' })).toBe(200);
  expect(await statusOf('/acl', { apikey: 'jane-key' })).toBe(403);
});

test('HTTPRoutePolicy and BackendTrafficPolicy', async () => {
  await applyRoute(kubectl, httpRoute('beta'));
  await applyUntil(
    ANCESTOR_ACCEPTED,
    v1alpha1('HTTPRoutePolicy', 'beta', { ...targets('HTTPRoute', 'beta'), vars: [['http_x_tier', '>', 2]] }),
    v1alpha1('BackendTrafficPolicy', 'web', {
      ...targets('Service', 'web', ''),
      passHost: 'rewrite',
      upstreamHost: 'web.test',
    }),
  );
  expect(await statusOf('/beta', { 'x-tier': '1' })).toBe(404);
  expect((await get('/beta', { 'x-tier': '3' })).json.headers.host).toBe('web.test');
});

test("ApisixTls and ApisixGlobalRule, on the chart's own HTTPS listener", async () => {
  const { cert, key } = await makeCertificate({ names: ['shop.test'] });
  await kubectl.apply(secret('shop', { cert, key }));
  await applyRoute(kubectl, httpRoute('secure'));
  await applyUntil(
    'condition=Accepted',
    v2('ApisixTls', 'shop', { hosts: ['shop.test'], secret: { namespace: 'ingress-apisix', name: 'shop' } }),
    v2('ApisixGlobalRule', 'ids', { plugins: [{ name: 'request-id', config: { header_name: 'X-Global' } }] }),
  );
  const options = { ca: cert, servername: 'shop.test', headers: { host: 'shop.test' } };
  expect((await request(`https://${host}/secure`, options)).json.headers).toHaveProperty('x-global');
});

test('a stream rule opens its port on the Service', async () => {
  const stream = [{ name: 'raw', protocol: 'TCP', match: { ingressPort: 9100 }, backend: WEB }];
  await applyUntil('condition=Accepted', v2('ApisixRoute', 'raw', { stream }));
  // kube-proxy follows the Service in its own time.
  const ask = () => request(`http://${host}:9100/raw`, { signal: AbortSignal.timeout(1000) });
  await expect.poll(async () => (await ask()).json.url, { timeout: 30_000 }).toBe('/raw');
});

test('GatewayProxy and L4RoutePolicy', async () => {
  const { spec, ...edge } = gateway('edge', [HTTP_LISTENER, { name: 'tcp', protocol: 'TCP', port: 9200 }]);
  const parametersRef = { group: 'apisix.apache.org', kind: 'GatewayProxy', name: 'edge' };
  const plugins = [{ name: 'request-id', enabled: true, config: { header_name: 'X-Proxy' } }];
  await kubectl.apply(v1alpha1('GatewayProxy', 'edge', { provider: { type: 'ControlPlane' }, plugins }), {
    ...edge,
    spec: { ...spec, infrastructure: { parametersRef } },
  });
  const url = await gatewayUrl(kubectl, 'edge');
  await kubectl.wait('condition=Accepted', 'gatewayproxy/edge');
  expect((await kubectl.get('gatewayproxy/edge')).status.conditions[0].message).toContain('provider: has no effect');
  expect((await request(url)).headers).toHaveProperty('x-proxy');

  await applyUntil(parentCondition('Accepted'), {
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'TCPRoute',
    metadata: { name: 'raw' },
    spec: { parentRefs: [{ name: 'edge' }], rules: [{ backendRefs: [{ name: 'web', port: 80 }] }] },
  });
  expect((await request(`${url}:9200/`)).status).toBe(200);
  const restriction = { name: 'ip-restriction', config: { whitelist: ['192.0.2.1'] } };
  await applyUntil(
    ANCESTOR_ACCEPTED,
    v1alpha1('L4RoutePolicy', 'raw', { ...targets('TCPRoute', 'raw'), plugins: [restriction] }),
  );
  await expect(request(`${url}:9200/`)).rejects.toThrow(/ECONNRESET|socket hang up|EPIPE/);
});

test('a resource of another class gets neither a status nor an Event', async () => {
  const plugins = [{ name: 'http-logger' }];
  await kubectl.apply(v2('ApisixGlobalRule', 'foreign', { ingressClassName: 'another', plugins }));
  await applyUntil('condition=Accepted=False', v2('ApisixGlobalRule', 'ours', { plugins }));
  const eventsOf = async (name) => (await kubectl.get('events', `--field-selector=involvedObject.name=${name}`)).items;
  await expect.poll(() => eventsOf('ours')).not.toEqual([]);
  expect(await eventsOf('foreign')).toEqual([]);
  expect((await kubectl.get('apisixglobalrule/foreign')).status).toBeUndefined();
});
