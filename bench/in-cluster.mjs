/** The `cluster` scenario's work. It runs inside the network namespace of the end-to-end tests. */
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { Pool } from 'undici';
import { parse } from 'yaml';
import { startCluster } from '../e2e/support/cluster.ts';
import { NODE_ADDRESS } from '../e2e/support/network.ts';
import { becomesTrue, stopAllPrograms } from '../e2e/support/programs.ts';
import { startController, startDataPlane, statusOf } from '../e2e/support/sluice.ts';
import { timeToFirst200 } from './first-200.mjs';
import { httpRoute } from './manifests.mjs';
import { residentMb } from './processes.mjs';
import { reportTimes } from './summary.mjs';

const WRITERS = 16;
const SAMPLES = 100;
const SETTLE_LIMIT_MS = 600_000;
const GATEWAY_API = '/apis/gateway.networking.k8s.io/v1';
const ROUTES = `${GATEWAY_API}/namespaces/default/httproutes`;

const cluster = await startCluster();
await Promise.all([cluster.installGatewayApi('standard'), cluster.installSluiceCrds()]);
const { token } = parse(readFileSync(cluster.kubeconfig, 'utf8')).users[0].user;
const api = new Pool(`https://${NODE_ADDRESS}:${cluster.port}`, { connect: { ca: readFileSync(cluster.caFile) } });

async function call(method, path, object) {
  const headers = { Authorization: `Bearer ${token}`, 'Content-Type': 'application/json' };
  const { statusCode, body } = await api.request({ method, path, headers, body: object && JSON.stringify(object) });
  const answer = await body.json();
  if (statusCode >= 300) throw new Error(answer.message);
  return answer;
}

const backend = createServer((_request, response) => response.end());
await once(backend.listen(0, NODE_ADDRESS), 'listening');
await call('POST', `${GATEWAY_API}/gatewayclasses`, {
  apiVersion: 'gateway.networking.k8s.io/v1',
  kind: 'GatewayClass',
  metadata: { name: 'apisix' },
  spec: { controllerName: 'apisix.apache.org/apisix-ingress-controller' },
});
await call('POST', `${GATEWAY_API}/namespaces/default/gateways`, {
  apiVersion: 'gateway.networking.k8s.io/v1',
  kind: 'Gateway',
  metadata: { name: 'apisix' },
  spec: { gatewayClassName: 'apisix', listeners: [{ name: 'http', protocol: 'HTTP', port: 80 }] },
});
await call('POST', '/api/v1/namespaces/default/services', {
  metadata: { name: 'backend' },
  spec: { ports: [{ port: 80 }] },
});
await call('POST', '/apis/discovery.k8s.io/v1/namespaces/default/endpointslices', {
  metadata: { name: 'backend', labels: { 'kubernetes.io/service-name': 'backend' } },
  addressType: 'IPv4',
  endpoints: [{ addresses: [NODE_ADDRESS] }],
  ports: [{ name: '', port: backend.address().port }],
});
const dataPlane = await startDataPlane();
const controller = await startController([
  `--kubeconfig=${cluster.kubeconfig}`,
  `--dataplane=default/apisix=${dataPlane.controlUrl}`,
]);

let next = 0;
const create = (index) => call('POST', ROUTES, httpRoute(`route-${index}`));

/** Resolves once the last route is served and has its status. */
async function growTo(count) {
  const fill = async () => {
    while (next < count - 1) await create(next++);
  };
  await Promise.all(Array.from({ length: WRITERS }, fill));
  await create(next);
  const last = `route-${next++}`;
  const isDone = async () =>
    (await call('GET', `${ROUTES}/${last}`)).status && (await statusOf(`${dataPlane.url}/${last}`)) === 200;
  if (!(await becomesTrue(isDone, SETTLE_LIMIT_MS))) throw new Error(`${count} routes did not go live`);
}

await growTo(5000);
const times = [];
for (; times.length < SAMPLES; next++) {
  times.push(await timeToFirst200(() => create(next), `${dataPlane.url}/route-${next}`));
}
const propagation = reportTimes('HTTPRoute created to first 200', times);
await growTo(10_000);
const memory = {
  dataPlaneMb: Math.round(residentMb(dataPlane.pid())),
  controllerMb: Math.round(residentMb(controller.child.pid)),
};
console.log(JSON.stringify({ ...propagation, ...memory }));
await stopAllPrograms();
process.exit(0);
