import { expect, test } from 'vitest';
import { ADMIN_KEY } from '../test/support/admin.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { startCluster } from './support/cluster.ts';
import { startEtcd } from './support/etcd.ts';
import { gatewayUrl } from './support/gateways.ts';
import { createRestrictedNamespace, RELEASE_NAMESPACE, startClusterWithSluice } from './support/installation.ts';
import { NODE_ADDRESS } from './support/network.ts';
import { statusOf } from './support/sluice.ts';

const secret = (name: string, stringData: object) => ({
  apiVersion: 'v1',
  kind: 'Secret',
  metadata: { name },
  stringData,
});

test("the chart's admin port takes only clients with a certificate, and its router reads parameters", async () => {
  const cluster = await startCluster();
  const etcd = await startEtcd({ host: NODE_ADDRESS });
  const ca = await makeCertificate({ names: ['admins'], isCa: true });
  const server = await makeCertificate({ names: ['sluice-admin'], issuer: ca });
  const client = await makeCertificate({ issuer: ca });
  const kubectl = await createRestrictedNamespace(cluster.kubectl, RELEASE_NAMESPACE);
  await kubectl.apply(
    secret('admin-keys', { 'admin-key': ADMIN_KEY, 'store-keys': 'a-store-key-for-tests' }),
    secret('admin-tls', { 'tls.crt': server.cert, 'tls.key': server.key }),
    secret('admin-clients', { 'ca.crt': ca.cert }),
  );
  await startClusterWithSluice({
    cluster,
    values: {
      router: 'radixtree_uri_with_parameter',
      controller: { replicas: 1 },
      dataplane: { replicas: 1 },
      adminApi: {
        enabled: true,
        keysSecret: 'admin-keys',
        etcd: { endpoints: [etcd.url] },
        tls: { secret: 'admin-tls', clientCaSecret: 'admin-clients' },
      },
    },
  });
  const url = await gatewayUrl(kubectl);
  const { clusterIP } = (await kubectl.get('service/sluice-admin')).spec;
  const put = (identity: object) =>
    request(`https://${clusterIP}:9180/apisix/admin/routes/1`, {
      method: 'PUT',
      headers: { 'x-api-key': ADMIN_KEY },
      body: JSON.stringify({ uri: '/users/:id', plugins: { mocking: { response_example: '{}' } } }),
      servername: 'sluice-admin',
      ca: ca.cert,
      ...identity,
    });

  await expect.poll(async () => (await put(client)).status, { timeout: 60_000 }).toBe(200);
  expect((await put(client)).json.warnings).toBeUndefined();
  expect([await statusOf(`${url}/users/7`), await statusOf(`${url}/users/7/posts`)]).toEqual([200, 404]);
  await expect(put({})).rejects.toThrow(/certificate required|socket hang up|ECONNRESET/);
}, 420_000);
