import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { request } from '../test/support/client.ts';
import { startCluster } from './support/cluster.ts';
import { applyRoute, gateway, HTTP_LISTENER } from './support/gateways.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { httpRoute, parentCondition, serviceAt } from './support/routes.ts';
import { startController, startDataPlane } from './support/sluice.ts';

/** What each version names and Sluice lacks, apart from the mesh. */
const LACKING = {
  'v1.2.1': [],
  'v1.7.0': [
    'ClusterTrustBundle',
    'GatewayAddressRoutability',
    'GatewayAddressRoutabilityCluster',
    'GatewayListenerFilters',
  ],
};
const GATEWAY_CLASS = {
  apiVersion: 'gateway.networking.k8s.io/v1',
  kind: 'GatewayClass',
  metadata: { name: 'apisix' },
  spec: { controllerName: 'apisix.apache.org/apisix-ingress-controller' },
};
const WEB = { name: 'web', port: 80 };

// The backend, and under /check the authorization service.
const server = createServer(({ url, headers }, response) => {
  if (!url.startsWith('/check/')) response.end(JSON.stringify({ url, headers }));
  else response.writeHead(headers.authorization === 'ada' ? 200 : 401, { 'X-User': 'ada' }).end();
});
beforeAll(() => once(server.listen(0, NODE_ADDRESS), 'listening'));
afterAll(() => void server.close().closeAllConnections());

function routeWith(name, rule, spec = {}) {
  const route = httpRoute(name);
  return { ...route, spec: { ...route.spec, rules: [{ ...route.spec.rules[0], ...rule }], ...spec } };
}

describe.each(['v1.2.1', 'v1.7.0'] as const)('with the CRDs of Gateway API %s', (version) => {
  let kubectl, dataPlane;
  const send = (path, headers = {}) => request(dataPlane.url + path, { headers });
  const listeners = [HTTP_LISTENER, { ...HTTP_LISTENER, name: 'named', hostname: 'a.shop.test' }];

  /** Applies a Gateway, and waits until a condition of it or of its listener is false with `message`. */
  async function expectRefusal(name, spec, message) {
    const refused = gateway(name);
    await kubectl.apply({ ...refused, spec: { ...refused.spec, ...spec } });
    await expect
      .poll(async () => (await kubectl.get(`gateway/${name}`)).status.conditions)
      .toContainEqual(
        expect.objectContaining({ type: 'Accepted', status: 'False', message: expect.stringContaining(message) }),
      );
  }

  beforeAll(async () => {
    const cluster = await startCluster();
    ({ kubectl } = cluster);
    await cluster.installGatewayApi('experimental', version);
    dataPlane = await startDataPlane();
    await kubectl.apply(GATEWAY_CLASS, gateway('apisix', listeners), ...serviceAt('web', server.address().port));
    const controller = await startController([
      `--kubeconfig=${cluster.kubeconfig}`,
      `--dataplane=default/apisix=${dataPlane.controlUrl}`,
    ]);
    await kubectl.wait('condition=Programmed', 'gateway/apisix');
    return () => Promise.all([controller.stop('SIGKILL'), dataPlane.stop('SIGKILL'), cluster.stopApiServer()]);
  });

  test("the class declares its features by that version's names", async () => {
    const named = readFileSync(join(process.env.SLUICE_E2E_GATEWAY_API!, version, 'features.txt'), 'utf8').match(
      /\w+/g,
    );
    const expected = named.filter((name) => !name.startsWith('Mesh') && !LACKING[version].includes(name)).sort();
    await kubectl.wait('condition=Accepted', 'gatewayclass/apisix');
    const { status } = await kubectl.get('gatewayclass/apisix');
    expect(status.supportedFeatures.map(({ name }) => name)).toEqual(expected);
  });

  test('a route with session persistence is served', async () => {
    const isOld = version === 'v1.2.1';
    const cookie = isOld ? { sessionName: 'cart' } : { cookie: { name: 'cart', path: '/cart' } };
    const header = isOld ? { sessionName: 'X-Session' } : { header: { name: 'X-Session' } };
    await applyRoute(kubectl, routeWith('cart', { sessionPersistence: cookie }));
    await applyRoute(kubectl, routeWith('header', { sessionPersistence: { type: 'Header', ...header } }));
    expect((await send('/cart')).headers['set-cookie'][0]).toMatch(
      isOld ? /^cart=.+; Path=\/;/ : /^cart=.+; Path=\/cart;/,
    );
    expect((await send('/header')).headers['x-session']).toMatch(/\w+/);
  });

  if (version === 'v1.2.1') {
    test('kinds at their alpha versions get a status', async () => {
      const tcp = gateway('tcp', [{ name: 'tcp', protocol: 'TCP', port: 5432 }]);
      await kubectl.apply(tcp, {
        apiVersion: 'gateway.networking.k8s.io/v1alpha2',
        kind: 'TCPRoute',
        metadata: { name: 'db' },
        spec: { parentRefs: [{ name: 'tcp' }], rules: [{ backendRefs: [WEB] }] },
      });
      expect(await kubectl.wait(parentCondition('Accepted'), 'tcproute/db')).toContain('condition met');
    });

    test('experimental fields that later versions dropped are refused by name', async () => {
      await expectRefusal('old-tls', { backendTLS: { clientCertificateRef: { name: 'client' } } }, 'spec.backendTLS');
    });
    return;
  }

  const externalAuth = {
    protocol: 'HTTP',
    backendRef: WEB,
    http: { path: '/check', allowedResponseHeaders: ['X-User'] },
  };

  test('ExternalAuth guards a route', async () => {
    await applyRoute(kubectl, routeWith('guarded', { filters: [{ type: 'ExternalAuth', externalAuth }] }));
    expect((await send('/guarded')).status).toBe(401);
    expect(JSON.parse((await send('/guarded', { authorization: 'ada' })).text).headers['x-user']).toBe('ada');
  });

  test("a route's own hostname decides its precedence, and a backendRef rewrites", async () => {
    const rewritingTo = (replaceFullPath) => ({
      matches: [{ path: { value: '/ranked' } }],
      backendRefs: [
        {
          ...WEB,
          filters: [{ type: 'URLRewrite', urlRewrite: { path: { type: 'ReplaceFullPath', replaceFullPath } } }],
        },
      ],
    });
    await applyRoute(kubectl, routeWith('a-wildcard', rewritingTo('/wildcard'), { hostnames: ['*.shop.test'] }));
    await applyRoute(kubectl, routeWith('b-exact', rewritingTo('/exact'), { hostnames: ['a.shop.test'] }));
    expect(JSON.parse((await send('/ranked', { host: 'a.shop.test' })).text).url).toBe('/exact');
  });

  test('other experimental fields are refused by name', async () => {
    const filters = { requests: [{ type: 'ExternalAuth', externalAuth }] };
    await expectRefusal(
      'filtered',
      { listeners: [{ ...HTTP_LISTENER, filters }] },
      'spec.listeners[0].filters: is not supported',
    );
    await expectRefusal(
      'inner',
      { addresses: [{ routability: 'Cluster' }] },
      'spec.addresses[0].routability: is not supported',
    );

    const overGrpc = { protocol: 'GRPC', backendRef: WEB, grpc: {} };
    await kubectl.apply(routeWith('grpc-auth', { filters: [{ type: 'ExternalAuth', externalAuth: overGrpc }] }));
    await kubectl.wait(parentCondition('Accepted', 'False'), 'httproute/grpc-auth');
    expect(JSON.stringify((await kubectl.get('httproute/grpc-auth')).status)).toContain(
      'protocol: GRPC is not supported',
    );
  });
});
