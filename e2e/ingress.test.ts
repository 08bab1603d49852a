import { X509Certificate } from 'node:crypto';
import { beforeAll, expect, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { startCluster } from './support/cluster.ts';
import { CHART, createHelm } from './support/helm.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { startController, startDataPlane } from './support/sluice.ts';

// There is no node, so no pod runs: two controllers are started by hand, with the chart's arguments and account.
const CONFIGURATION = 'validatingwebhookconfiguration/sluice-webhook.default';
const LEADER = '127.0.0.2';
const STANDBY = '127.0.0.1';
const VALUES = ['--set=webhook.enabled=true', '--set=watchNamespaces={shop}'];
let kubectl, dataPlane, startReplica, leader, standby;

beforeAll(async () => {
  const cluster = await startCluster();
  ({ kubectl } = cluster);
  await kubectl.createNamespace('shop');
  [dataPlane] = await Promise.all([startDataPlane(), cluster.installGatewayApi('standard')]);
  await createHelm(cluster.kubeconfig, 'default')('install', 'sluice', CHART, ...VALUES);
  // In place of kube-proxy, this leads the API server to the replica that does not lead.
  const alias = { spec: { type: 'ExternalName', externalName: 'localhost', clusterIP: null, clusterIPs: null } };
  await kubectl('patch', 'service/sluice-webhook', '--type=merge', `--patch=${JSON.stringify(alias)}`);

  const { args } = (await kubectl.get('deployment/sluice-controller')).spec.template.spec.containers[0];
  const flags = [
    ...args.filter((arg) => /^--(controller-name|default-gateway|lease|watch-namespace|webhook-service)=/.test(arg)),
    `--kubeconfig=${cluster.kubeconfigFor(await kubectl('create', 'token', 'sluice-controller'))}`,
    `--dataplane=default/apisix=${dataPlane.controlUrl}`,
  ];
  startReplica = (host) => startController([...flags, `--webhook-listen=${host}:9443`], { SLUICE_POD_NAME: host });
  leader = await startReplica(LEADER);
  standby = await startReplica(STANDBY);
});

function ingress(name, annotations, spec = {}) {
  const backend = { service: { name: 'web', port: { number: 80 } } };
  const paths = [{ path: `/${name}/(.*)`, pathType: 'ImplementationSpecific', backend }];
  const prefixed = Object.entries(annotations).map(([key, value]) => [`nginx.ingress.kubernetes.io/${key}`, value]);
  return {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'Ingress',
    metadata: { name, annotations: Object.fromEntries(prefixed) },
    spec: { ingressClassName: 'apisix', rules: [{ host: 'shop.test', http: { paths } }], ...spec },
  };
}

const badPlugin = (name) => `
apiVersion: apisix.apache.org/v1alpha1
kind: PluginConfig
metadata: {name: ${name}}
spec:
  plugins: [{name: limit-count, config: {count: -1, time_window: 60}}]`;

const served = (name) =>
  kubectl.wait(`jsonpath={.status.loadBalancer.ingress[0].ip}=${dataPlane.address}`, `ingress/${name}`);
const get = (path, origin = dataPlane.url, options = {}) =>
  request(origin + path, { headers: { Host: 'shop.test' }, ...options });

test('an Ingress gets its address once it serves HTTPS, and plain requests are redirected', async () => {
  const { port } = await startBackend({ host: NODE_ADDRESS });
  const { cert, key } = await makeCertificate({ names: ['shop.test'] });
  await kubectl.apply(
    { apiVersion: 'v1', kind: 'Secret', metadata: { name: 'shop' }, stringData: { 'tls.crt': cert, 'tls.key': key } },
    { apiVersion: 'v1', kind: 'Service', metadata: { name: 'web' }, spec: { ports: [{ port: 80 }] } },
    {
      apiVersion: 'discovery.k8s.io/v1',
      kind: 'EndpointSlice',
      metadata: { name: 'web', labels: { 'kubernetes.io/service-name': 'web' } },
      addressType: 'IPv4',
      ports: [{ name: '', port }],
      endpoints: [{ addresses: [NODE_ADDRESS] }],
    },
    ingress('api', { 'rewrite-target': '/v1/$1' }, { tls: [{ hosts: ['shop.test'], secretName: 'shop' }] }),
  );
  await served('api');
  const secure = () => get('/api/cart', `https://${dataPlane.address}`, { ca: cert, servername: 'shop.test' });
  await expect.poll(async () => (await secure()).json.url).toBe('/v1/cart');
  expect(await get('/api/cart')).toMatchObject({ status: 308, headers: { location: 'https://shop.test/api/cart' } });
});

test('a guard that is not honoured gives a Warning event, and its paths answer 500', async () => {
  await kubectl.apply(ingress('admin', { 'use-regex': 'true', 'configuration-snippet': 'secure_link_secret word;' }));
  await served('admin');
  expect((await get('/admin/users')).status).toBe(500);
  const events = async () => (await kubectl.get('events', '--field-selector=involvedObject.name=admin')).items;
  await expect
    .poll(events)
    .toMatchObject([{ type: 'Warning', reason: 'UnsupportedAnnotation', message: expect.stringContaining('snippet') }]);
});

test('the webhook refuses a bad plugin config, and warns of a missing reference', async () => {
  await expect(kubectl.apply(badPlugin('bad'))).rejects.toThrow(/denied the request: spec.plugins\[0\].config.count/);
  const early = [
    'create',
    'ingress',
    'early',
    '--class=apisix',
    '--rule=early.test/*=later:80',
    '--warnings-as-errors',
  ];
  await expect(kubectl(...early)).rejects.toThrow(/Warning: .*Service default\/later does not exist/);
  expect((await kubectl.get('ingress/early')).metadata.name).toBe('early');
});

test('the webhook reads a Secret that the candidate is the first to name', async () => {
  await kubectl('create', 'secret', 'generic', 'keyless', '--from-literal=other=1');
  const create = ['create', 'ingress', 'keyless', '--class=apisix', '--rule=keyless.test/*=web:80,tls=keyless'];
  await expect(kubectl(...create, '--dry-run=server', '--warnings-as-errors')).rejects.toThrow('needs the keys');
});

test('an old certificate is renewed, while replicas that still show it stay trusted', async () => {
  const clientConfig = async () => (await kubectl.get(CONFIGURATION)).webhooks[0].clientConfig;
  const before = await clientConfig();
  await kubectl('patch', 'secret/sluice-webhook', '--patch={"stringData":{"issued":"2020-01-01T00:00:00Z"}}');
  await leader.stop();
  leader = await startReplica(LEADER);

  const { caBundle, service } = await clientConfig();
  const [ca, earlier] = [caBundle, before.caBundle].map((text) => Buffer.from(text, 'base64').toString());
  expect(new X509Certificate(ca).fingerprint).not.toBe(new X509Certificate(earlier).fingerprint);
  for (const host of [LEADER, STANDBY]) {
    const options = { method: 'POST', body: '{"request":{"uid":"1"}}', ca, servername: 'sluice-webhook.default.svc' };
    expect((await request(`https://${host}:9443${service.path}`, options)).json.response.allowed).toBe(true);
  }
  await expect(kubectl.apply(badPlugin('still-bad'))).rejects.toThrow('denied the request');
});

test('a webhook that is down blocks nothing', async () => {
  await standby.stop();
  expect(await kubectl.apply(badPlugin('unchecked'))).toContain('created');
});
