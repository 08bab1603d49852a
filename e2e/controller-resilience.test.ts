import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest';
import { ApiClient } from '../controller/sources/kubernetes/client.ts';
import { loadClusterAccess } from '../controller/sources/kubernetes/kubeconfig.ts';
import { startBackend } from '../test/support/backend.ts';
import { startCluster } from './support/cluster.ts';
import { applyRoute, gateway } from './support/gateways.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { runProgram } from './support/programs.ts';
import { httpRoute, serviceAt } from './support/routes.ts';
import { startController, startDataPlane, statusOf } from './support/sluice.ts';

const BACKEND_PORT = 8080;
const TEAMS = Array.from({ length: 29 }, (_, index) => `team-${index}`);

let cluster, kubectl, client, dataPlane, leader;

const startReplica = (name, ...flags) =>
  startController(
    [
      `--kubeconfig=${cluster.kubeconfig}`,
      '--lease=default/sluice',
      `--dataplane=default/apisix=${dataPlane.controlUrl}`,
      ...flags,
    ],
    { SLUICE_POD_NAME: name },
  );
const served = (path) => statusOf(dataPlane.url + path);
const create = (path, body) => client.call('POST', `/api/v1/${path}`, { body });

/** The sum of the API server's own counts of requests, over the series that match. */
async function requestsCounted(pattern) {
  const series = (await kubectl('get', '--raw=/metrics')).match(/^apiserver_request_total.*/gm);
  return series.filter((line) => pattern.test(line)).reduce((sum, line) => sum + Number(line.split(' ').at(-1)), 0);
}

beforeAll(async () => {
  cluster = await startCluster();
  ({ kubectl } = cluster);
  client = new ApiClient(loadClusterAccess(cluster.kubeconfig));
  await cluster.installGatewayApi('standard');
  await kubectl('apply', '-f', 'e2e/manifests/gateway.yaml');
  await kubectl.apply(...serviceAt('web', BACKEND_PORT));
  dataPlane = await startDataPlane();
  leader = await startReplica('first');
  await applyRoute(kubectl, httpRoute('steady'));
});
beforeEach(async () => void (await startBackend({ host: NODE_ADDRESS, port: BACKEND_PORT })));
afterAll(() => client.close());

test('thirty namespaces share a few connections, and a CRD that comes late is read in each', async () => {
  for (const name of TEAMS) await create('namespaces', { metadata: { name } });
  const wide = await startReplica('wide', ...['default', ...TEAMS].map((name) => `--watch-namespace=${name}`));
  await expect.poll(wide.metrics).toContain('sluice_controller_watch_up{kind="HTTPRoute"} 1');
  const sockets = await runProgram(['ss', '-Htnp', 'state', 'established', `dport = :${cluster.port}`]);
  const connections = sockets.split('\n').filter((line) => line.includes(`pid=${wide.child.pid},`)).length;
  expect(connections).toBeGreaterThan(0);
  expect(connections).toBeLessThan(15);

  await cluster.installSluiceCrds();
  await expect.poll(wide.metrics).toContain('sluice_controller_watch_up{kind="ApisixRoute"} 1');
  await wide.stop();
});

test('a Secret is held only once something refers to it, and is never reported missing meanwhile', async () => {
  const data = { config: btoa('x'.repeat(50_000)) };
  for (let index = 0; index < 50; index++) {
    await create('namespaces/default/secrets', { metadata: { name: `bulk-${index}` }, data });
  }
  await applyRoute(kubectl, httpRoute('marker'));
  expect(await leader.metrics()).toContain('sluice_controller_resources{kind="Secret"} 0');

  const listeners = [{ name: 'tls', protocol: 'HTTPS', port: 443, tls: { certificateRefs: [{ name: 'bulk-7' }] } }];
  await kubectl.apply(gateway('secured', listeners));
  const events = () => kubectl('get', 'events', '--field-selector=involvedObject.name=secured');
  await expect.poll(events).toContain('needs the keys');
  expect(await events()).not.toContain('does not exist');
  expect(await leader.metrics()).toContain('sluice_controller_resources{kind="Secret"} 1');
});

test('a standby takes over without listing anything or rewriting a status', async () => {
  await expect.poll(leader.metrics).toContain('sluice_controller_status_backlog 0');
  const standby = await startReplica('second');
  const routeLists = () => requestsCounted(/resource="httproutes".*verb="LIST"/);
  const before = await routeLists();
  await leader.stop();
  leader = standby;
  await expect.poll(leader.metrics).toMatch(/^sluice_controller_dataplane_up.* 1$/m);
  expect(await routeLists()).toBe(before);
  await kubectl.apply(httpRoute('afterwards'));
  await expect.poll(leader.metrics).toContain('sluice_controller_status_writes_total{result="written"} 2');
  expect([await served('/steady'), await served('/afterwards')]).toEqual([200, 200]);
});

test('config flows again after etcd is set back, terms and resourceVersions with it, unseen by the leader', async () => {
  await cluster.stopApiServer();
  const restore = await cluster.etcd.backUp();
  await cluster.startApiServer();
  for (const name of ['third', 'fourth']) {
    await leader.stop();
    leader = await startReplica(name);
    await applyRoute(kubectl, httpRoute(name));
  }
  expect(await served('/fourth')).toBe(200);

  leader.child.kill('SIGSTOP');
  await cluster.stopApiServer();
  await restore();
  await cluster.startApiServer();
  await kubectl.apply(httpRoute('restored'));
  leader.child.kill('SIGCONT');
  await expect.poll(() => Promise.all(['/fourth', '/restored', '/steady'].map(served))).toEqual([404, 200, 200]);

  // The restored Lease names an earlier holder, and the next term is lower than the data plane's.
  await expect.poll(leader.output).toContain('it follows another controller');
  await kubectl.apply(httpRoute('next-term'));
  await expect.poll(() => served('/next-term')).toBe(200);
});
