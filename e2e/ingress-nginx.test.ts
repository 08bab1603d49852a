/** The migration guide's steps on a real API server, and the reference's queries on a real Prometheus. */
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { CLI, freePort } from '../test/support/process.ts';
import { startCluster } from './support/cluster.ts';
import { guideBlock } from './support/guides.ts';
import { CHART, createHelm } from './support/helm.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { runProgram, scratchFolder, startProgram, tool } from './support/programs.ts';
import { startController, startDataPlane, statusOf } from './support/sluice.ts';

const GUIDE = 'migrating-from-ingress-nginx';
const HOST = 'shop.example.com';
const folder = scratchFolder('migration');
let cluster, dataPlane, certificate;

beforeAll(async () => {
  cluster = await startCluster();
  const { kubectl } = cluster;
  const [edge, shop] = [await kubectl.createNamespace('ingress-nginx'), await kubectl.createNamespace('shop')];
  [dataPlane, certificate] = await Promise.all([
    startDataPlane(),
    makeCertificate({ names: [HOST] }),
    cluster.installGatewayApi('standard'),
  ]);
  const stringData = { 'tls.crt': certificate.cert, 'tls.key': certificate.key };
  await edge.apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name: 'wildcard' }, stringData });
  for (const name of ['web', 'web-canary']) {
    await shop.apply({ apiVersion: 'v1', kind: 'Service', metadata: { name }, spec: { ports: [{ port: 80 }] } });
  }
  await shell(`kubectl apply -f ${join(process.cwd(), 'test/support/ingress-nginx.yaml')}`);
});

function shell(script) {
  const env = { KUBECONFIG: cluster.kubeconfig, HOME: folder, PATH: `${dirname(tool('kubectl'))}:${process.env.PATH}` };
  const prelude = `cd ${folder}; sluice() { ${process.execPath} ${CLI} "$@"; }`;
  return runProgram(['bash', '-c', `${prelude}\n${script}`], { env });
}

async function serve(name, handler) {
  const { port } = await startBackend({ host: NODE_ADDRESS, name, handler });
  await cluster.kubectl.in('shop').apply({
    apiVersion: 'discovery.k8s.io/v1',
    kind: 'EndpointSlice',
    metadata: { name, labels: { 'kubernetes.io/service-name': name } },
    addressType: 'IPv4',
    ports: [{ name: '', port }],
    endpoints: [{ addresses: [NODE_ADDRESS] }],
  });
}

const get = (headers = {}) =>
  request(`https://${dataPlane.address}/`, {
    ca: certificate.cert,
    servername: HOST,
    headers: { Host: HOST, ...headers },
  });

test("the guide's check of a running installation ends in the guide's summary", async () => {
  const output = await shell(`${guideBlock(GUIDE, '1. Check')}\necho "exit $?"`);
  expect(output.slice(output.indexOf('Moving from'))).toBe(`${guideBlock(GUIDE, '2. Read the summary')}exit 1\n`);
});

test("with the guide's values, Sluice serves the same Ingresses, and follows the ConfigMap", async () => {
  const { kubectl } = cluster;
  writeFileSync(join(folder, 'values.yaml'), guideBlock(GUIDE, '4. Install Sluice beside it'));
  await createHelm(cluster.kubeconfig, 'default')(
    'install',
    'sluice',
    CHART,
    `--values=${join(folder, 'values.yaml')}`,
  );
  // There is no node, so the controller is started by hand, with the chart's arguments and account.
  const { args } = (await kubectl.get('deployment/sluice-controller')).spec.template.spec.containers[0];
  await startController([
    ...args.filter((argument) => /^--(controller-name|default-|nginx-)/.test(argument)),
    `--kubeconfig=${cluster.kubeconfigFor(await kubectl('create', 'token', 'sluice-controller'))}`,
    `--dataplane=default/apisix=${dataPlane.controlUrl}`,
  ]);
  await Promise.all([serve('web'), serve('web-canary')]);
  await kubectl.in('shop').wait(`jsonpath={.status.loadBalancer.ingress[0].ip}=${dataPlane.address}`, 'ingress/web');
  await expect
    .poll(get)
    .toMatchObject({ status: 200, headers: { 'strict-transport-security': 'max-age=600; includeSubDomains' } });
  expect((await get({ 'User-Agent': 'BadBot' })).status).toBe(403);

  const events = async () =>
    (await kubectl.get('events', '-A', '--field-selector=involvedObject.kind=IngressClass')).items;
  await expect
    .poll(events)
    .toContainEqual(expect.objectContaining({ message: expect.stringContaining('proxy-buffer-size') }));
  await kubectl.in('ingress-nginx')(
    'patch',
    'configmap/ingress-nginx-controller',
    '--patch={"data":{"block-user-agents":"~Other"}}',
  );
  await expect.poll(async () => (await get({ 'User-Agent': 'Other' })).status).toBe(403);

  await shell(guideBlock(GUIDE, '6. Remove ingress-nginx'));
  await expect.poll(async () => (await get()).status).toBe(200);
});

test("Prometheus answers the reference's queries, Flagger's among them", async () => {
  let canaryRequests = 0;
  await serve('web', (_, response) => response.end('stable'));
  await serve('web-canary', (_, response) => {
    const status = ++canaryRequests % 2 === 0 ? 500 : 200;
    setTimeout(() => response.writeHead(status).end('canary'), 20);
  });
  await expect.poll(async () => (await get()).text).toBe('canary');

  const target = {
    job_name: 'sluice',
    scrape_interval: '500ms',
    static_configs: [{ targets: [`${dataPlane.address}:9091`] }],
  };
  writeFileSync(join(folder, 'prometheus.yaml'), JSON.stringify({ scrape_configs: [target] }));
  const listen = `127.0.0.1:${await freePort()}`;
  const flags = [`--config.file=${join(folder, 'prometheus.yaml')}`, `--storage.tsdb.path=${join(folder, 'tsdb')}`];
  const prometheus = startProgram(['prometheus', ...flags, `--web.listen-address=${listen}`]);
  await prometheus.waitUntil(async () => (await statusOf(`http://${listen}/-/ready`)) === 200);

  const page = readFileSync('docs/reference/ingress-nginx.md', 'utf8');
  const queries = /^```promql\n(.*?)^```/ms.exec(page)![1].split('\n\n');
  async function valueOf(query) {
    const { data } = await (await fetch(`http://${listen}/api/v1/query?${new URLSearchParams({ query })}`)).json();
    return Number(data.result[0]?.value[1]);
  }
  async function valuesUnderTraffic() {
    for (let count = 0; count < 8; count++) await get();
    return Promise.all(queries.map(valueOf));
  }
  const between = (low, high) => expect.toSatisfy((value) => value >= low && value <= high);
  // In the page's order: the canary's success rate and its two durations, then the share of errors, a quantile and bytes.
  await expect
    .poll(valuesUnderTraffic, { timeout: 60_000 })
    .toEqual([
      between(45, 55),
      between(15, 2000),
      between(15, 2000),
      between(0.15, 0.35),
      between(0.015, 10),
      between(1, 1e7),
    ]);
});
