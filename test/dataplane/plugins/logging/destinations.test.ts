import { once } from 'node:events';
import { createServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { closedAddress, startBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { startCollector } from '../../../support/collectors.ts';
import { put, remove, routeTo, startGateway } from '../../../support/gateway.ts';
import { refusalOf, startPluginRoute } from '../../../support/plugin-route.ts';

async function startServer(answer = '', status = 200) {
  const bodies: string[] = [];
  const { url } = await startBackend({
    async handler(request, response) {
      bodies.push(Buffer.concat(await request.toArray()).toString());
      response.writeHead(status).end(answer);
    },
  });
  return { url, bodies };
}

/** Closing sends what waits. */
async function logRequests(plugins, paths = ['/'], headers = {}) {
  const gateway = await startPluginRoute(plugins);
  const responses = [];
  for (const path of paths) responses.push(await gateway.request(path, { headers }));
  await gateway.dataPlane.close(1000);
  return { responses, logs: gateway.logs };
}

const log_format = { path: '$uri' };

test('tcp-logger names the server in TLS, and checks its certificate only if asked to', async () => {
  const received = [];
  const server = createServer(await makeCertificate({ names: ['logs.test'] }), (socket) => {
    socket.on('error', () => {}).on('data', (text) => received.push([socket.servername, JSON.parse(text)]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const config = {
    host: '127.0.0.1',
    port: server.address().port,
    tls: true,
    tls_options: 'logs.test',
    timeout: 20_000,
    log_format,
  };
  const { logs } = await logRequests({ 'tcp-logger': { ...config, ssl_verify: true } }, ['/doubted']);
  expect(logs).toContainEqual(expect.objectContaining({ reason: expect.stringMatching(/self.signed/) }));
  await logRequests({ 'tcp-logger': config }, ['/a', '/b']);
  await expect.poll(() => received).toMatchObject([['logs.test', [{ path: '/a' }, { path: '/b' }]]]);
});

test('a collector that is down costs only its entries', async () => {
  const [host, port] = (await closedAddress()).split(':');
  const { responses, logs } = await logRequests({ syslog: { host, port: Number(port) } });
  expect(responses[0].status).toBe(200);
  expect(logs).toContainEqual(expect.objectContaining({ entries: 1, reason: expect.stringContaining('ECONNREFUSED') }));
});

test('udp-logger splits a batch that no datagram holds', async () => {
  const { host, port, received } = await startCollector('udp');
  await logRequests({ 'udp-logger': { host, port, log_format: { ...log_format, pad: 'x'.repeat(25_000) } } }, [
    '/a',
    '/b',
    '/c',
  ]);
  await expect
    .poll(() => received.map((text) => JSON.parse(text).map(({ path }) => path)))
    .toEqual([['/a', '/b'], ['/c']]);
});

test("a client's line break cannot start a syslog message", async () => {
  const { host, port, received } = await startCollector('udp');
  await logRequests({ syslog: { host, port, sock_type: 'udp', log_format } }, ['/a%0A%3C0%3E1', '/b']);
  await expect.poll(() => received).toHaveLength(2);
  for (const message of received) expect(message).toMatch(/^<46>1 [^\n]+\n$/);
});

test("loki-logger keeps each request's labels, and gives no two lines one time", async () => {
  const { url, bodies } = await startServer();
  const config = { endpoint_addrs: [url], log_labels: { team: '$arg_team' }, log_format };
  await logRequests({ 'loki-logger': config }, ['/1?team=a', '/2?team=%22b%0A', '/3?team=a']);
  const { streams } = JSON.parse(bodies[0]);
  expect(streams.map(({ stream, values }) => [stream.team, values.map(([, line]) => JSON.parse(line).path)])).toEqual([
    ['a', ['/1', '/3']],
    ['"b\n', ['/2']],
  ]);
  expect(new Set(streams.flatMap(({ values }) => values.map(([time]) => time))).size).toBe(3);
});

test('elasticsearch-logger fills in the index, and reports refused entries without sending the others again', async () => {
  const items = [{ index: { status: 201 } }, { index: { error: { reason: 'bad mapping' } } }];
  const { url, bodies } = await startServer(JSON.stringify({ errors: true, items }));
  const config = { endpoint_addr: url, field: { index: '${arg_team}-{%Y}' }, max_retry_count: 2, log_format };
  const { logs } = await logRequests({ 'elasticsearch-logger': config }, ['/?team=a', '/?team=%22']);
  expect(bodies).toHaveLength(1);
  const [first, , second] = bodies[0].split('\n', 3).map((line) => JSON.parse(line).index?._index);
  expect([first, second]).toEqual([expect.stringMatching(/^a-20\d\d$/), expect.stringMatching(/^"-20\d\d$/)]);
  expect(logs).toContainEqual(expect.objectContaining({ reason: '1 of 2, the first because: bad mapping' }));
});

test("a server's reason for refusing a batch is logged", async () => {
  const { url } = await startServer('{"text":"Invalid token"}', 403);
  const { logs } = await logRequests({ 'splunk-hec-logging': { endpoint: { uri: url, token: 'old' } } });
  expect(logs).toContainEqual(expect.objectContaining({ reason: expect.stringMatching(/403: .*Invalid token/) }));
});

test("a route's name cannot add a tag or a metric to Datadog's", async () => {
  const { host, port, received } = await startCollector('udp');
  const gateway = await startGateway([
    put('plugin_metadata', { id: 'datadog', config: { host, port } }),
    routeTo((await startBackend()).address, { name: 'a,b|c\nd', plugins: { datadog: { batch_max_size: 1 } } }),
  ]);
  await gateway.request('/');
  await expect.poll(() => received[0]).toContain('|#source:apisix,route_name:a_b_c_d,balancer_ip:127.0.0.1,');
});

test.each([
  [{ 'x-b3-sampled': '0' }, 1, '0'],
  [{ b3: '0' }, 1, '0'],
  [{ b3: 'd' }, 0.00001, '1'],
  [{ 'x-b3-flags': '1' }, 0.00001, '1'],
  [{ 'x-b3-traceid': 'nonsense', 'x-b3-spanid': 'a2fb4a1d1a96d312' }, 1, '1'],
])('zipkin, given %j and a ratio of %d, samples %s', async (headers, sample_ratio, sampled) => {
  const { url, bodies } = await startServer();
  const { responses } = await logRequests({ zipkin: { endpoint: url, sample_ratio, span_version: 1 } }, ['/'], headers);
  const sent = responses[0].json.headers;
  expect([sent['x-b3-sampled'], sent['x-b3-traceid']]).toEqual([sampled, expect.stringMatching(/^[0-9a-f]{32}$/)]);
  const spans = bodies.flatMap((body) => JSON.parse(body));
  expect(spans).toHaveLength(sampled === '1' ? 5 : 0);
  const proxy = {
    name: 'apisix.proxy',
    id: sent['x-b3-spanid'],
    parentId: sent['x-b3-parentspanid'],
    traceId: sent['x-b3-traceid'],
  };
  expect(spans.slice(3, 4)).toMatchObject(sampled === '1' ? [proxy] : []);
});

test('error-log-logger follows its metadata, and its level', async () => {
  const { url, bodies } = await startServer();
  const metadata = (level) =>
    put('plugin_metadata', { id: 'error-log-logger', config: { skywalking: { endpoint_addr: url }, level } });
  const broken = (id) => put('routes', { id, uri: `/${id}`, plugins: { nonesuch: {} } });
  const gateway = await startGateway([metadata('CRIT'), broken('first')]);
  await gateway.apply(metadata('WARN'));
  await gateway.apply(broken('second'));
  await gateway.apply(remove('plugin_metadata', 'error-log-logger'));
  await gateway.apply(broken('third'));
  await gateway.dataPlane.close(0);
  const records = bodies.flatMap((body) => JSON.parse(body));
  expect(records).toMatchObject([{ service: 'APISIX', body: { text: { text: expect.stringContaining('second') } } }]);
  expect(JSON.stringify(gateway.logs)).toContain('third');
});

test('a namespace without host access cannot have the log sent to it', async () => {
  const { host, port } = await startCollector('tcp');
  const origin = { source: 'kubernetes', kind: 'GatewayProxy', namespace: 'shop', name: 'proxy' };
  for (const config of [{ tcp: { host, port } }, { host, port }]) {
    const { refusals } = await startGateway([put('plugin_metadata', { id: 'error-log-logger', config, origin })]);
    expect(JSON.stringify(refusals)).toContain('--allow-host-access shop');
  }
});

test.each([
  ['syslog', { host: 'a', port: 1, tls: true, sock_type: 'udp' }, 'tls: needs sock_type tcp'],
  ['clickhouse-logger', { endpoint_addr: 'http://a', database: 'd', logtable: 't; DROP' }, 'the name of a table'],
  ['elasticsearch-logger', { endpoint_addr: 'http://a', field: { index: '{%Q}' } }, 'field.index: %Q is not one of'],
  ['loki-logger', { endpoint_addrs: ['http://a'], log_labels: { a: '${b' } }, 'log_labels.a: '],
  ['zipkin', { endpoint: 'http://a', sample_ratio: 1, server_addr: 'here' }, 'server_addr: must be an IP address'],
  [
    'data-mask',
    { request: [{ type: 'body', body_format: 'json', name: '$[', action: 'remove' }] },
    'request[0].name: ',
  ],
])('%s refuses %j', (name, config, reason) => {
  expect(refusalOf(name, config)).toContain(reason);
});
