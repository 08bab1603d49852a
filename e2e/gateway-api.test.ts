import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import http from 'node:http';
import http2 from 'node:http2';
import https from 'node:https';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { CLI } from '../test/support/process.ts';
import { connectHttp2 } from '../test/support/secure.ts';
import { startCluster } from './support/cluster.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { scratchFolder, startProgram } from './support/programs.ts';
import { parentCondition, serviceAt } from './support/routes.ts';
import { mountControllerAccount } from './support/service-account.ts';
import { startController, startDataPlane, statusOf } from './support/sluice.ts';

const MANIFESTS = 'e2e/manifests/gateway-api/every-route.yaml';
const ROUTES = 'httproute/web grpcroute/orders tlsroute/passthrough tlsroute/terminate tcproute/tcp udproute/udp';

const [edge, backend] = await Promise.all(
  ['edge.test', 'backend.test'].map((name) => makeCertificate({ names: [name] })),
);
const authority = (pem) => ({
  apiVersion: 'v1',
  kind: 'ConfigMap',
  metadata: { name: 'authority' },
  data: { 'ca.crt': pem },
});
const secret = {
  apiVersion: 'v1',
  kind: 'Secret',
  metadata: { name: 'edge' },
  stringData: { 'tls.crt': edge.cert, 'tls.key': edge.key },
};

const seen: string[] = [];
const answerAs = (name) => (incoming, response) => {
  seen.push(`${name} ${incoming.url}`);
  response.end(name);
};
const servers = {
  plain: http.createServer(answerAs('plain')),
  shadow: http.createServer(answerAs('shadow')),
  secure: https.createServer(backend, answerAs('secure')),
  grpc: http2.createServer(answerAs('grpc')),
};
const datagrams = createSocket('udp4').on('message', (data, { port, address }) => datagrams.send(data, port, address));
const resources: object[] = [secret, authority(backend.cert)];

beforeAll(async () => {
  for (const [name, server] of Object.entries(servers)) {
    await once(server.listen(0, NODE_ADDRESS), 'listening');
    resources.push(...serviceAt(name, server.address().port));
  }
  await once(datagrams.bind(0, NODE_ADDRESS), 'listening');
  const [service, slice] = serviceAt('datagrams', datagrams.address().port);
  service.spec.ports[0].protocol = slice.ports[0].protocol = 'UDP';
  resources.push(service, slice);
});
afterAll(() => {
  for (const server of [...Object.values(servers), datagrams]) server.close();
});

function trafficTests(addressOf: () => string) {
  const get = (path, options?) => request(`http://${addressOf()}${path}`, options);

  test('one port passes TLS through for one name, and terminates it for another', async () => {
    const visit = async (servername, ca) => (await request(`https://${addressOf()}/`, { servername, ca })).text;
    expect([await visit('backend.test', backend.cert), await visit('edge.test', edge.cert)]).toEqual([
      'secure',
      'plain',
    ]);
  });

  test("a ListenerSet's port carries both TCP and UDP", async () => {
    expect((await get(':5300/')).text).toBe('plain');
    const client = createSocket('udp4');
    onTestFinished(() => void client.close());
    client.send('ping', 5300, addressOf());
    expect(String((await once(client, 'message'))[0])).toBe('ping');
  });

  test('a gRPC call is matched by its method', async () => {
    const client = connectHttp2(`http://${addressOf()}`);
    const call = (path) => client.request({ ':method': 'POST', ':path': path, 'content-type': 'application/grpc' }, '');
    expect((await call('/shop.Orders/Place')).text).toBe('grpc');
    expect((await call('/shop.Orders/PlaceAll')).headers['grpc-status']).toBe('12');
  });

  test('a backend is verified, a mirror gets its copy, and a session keeps its backend', async () => {
    expect((await get('/verified')).text).toBe('secure');
    const path = `/mirrored/${addressOf()}`;
    expect((await get(path)).text).toBe('plain');
    await expect.poll(() => seen).toContain(`shadow ${path}`);

    const first = await get('/sticky');
    const headers = { 'X-Session': first.headers['x-session'] };
    for (let round = 0; round < 4; round++) expect((await get('/sticky', { headers })).text).toBe(first.text);
  });
}

describe('in a cluster', () => {
  let kubectl, dataPlane;

  beforeAll(async () => {
    const cluster = await startCluster();
    await cluster.installGatewayApi();
    kubectl = await cluster.kubectl.createNamespace('shop');
    await kubectl.apply(...resources);
    await kubectl('apply', '-f', MANIFESTS);
    dataPlane = await startDataPlane();
    await startController([`--dataplane=shop/apisix=${dataPlane.controlUrl}`], await mountControllerAccount(cluster));
    await kubectl.wait('condition=Programmed', 'gateway/apisix', 'listenerset/streams');
    await kubectl.wait(parentCondition('ResolvedRefs'), ...ROUTES.split(' '));
  });

  trafficTests(() => dataPlane.address);

  test('the API server takes the status of the class and of the Gateway', async () => {
    expect((await kubectl.get('gatewayclass/apisix')).status.supportedFeatures).toContainEqual({ name: 'ListenerSet' });
    const { status } = await kubectl.get('gateway/apisix');
    expect(status.attachedListenerSets).toBe(1);
    expect(status.listeners.map(({ attachedRoutes }) => attachedRoutes)).toEqual([2, 1, 1]);
  });

  test('a BackendTLSPolicy follows its ConfigMap', async () => {
    await kubectl.apply(authority(edge.cert));
    await expect.poll(() => statusOf(`${dataPlane.url}/verified`)).toBe(502);
    await kubectl.apply(authority(''));
    await kubectl.wait(
      'jsonpath={.status.ancestors[0].conditions[0].reason}=NoValidCACertificate',
      'backendtlspolicy/secure',
    );
    expect(await statusOf(`${dataPlane.url}/verified`)).toBe(500);
  });
});

describe('from files', () => {
  beforeAll(async () => {
    const folder = scratchFolder('gateway-api');
    writeFileSync(join(folder, 'routes.yaml'), readFileSync(MANIFESTS));
    writeFileSync(join(folder, 'backends.json'), JSON.stringify(resources));
    const program = startProgram([process.execPath, CLI, 'run', '-f', folder], { name: 'run' });
    await program.waitUntil(async () => (await statusOf('http://127.0.0.1:9091/readyz')) === 200);
  });

  trafficTests(() => '127.0.0.1');
});
