import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { ADMIN_KEY, adminClient, upstreamOf } from '../test/support/admin.ts';
import { startBackend } from '../test/support/backend.ts';
import { request } from '../test/support/client.ts';
import { freePort } from '../test/support/process.ts';
import { startCluster } from './support/cluster.ts';
import { startEtcd } from './support/etcd.ts';
import { gateway } from './support/gateways.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { runProgram, tool } from './support/programs.ts';
import { httpRoute, parentCondition, serviceAt } from './support/routes.ts';
import { startController, startDataPlane, statusOf } from './support/sluice.ts';

const BACKEND_PORT = 8080;
const ADMIN_ENVIRONMENT = { SLUICE_ADMIN_KEY: ADMIN_KEY, SLUICE_STORE_KEYS: 'a-store-key-for-tests' };

let cluster;

beforeAll(async () => {
  cluster = await startCluster();
  await cluster.installGatewayApi();
});

test('a write is live whichever of two replicas takes it, and outlives the leader', async () => {
  const { kubectl } = cluster;
  const [etcd, dataPlane] = [await startEtcd(), await startDataPlane()];
  const upstream = upstreamOf(await startBackend({ host: NODE_ADDRESS, port: BACKEND_PORT }));
  const served = (path) => statusOf(dataPlane.url + path);
  await kubectl('apply', '-f', 'e2e/manifests/gateway.yaml');
  await kubectl.apply(...serviceAt('web', BACKEND_PORT), httpRoute('cluster', {}));
  async function startReplica() {
    const listen = `127.0.0.1:${await freePort()}`;
    const flags = [
      `--kubeconfig=${cluster.kubeconfig}`,
      `--dataplane=default/apisix=${dataPlane.controlUrl}`,
      '--lease=default/sluice',
      `--admin-listen=${listen}`,
      '--admin-gateway=default/apisix',
      `--etcd=${etcd.url}`,
    ];
    const program = await startController(flags, ADMIN_ENVIRONMENT);
    // Left running, it would fight the next test's controller over every status.
    onTestFinished(async () => void (await program.stop('SIGKILL')));
    return { ...program, origin: `http://${listen}`, admin: adminClient(`http://${listen}`) };
  }
  const leader = await startReplica();
  await kubectl.wait(parentCondition('ResolvedRefs'), 'httproute/cluster');
  const follower = await startReplica();

  for (let id = 1; id <= 10; id++) {
    const { admin } = id % 2 ? follower : leader;
    expect((await admin('PUT', `/routes/${id}`, { uri: `/${id}`, upstream })).status).toBe(201);
    expect(await served(`/${id}`)).toBe(200);
  }
  const { list } = (await follower.admin('GET', '/routes')).json;
  expect(list).toEqual((await leader.admin('GET', '/routes')).json.list);
  const { value } = list.find(({ origin }) => origin?.kind === 'HTTPRoute');
  expect((await follower.admin('DELETE', `/routes/${encodeURIComponent(value.id)}`)).status).toBe(403);

  await follower.admin('PUT', '/upstreams/checked', { ...upstream, checks: { active: {} } });
  const health = await request(`${follower.origin}/v1/healthcheck/upstreams/checked?api_key=${ADMIN_KEY}`);
  expect(health.json).toMatchObject({ nodes: [{ ip: NODE_ADDRESS, status: 'healthy' }] });

  await leader.stop();
  expect((await follower.admin('DELETE', '/routes/1')).status).toBe(200);
  expect([await served('/1'), await served('/2'), await served('/cluster')]).toEqual([404, 200, 200]);
  await kubectl('delete', 'httproute/cluster');
  await expect.poll(() => served('/cluster')).toBe(404);
  expect(await served('/2')).toBe(200);
});

test("a controller that starts without etcd serves its other Gateways, and keeps the Admin API's whole", async () => {
  const { kubectl } = cluster;
  const [etcd, fed, other] = await Promise.all([startEtcd(), startDataPlane(), startDataPlane()]);
  const upstream = upstreamOf(await startBackend({ host: NODE_ADDRESS, port: BACKEND_PORT }));
  await kubectl('apply', '-f', 'e2e/manifests/gateway.yaml');
  const { spec } = await kubectl.get('gateway/apisix');
  await kubectl.apply({ ...gateway('other'), spec }, ...serviceAt('web', BACKEND_PORT));
  const listen = `127.0.0.1:${await freePort()}`;
  const admin = adminClient(`http://${listen}`);
  const flags = [
    `--kubeconfig=${cluster.kubeconfig}`,
    `--dataplane=default/apisix=${fed.controlUrl}`,
    `--dataplane=default/other=${other.controlUrl}`,
    `--admin-listen=${listen}`,
    '--admin-gateway=default/apisix',
    `--etcd=${etcd.url}`,
  ];
  const first = await startController(flags, ADMIN_ENVIRONMENT);
  expect((await admin('PUT', '/routes/kept', { uri: '/kept', upstream })).status).toBe(201);
  await Promise.all([first.stop(), etcd.stop()]);

  await startController(flags, ADMIN_ENVIRONMENT);
  await kubectl.apply(httpRoute('meanwhile', { gateways: ['apisix', 'other'] }));
  await expect.poll(() => statusOf(`${other.url}/meanwhile`)).toBe(200);
  expect(await statusOf(`${fed.url}/kept`)).toBe(200);
  expect((await admin('GET', '/routes')).json.error_msg).toContain('cannot use etcd');
  expect((await admin('DELETE', '/routes/kept')).json.stored).toBe(false);

  await etcd.restart();
  await expect.poll(() => statusOf(`${fed.url}/meanwhile`)).toBe(200);
  expect(await statusOf(`${fed.url}/kept`)).toBe(200);
  expect((await admin('DELETE', '/routes/kept')).status).toBe(200);
});

test('the chart gives the Admin API a volume or an etcd, and refuses replicas without one', async () => {
  const render = (...values: string[]) =>
    runProgram([
      tool('helm'),
      'template',
      'sluice',
      'charts/sluice',
      '--no-hooks',
      ...['adminApi.enabled=true', ...values].map((value) => `--set=${value}`),
    ]);
  const accepted = async (manifests: string) => {
    const command = [tool('kubectl'), `--kubeconfig=${cluster.kubeconfig}`, 'apply', '--dry-run=server', '-f', '-'];
    return manifests + (await runProgram(command, { input: manifests }));
  };
  const keys = 'adminApi.keysSecret=keys';
  await expect(render('controller.replicas=1')).rejects.toThrow(/adminApi.keysSecret must name a Secret/);
  await expect(render(keys)).rejects.toThrow(/Several controller replicas need adminApi.etcd.endpoints/);
  expect(await accepted(await render(keys, 'controller.replicas=1'))).toMatch(
    /--data-dir=.*persistentvolumeclaim\/sluice-admin created/s,
  );
  const etcd = ['endpoints={https://etcd:2379}', 'caSecret=ca', 'clientSecret=client'].map(
    (value) => `adminApi.etcd.${value}`,
  );
  expect(await accepted(await render(keys, ...etcd))).toMatch(
    /--etcd=https:\/\/etcd:2379.*--etcd-key=.*secretName: "client"/s,
  );
  const clientCa = 'adminApi.tls.clientCaSecret=admin-ca';
  await expect(render(keys, ...etcd, clientCa)).rejects.toThrow(/clientCaSecret needs adminApi.tls.secret/);
  expect(await accepted(await render(keys, ...etcd, clientCa, 'adminApi.tls.secret=admin-tls'))).toMatch(
    /--admin-tls-cert=.*--admin-client-ca=.*secretName: "admin-ca".*secretName: "admin-tls"/s,
  );
});
