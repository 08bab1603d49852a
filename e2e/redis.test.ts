import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { useDns } from '../test/support/dns-server.ts';
import { routeTo, startGateway } from '../test/support/gateway.ts';
import { freePort } from '../test/support/process.ts';
import { scratchFolder } from './support/programs.ts';
import { startRedis, startRedisCluster } from './support/redis.ts';
import { startStandalone } from './support/standalone.ts';

const LIMIT = { count: 1000, time_window: 600, key: 'arg_user', redis_timeout: 5000 };
const USERS = ['a', 'b', 'c', 'd', 'e', 'f'];
const clusterAt = (...nodes: string[]) => ({
  policy: 'redis-cluster',
  redis_cluster_name: 'test',
  redis_cluster_nodes: nodes,
});
/** The users' keys lie on all the masters. */
const statusesAt = async ({ request }, path = '/') => [
  ...new Set(await Promise.all(USERS.map(async (user) => (await request(`${path}?user=${user}`)).status))),
];

let cluster: Awaited<ReturnType<typeof startRedisCluster>>;
beforeAll(async () => void (cluster = await startRedisCluster()));

test('the commands that the guide lists are enough for every limit, alone and in a cluster', async () => {
  const rules = /^ACL SETUSER (.*)$/m.exec(readFileSync('docs/guides/rate-limits.md', 'utf8'))![1]!.split(' ');
  const single = await startRedis();
  for (const server of [single, ...cluster]) await server.call('acl', 'setuser', ...rules);
  await useDns({ 'redis.test': { A: ['127.0.0.1'] } });
  const login = { redis_username: 'sluice', redis_password: 'PASSWORD', redis_timeout: 5000, key: 'arg_user' };
  for (const policy of [
    { policy: 'redis', redis_host: 'redis.test', redis_port: single.port, redis_database: 2, ...login },
    { ...clusterAt('gone.test:6379', `redis.test:${cluster[0]!.port}`), ...login },
  ]) {
    for (const window_type of ['fixed', 'sliding']) {
      const plugins = {
        'limit-count': { ...LIMIT, window_type, ...policy },
        'limit-req': { rate: 100, burst: 100, nodelay: true, ...policy },
        'limit-conn': { conn: 10, burst: 0, default_conn_delay: 0.1, ...policy },
      };
      const gateway = await startGateway([routeTo((await startBackend()).address, { plugins })]);
      expect([await statusesAt(gateway), await statusesAt(gateway)]).toEqual([[200], [200]]);
    }
  }
  for (const server of [single, ...cluster]) expect(await server.call('acl', 'log')).toEqual([]);
});

test("a burst of requests waits for the first connection to a cluster's node", async () => {
  const plugins = { 'limit-count': { ...LIMIT, ...clusterAt(`127.0.0.1:${cluster[0]!.port}`) } };
  const gateway = await startGateway([routeTo((await startBackend()).address, { plugins })]);
  await gateway.request('/?user=first');
  await Promise.all(cluster.map((node) => node.call('client', 'pause', 1500)));
  const burst = await Promise.all(Array.from({ length: 30 }, (_, user) => gateway.request(`/?user=${user}`)));
  expect(burst.filter(({ status }) => status !== 200)).toEqual([]);
});

test('a cluster that announces addresses is verified by the configured name, and by no other', async () => {
  const folder = scratchFolder('redis-tls');
  const authority = await makeCertificate({ names: ['authority'], isCa: true });
  const files = { ca: authority.cert, ...(await makeCertificate({ names: ['localhost'], issuer: authority })) };
  for (const [name, pem] of Object.entries(files)) writeFileSync(join(folder, name), pem);
  const ports = [await freePort(), await freePort(), await freePort()];
  await startRedisCluster(undefined, (index) => [
    `tls-port ${ports[index]}`,
    `tls-cert-file ${folder}/cert`,
    `tls-key-file ${folder}/key`,
    `tls-ca-cert-file ${folder}/ca`,
    'tls-auth-clients no',
    'tls-cluster yes',
  ]);
  const plane = await startStandalone({ env: { NODE_EXTRA_CA_CERTS: join(folder, 'ca') } });
  const upstream = { nodes: { [(await startBackend()).address]: 1 } };
  for (const [host, status] of Object.entries({ localhost: 200, '127.0.0.1': 500 })) {
    const limit = {
      ...LIMIT,
      ...clusterAt(`${host}:${ports[0]}`),
      redis_cluster_ssl: true,
      redis_cluster_ssl_verify: true,
    };
    await plane.putRoute('limited', { uri: '/', upstream, plugins: { 'limit-count': limit } });
    expect(await statusesAt(plane)).toEqual([status]);
  }
});

test.each(['SIGKILL', 'SIGSTOP'] as const)(
  "requests follow a cluster's replica after its master gets %s",
  async (signal) => {
    const masters = await startRedisCluster(undefined, () => [
      'repl-diskless-sync-delay 0',
      'cluster-node-timeout 2000',
    ]);
    const bus = await freePort();
    const replica = await startRedis({
      config: ['cluster-enabled yes', `cluster-port ${bus}`, 'cluster-node-timeout 2000'],
    });
    await masters[0]!.call('cluster', 'meet', '127.0.0.1', replica.port, bus);
    const id = String(await masters[0]!.call('cluster', 'myid'));
    await replica.waitUntil(() => replica.call('cluster', 'replicate', id));
    await replica.waitUntil(async () => String(await replica.call('info')).includes('master_link_status:up'));
    for (const master of masters) {
      await master.waitUntil(async () => String(await master.call('cluster', 'nodes')).includes('slave'));
    }
    // The replica hears of the other masters from its own. Until it has, it could hold no election without that one.
    await replica.waitUntil(async () => String(await replica.call('cluster', 'info')).includes('cluster_state:ok'));
    const limit = { ...LIMIT, redis_timeout: 1000, ...clusterAt(...masters.map(({ port }) => `127.0.0.1:${port}`)) };
    const gateway = await startGateway([
      routeTo((await startBackend()).address, { plugins: { 'limit-count': limit } }),
    ]);
    await expect.poll(() => statusesAt(gateway)).toEqual([200]);
    expect(await masters[0]!.call('dbsize')).toBeGreaterThan(0);
    masters[0]!.signal(signal);
    await expect.poll(() => statusesAt(gateway), { timeout: 40_000 }).toEqual([200]);
  },
);
