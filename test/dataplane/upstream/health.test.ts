import { expect, test, vi } from 'vitest';
import { validateObject } from '../../../dataplane/index.ts';
import { collectMetrics } from '../../../dataplane/sdk/metrics.ts';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { put, remove, startGateway } from '../../support/gateway.ts';
import { route, startRuntime } from '../runtime/live/rig.ts';

const ONE_STRIKE = { http_failures: 1, tcp_failures: 1, timeouts: 1 };
const active = { http_path: '/health', timeout: 30, healthy: { successes: 1 }, unhealthy: ONE_STRIKE };
const until = (check) => vi.waitFor(check, { timeout: 10_000, interval: 10 });

async function startNode(name, options = {}) {
  const state = { probeStatus: 200, status: 200, probes: [] };
  const handler = (request, response) => {
    const isProbe = request.url === '/health';
    if (isProbe) state.probes.push(request);
    if (!isProbe || state.probeStatus) response.writeHead(isProbe ? state.probeStatus : state.status).end(name);
  };
  return Object.assign(state, { address: (await startBackend({ handler, ...options })).address });
}

const upstream = (nodes, checks) =>
  put('upstreams', {
    id: 'u',
    retries: 0,
    checks,
    nodes: Object.fromEntries(nodes.map(({ address }) => [address, 1])),
  });

async function setUp(nodes, checks) {
  const gateway = await startGateway([upstream(nodes, checks), put('routes', { id: 'r', uri: '/', upstream_id: 'u' })]);
  const served = async () => {
    const names = new Set();
    for (let turn = 0; turn < 4; turn++) names.add((await gateway.request('/')).text);
    return [...names].sort();
  };
  const states = () => gateway.dataPlane.runtime.health().flatMap((each) => each.nodes.map(({ status }) => status));
  return { ...gateway, served, states };
}

test('probes take a node out and bring it back, and its state outlives changes', async () => {
  const [a, b, c] = await Promise.all(['a', 'b', 'c'].map((name) => startNode(name)));
  b.probeStatus = 503;
  const checks = { active: { ...active, host: 'probe.test', req_headers: ['X-Probe: yes'] } };
  const { served, states, apply, dataPlane } = await setUp([a, b], checks);
  await until(() => expect(states()).toEqual(['healthy', 'unhealthy']));
  expect(await served()).toEqual(['a']);
  expect(b.probes[0].headers).toMatchObject({ host: 'probe.test', 'x-probe': 'yes' });
  const metric = (await collectMetrics()).find(({ name }) => name === 'sluice_upstream_node_healthy');
  expect(metric.values.map(({ value, labels }) => `${labels.name} ${value}`)).toEqual([
    '/apisix/upstreams/u 1',
    '/apisix/upstreams/u 0',
  ]);

  await apply(upstream([a, b, c], checks));
  expect(await served()).toEqual(['a', 'c']);
  b.probeStatus = 200;
  await apply(upstream([a, b, c], { active }));
  await until(() => expect(states()[1]).toBe('healthy'));
  expect(await served()).toEqual(['a', 'b', 'c']);

  await apply(remove('routes', 'r'), remove('upstreams', 'u'));
  expect(dataPlane.runtime.health()).toEqual([]);
});

test("a probe's answer may have as large a head as any other", async () => {
  let probes = 0;
  const { address } = await startBackend({
    handler: (_, response) => response.setHeader('Set-Cookie', 'a'.repeat(20_000)).end(String(probes++)),
  });
  const { states } = await setUp([{ address }], { active });
  await until(() => expect(probes).toBeGreaterThan(1));
  expect(states()).toEqual(['healthy']);
});

test('when every node fails its probes, all of them serve', async () => {
  const nodes = await Promise.all(['a', 'b'].map((name) => startNode(name)));
  for (const node of nodes) node.probeStatus = 500;
  const { served, states } = await setUp(nodes, { active });
  await until(() => expect(states()).toEqual(['unhealthy', 'unhealthy']));
  expect(await served()).toEqual(['a', 'b']);
});

test('passive checks count failures in a row', async () => {
  const [a, b] = await Promise.all(['a', 'b'].map((name) => startNode(name)));
  // A status in neither list leaves the judging to the requests.
  b.probeStatus = 418;
  const { served, states, request } = await setUp([a, b], { active, passive: { unhealthy: { http_failures: 2 } } });
  const round = async (status) => {
    b.status = status;
    await request('/');
    await request('/');
    return states()[1];
  };
  expect([await round(500), await round(200), await round(500), await round(503)]).toEqual([
    'mostly_healthy',
    'healthy',
    'mostly_healthy',
    'unhealthy',
  ]);
  expect(await served()).toEqual(['a']);
});

test('each kind of failure has its counter, and watchers of one name share their probes', async () => {
  const [silent, secure, shared] = await Promise.all([startNode('s'), startNode('t', { tls: true }), startNode('x')]);
  silent.probeStatus = 0;
  shared.probeStatus = 500;
  // Reaching a threshold clears the counters.
  const unhealthy = { http_failures: 254, tcp_failures: 254, timeouts: 254 };
  const checked = (id, address, more) =>
    route(id, { upstream: { nodes: { [address]: 1 }, checks: { active: { ...active, unhealthy, ...more } } } });
  const changes = [
    checked('closed', await closedAddress(), { type: 'tcp' }),
    checked('shared', shared.address),
    checked('silent', silent.address, { timeout: 0.05 }),
    checked('unverified', secure.address, { type: 'https' }),
    checked('waived', secure.address, { type: 'https', https_verify_certificate: false }),
  ];
  const { runtime } = startRuntime(changes);
  const twin = startRuntime([changes[1]]).runtime;
  const raised = ({ nodes: [{ counter }] }) => Object.keys(counter).filter((name) => counter[name] > 0);
  await until(() => {
    expect(runtime.health().map(raised)).toEqual([
      ['tcp_failure'],
      ['http_failure'],
      ['timeout_failure'],
      ['tcp_failure'],
      [],
    ]);
    expect(secure.probes).not.toEqual([]);
  });
  await until(() => expect(twin.health()[0].nodes[0].counter.http_failure).toBe(shared.probes.length));
});

test('a plugin can check a server of its own', async () => {
  const port = Number((await closedAddress()).split(':')[1]);
  let check;
  const does = (context) => ((check = context.healthCheck('main', { active }, { host: '127.0.0.1', port })), {});
  const { runtime, apply } = startRuntime([route('r', { plugins: { 'probe-a': { does: 'does' } } })], { does });
  expect(check.healthy).toBe(true);
  await until(() => expect(check.healthy).toBe(false));
  apply(remove('routes', 'r'));
  expect(runtime.health()).toEqual([]);
});

test.each([
  [{ req_headers: ['no colon'] }, 'checks.active.req_headers[0]'],
  [{ http_path: '/a b' }, 'checks.active.http_path'],
  [{ timeout: 0 }, 'checks.active.timeout'],
])('refuses a probe with %j', (fields, field) => {
  expect(validateObject('upstreams', { id: 'u', nodes: [], checks: { active: fields } })).toMatchObject([{ field }]);
});
