import { once } from 'node:events';
import { connect } from 'node:net';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { describeExplanation } from '../../../cli/explain/text.ts';
import { describeMatches } from '../../../controller/console/matches.ts';
import { ConsoleState } from '../../../controller/console/state.ts';
import { stateOf } from '../../../controller/console/traffic-state.ts';
import { HttpPushTarget } from '../../../controller/publish/http-target.ts';
import { Publisher } from '../../../controller/publish/publisher.ts';
import { startControlServer } from '../../../dataplane/control/control-server.ts';
import { startDataPlaneHost } from '../../../dataplane/control/host.ts';
import { DEFAULT_SETTINGS } from '../../../dataplane/model/settings.ts';
import { VIEWER_KEY, startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { closedAddress, startBackend } from '../../support/backend.ts';
import { request } from '../../support/client.ts';
import { useDns } from '../../support/dns-server.ts';
import { scratchFolder } from '../../support/scratch.ts';

const headers = { 'x-api-key': VIEWER_KEY };
const log = pino({ level: 'silent' });
const RANGE = { offset: 0, limit: 10 };

async function startConsole(options = {}) {
  const gateway = await startAdminGateway(options);
  const get = (part) => request(`${gateway.origin}/v1/console/${part}?gateway=default/apisix`, { headers });
  const explain = async (url) =>
    (await request(`${gateway.origin}/v1/explain`, { method: 'POST', headers, body: JSON.stringify({ url }) })).json;
  return { ...gateway, get, explain, items: async (part) => (await get(part)).json.items };
}

test('a refused connection, an unknown name and a 500 each break their route, and say why', async () => {
  await useDns({});
  const { admin, ask, items, explain, proxy } = await startConsole();
  const dead = await closedAddress();
  const shared = await startBackend({
    handler: (sent, response) => response.writeHead(sent.url === '/fine' ? 204 : 500).end(),
  });
  await admin('PUT', '/upstreams/shared', upstreamOf(shared));
  const routes = {
    crash: { upstream_id: 'shared' },
    fine: { upstream_id: 'shared' },
    idle: { upstream_id: 'shared' },
    nameless: { upstream: { nodes: { 'absent.test:80': 1 } } },
    refused: { upstream: { nodes: { [dead]: 1 } } },
  };
  for (const [id, route] of Object.entries(routes)) await admin('PUT', `/routes/${id}`, { uri: `/${id}`, ...route });
  for (const path of ['/crash', '/crash', '/fine', '/nameless', '/refused']) await ask(path);

  const failed = '1 of 1 request failed in the last minute';
  const causes = [
    `2 of 2 requests failed in the last minute: the backend answered 500; upstream shared at ${shared.address}`,
    `${failed}: the name absent.test has no address in DNS; inline upstream`,
    `${failed}: connecting to the backend failed (connection refused, ECONNREFUSED); inline upstream at ${dead}`,
  ];
  const shown = await items('routes');
  expect(shown).toMatchObject([
    ...causes.map((cause) => ({ state: 'broken', troubles: [cause], backends: [{ state: 'broken' }] })),
    { key: 'routes/fine', state: 'healthy', traffic: { requests: 1, errors: 0, p99: expect.any(Number) } },
    { key: 'routes/idle', state: 'healthy', backends: [{ traffic: { requests: 3, errors: 2 } }] },
  ]);
  expect(shown[4].traffic).toBeUndefined();
  expect(await items('problems')).toMatchObject(causes.map((message) => ({ code: 'FailingRequests', message })));

  const failure = (await items('failures')).find(({ route }) => route === 'route crash');
  expect(failure).toMatchObject({ url: `${proxy}/crash`, count: 2, status: 500, backend: 'upstream shared' });
  const explanation = await explain(failure.url);
  expect(explanation).toMatchObject({ summary: expect.stringContaining(causes[0]), recentFailures: [failure] });
  expect(describeExplanation(explanation).join('\n')).toMatch(
    /Traffic +in the last minute: requests 2 .*errors 2[^]*Failures +[\d:]+ 500 GET \S+crash \(2 times\)\n +the backend answered 500/,
  );
  expect((await explain(`${proxy}/refused`)).backends).toMatchObject([{ traffic: { errors: 1 } }]);
});

test('a refusal names its plugin, leaves the route healthy, and keeps no query, credential or body', async () => {
  const { admin, proxy, get, items, explain } = await startConsole();
  await admin('PUT', '/routes/1', {
    uri: '/*',
    methods: ['POST'],
    plugins: { 'key-auth': {} },
    upstream: upstreamOf(await startBackend()),
  });
  await request(`${proxy}/pay%3Fa=hush?apikey=hush`, { method: 'POST', headers: { apikey: 'hush' }, body: 'hush' });
  await request(`${proxy}/nowhere;id=hush`);
  expect((await items('failures')).sort((left, right) => left.status - right.status)).toMatchObject([
    { status: 401, route: 'route 1', plugin: 'key-auth', cause: 'key-auth answered 401', url: `${proxy}/pay` },
    { status: 404, cause: 'no route matches', url: `${proxy}/nowhere` },
  ]);
  const [route] = await items('routes');
  expect([route.state, route.traffic.clientErrors, route.backends[0].traffic]).toEqual(['healthy', 1, undefined]);
  expect((await get('failures')).text).not.toContain('hush');
  expect((await explain(`${proxy}/nowhere`)).recentFailures).toMatchObject([{ status: 404 }]);
});

test('filters and matches read as they were written, and a problem has its file and line', async () => {
  await useDns({});
  const match = {
    headers: [
      { name: 'X-Canary', value: 'blue' },
      { name: 'X-Api-Key', value: 'hush' },
    ],
  };
  const rules = [
    {
      matches: [match],
      filters: [{ type: 'URLRewrite', urlRewrite: { hostname: 'b.test' } }],
      backendRefs: [{ name: 'web', port: 80 }],
    },
    { matches: [{ path: { value: '/b' } }], backendRefs: [{ kind: 'Pod', name: 'web', port: 80 }] },
  ];
  const spec = { parentRefs: [{ name: 'apisix' }], rules };
  const text = stringify({
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'HTTPRoute',
    metadata: { name: 'a' },
    spec,
  });
  const folder = scratchFolder({ 'a.yaml': text });
  const { ask, items, origin } = await startConsole({ paths: [folder.root] });
  const sent = { 'x-canary': 'blue', 'x-api-key': 'hush' };
  await ask('/', sent);
  const lineOf = (words) => text.split('\n').findIndex((line) => line.includes(words)) + 1;
  const place = { file: folder.path('a.yaml'), line: lineOf('- matches') };
  expect((await items('routes')).find(({ field }) => field === 'spec.rules[0]')).toMatchObject({
    plugins: [{ name: 'URLRewrite' }],
    matches: ['header x-canary = blue', 'header x-api-key = ******'],
    ...place,
  });
  expect(await items('problems')).toMatchObject([
    { code: 'InvalidKind', file: place.file, line: lineOf('kind: Pod') },
    { message: expect.stringContaining('add --resolve web.default.svc:80=HOST:PORT'), ...place },
  ]);
  const body = JSON.stringify({ url: 'http://a.test/', headers: sent });
  const { json } = await request(`${origin}/v1/explain`, { method: 'POST', headers, body });
  expect(describeExplanation(json).join('\n')).toMatch(/Plugins +1\. URLRewrite /);
});

test("a viewer sees no more of an Admin API route's matches than the Admin API shows", () => {
  const vars = [
    ['http_x_partner', '==', 'acme'],
    ['OR', ['arg_v', '!', '~~', '^1'], ['uri', 'in', ['/a']]],
  ];
  const route = { vars, remote_addrs: ['10.0.0.0/8'] };
  expect(describeMatches(route, 'admin')).toEqual([
    'header x-partner = acme',
    '(query v not matches ^1 or uri in ["/a"])',
    'client in 10.0.0.0/8',
  ]);
  expect(describeMatches(route, 'viewer').join()).not.toMatch(/acme|\^1/);
});

test.each([
  ['an outage after a good minute', [10, 100, 100], [10, 0, 0], 'broken'],
  ['its end', [10, 100, 100], [0, 100, 100], 'degraded'],
  ['one error after many successes', [1, 50, 0], [1, 0, 0], 'degraded'],
  ['a rare error', [1, 500, 0], [1, 0, 0], 'healthy'],
  ['errors, then silence', [0, 0, 3], [0, 0, 3], 'broken'],
])('%s', (_, requests, errors, state) => expect(stateOf({ requests, errors })).toBe(state));

/** A data plane behind its control port. One that `isOld` has no counters, as in 0.1.0. */
async function startPod(isOld = false) {
  const host = await startDataPlaneHost({ settings: DEFAULT_SETTINGS, workers: 1, log });
  const target = isOld ? { push: (push) => host.push(push) } : host;
  const control = await startControlServer({ listen: { host: '127.0.0.1', port: 0 }, token: 'token', target, log });
  onTestFinished(() => Promise.all([control.close(), host.stop()]));
  return { target: new HttpPushTarget(new URL(control.url), 'token'), portOf: (id) => host.askOne('portOf', id) };
}

test('a route is judged by its requests on all pods, and a pod without counters is said to be left out', async () => {
  const pods = await Promise.all([startPod(), startPod(), startPod(true)]);
  const publisher = new Publisher({ log, sources: ['test'] });
  const state = new ConsoleState();
  state.add('a/b', publisher);
  onTestFinished(() => void [state.close(), publisher.close()]);
  const backend = await startBackend({
    handler: (sent, response) => response.writeHead(Number(sent.url.slice(1))).end(),
  });
  const put = (kind, id, value) => ({ kind, id, value: { id, ...value } });
  publisher.apply('test', [
    put('listeners', 'http', { protocol: 'HTTP', address: '127.0.0.1', port: 0 }),
    put('listeners', 'tcp', { protocol: 'TCP', address: '127.0.0.2', port: 0 }),
    put('routes', '1', { uri: '/*', upstream: upstreamOf(backend) }),
    put('stream_routes', '1', { upstream: { scheme: 'tcp', nodes: { [await closedAddress()]: 1 } } }),
  ]);
  publisher.setTargets(new Map(pods.map(({ target }, index) => [`pod-${index}`, target])));
  publisher.markListed('test');
  await expect.poll(() => [...publisher.targets().values()].map(({ version }) => version)).toEqual([1, 1, 1]);

  for (const [pod, status] of [
    [0, 500],
    [1, 200],
    [1, 200],
    [1, 200],
    [2, 500],
  ]) {
    await request(`http://127.0.0.1:${await pods[pod].portOf('http')}/${status}`);
  }
  await once(
    connect(await pods[0].portOf('tcp'), '127.0.0.2')
      .on('error', () => {})
      .resume(),
    'close',
  ).catch(() => {});
  expect(await state.routes(state.gateways.get('a/b'), { search: '', ...RANGE }, 'viewer')).toMatchObject({
    items: [
      { key: 'stream_routes/1', state: 'broken', troubles: [expect.stringContaining('ECONNREFUSED')] },
      { key: 'routes/1', state: 'degraded', traffic: { requests: 4, errors: 1 } },
    ],
    coverage: { pods: 3, podsCounted: 2 },
  });
});
