import { expect, onTestFinished, test, vi } from 'vitest';
import { DISCOVERED_PREFIX, validateObject } from '../../../dataplane/index.ts';
import { DEFAULT_SETTINGS } from '../../../dataplane/model/settings.ts';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { startDnsServer } from '../../support/dns-server.ts';
import { fakeExchange } from '../../support/exchange.ts';
import { put, remove, startGateway } from '../../support/gateway.ts';

const until = (check) => vi.waitFor(check, { timeout: 4000, interval: 10 });

async function discover(discovery_type, service_name, settings = {}) {
  const route = put('routes', { id: 'r', uri: '/', upstream: { discovery_type, service_name } });
  const gateway = await startGateway([route], {
    discovery: { ...DEFAULT_SETTINGS.discovery, intervalMs: 20, ...settings },
  });
  const { upstream } = gateway.dataPlane.runtime.match(fakeExchange()).pickBackend();
  const nodes = () => upstream.endpoints.map(({ label, weight, priority }) => `${label} w${weight} p${priority}`);
  return { ...gateway, nodes };
}

test('dns follows SRV, then A, then AAAA records, and keeps its nodes only while the server fails', async () => {
  const zone = {
    'shop.test': {
      SRV: [
        { priority: 10, weight: 60, port: 81, target: 'a.test' },
        { priority: 20, weight: 0, port: 82, target: 'b.test' },
      ],
    },
    'a.test': { A: ['127.0.0.2', '127.0.0.1'] },
    'b.test': { AAAA: ['0:0:0:0:0:0:0:1'] },
  };
  const { nodes, logs } = await discover('dns', 'shop.test', { dnsServers: [await startDnsServer(zone)] });
  await until(() => expect(nodes()).toEqual(['127.0.0.1:81 w30 p-10', '127.0.0.2:81 w30 p-10', '[::1]:82 w1 p-20']));
  zone['shop.test'] = { A: ['127.0.0.3'], AAAA: ['0:0:0:0:0:0:0:1'] };
  await until(() => expect(nodes()).toEqual(['127.0.0.3:80 w1 p0']));
  zone['shop.test'] = 'fail';
  await until(() => expect(logs).toContainEqual(expect.objectContaining({ msg: 'cannot resolve dns service' })));
  expect(nodes()).toEqual(['127.0.0.3:80 w1 p0']);
  delete zone['shop.test'];
  await until(() => expect(nodes()).toEqual([]));
});

test('eureka lists the instances that are up, from the first server that answers', async () => {
  vi.stubEnv('SLUICE_EUREKA_LOGIN', 'user:word');
  onTestFinished(() => void vi.unstubAllEnvs());
  const backend = await startBackend();
  const instance = (port, more) => ({
    ipAddr: '127.0.0.1',
    status: 'UP',
    port: { $: port, '@enabled': 'true' },
    ...more,
  });
  let listed = [instance(backend.port), instance(1, { status: 'DOWN' }), instance(2, { overriddenStatus: 'DOWN' })];
  const eureka = await startBackend({
    handler({ url, headers }, response) {
      const isKnown = url === '/eureka/apps/SHOP' && headers.authorization === `Basic ${btoa('user:word')}`;
      response.writeHead(isKnown ? 200 : 404).end(JSON.stringify({ application: { instance: listed } }));
    },
  });
  const eurekaServers = [`http://${await closedAddress()}`, `${eureka.url}/eureka/`];
  const { nodes, request } = await discover('eureka', 'SHOP', { eurekaServers });
  expect((await request('/')).status).toBe(200);
  expect(nodes()).toEqual([`${backend.address} w100 p0`]);
  listed = instance(3, { metadata: { weight: '7' } });
  await until(() => expect(nodes()).toEqual(['127.0.0.1:3 w7 p0']));
});

test('a request waits for the nodes that the controller publishes for a Service', async () => {
  const backend = await startBackend();
  const { request, apply, nodes } = await discover('kubernetes', 'shop/cart:http', { kubernetes: true });
  const response = request('/');
  const id = `${DISCOVERED_PREFIX}shop/cart:http`;
  await apply(put('upstreams', { id, nodes: [{ host: '127.0.0.1', port: backend.port, weight: 1 }] }));
  expect((await response).status).toBe(200);
  await apply(remove('upstreams', id));
  expect(nodes()).toHaveLength(1);
});

test.each([
  ['kubernetes', 'shop/cart:80', 'there is no cluster'],
  ['eureka', 'SHOP', '--discovery-eureka'],
])('%s is refused where there is none', async (type, name, reason) => {
  expect((await discover(type, name)).refusals).toMatchObject([{ id: 'r', reason: expect.stringContaining(reason) }]);
});

test.each([
  [{ discovery_type: 'nacos', service_name: 'a' }, 'discovery_type'],
  [{ discovery_type: 'kubernetes', service_name: 'cart' }, 'service_name'],
  [{ discovery_type: 'eureka', service_name: '../a' }, 'service_name'],
  [{ discovery_type: 'dns', service_name: 'a', discovery_args: { group_name: 'b' } }, 'discovery_args'],
])('validation refuses %j', (fields, field) => {
  expect(validateObject('upstreams', { id: 'u', ...fields })).toMatchObject([{ field }]);
});
