import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { adminOptionsOf } from '../cli/admin-flags.ts';
import { type EtcdAccess, EtcdClient } from '../controller/admin/store/etcd-client.ts';
import { EtcdStore } from '../controller/admin/store/etcd.ts';
import { follow, storeContract } from '../test/controller/admin/store/contract.ts';
import { ADMIN_KEY, adminClient, startAdminGateway, upstreamOf } from '../test/support/admin.ts';
import { closedAddress, startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { CLI } from '../test/support/process.ts';
import { startEtcd } from './support/etcd.ts';
import { runProgram, scratchFolder, startProgram } from './support/programs.ts';

const base64 = (text: string) => Buffer.from(text).toString('base64');
const storeKeys = ['a-store-key-for-tests'];
let prefixes = 0;
const newPrefix = () => `/test-${prefixes++}`;

function storeAt(access: EtcdAccess, prefix: string) {
  const store = new EtcdStore(access, prefix, pino({ level: 'silent' }));
  onTestFinished(() => store.close());
  return store;
}

function clientOf(access: EtcdAccess) {
  const client = new EtcdClient(access);
  onTestFinished(() => client.close());
  return client;
}

describe('etcd', () => {
  let etcd: Awaited<ReturnType<typeof startEtcd>>;
  let access: EtcdAccess;
  beforeAll(async () => {
    etcd = await startEtcd();
    access = { urls: [etcd.url] };
  });

  storeContract(async () => {
    const prefix = newPrefix();
    return {
      make: () => storeAt(access, prefix),
      writeHead: (text) => clientOf(access).call('/v3/kv/put', { key: base64(`${prefix}/head`), value: base64(text) }),
    };
  });

  test("follows another's commits and notices, past a member that is down", async () => {
    const prefix = newPrefix();
    const writer = await follow(storeAt(access, prefix));
    const reader = await follow(storeAt({ urls: [`http://${await closedAddress()}`, etcd.url] }, prefix));
    await writer.store.commit(0, [{ key: 'a', text: '1' }]);
    await writer.store.notify!('hello');
    await expect.poll(() => [reader.records, reader.notices.at(-1)]).toEqual([{ a: '1' }, 'hello']);
  });

  test('catches up on what was written and compacted while it was cut off', async () => {
    const prefix = newPrefix();
    const reader = await follow(storeAt(access, prefix));
    await reader.store.commit(0, [{ key: 'old', text: '1' }]);

    const elsewhere = { urls: [await etcd.restart({ atAnotherPort: true })] };
    const writer = await follow(storeAt(elsewhere, prefix));
    await writer.store.commit(1, [{ key: 'old' }]);
    await writer.store.commit(2, [{ key: 'new', text: '2' }]);
    const { header } = await clientOf(elsewhere).call<{ header: object }>('/v3/kv/range', { key: base64('any') });
    await clientOf(elsewhere).call('/v3/kv/compaction', { ...header, physical: true });
    expect(reader.records).toEqual({ old: '1' });

    await etcd.restart();
    await expect.poll(() => [reader.revision, reader.records]).toEqual([3, { new: '2' }]);
  });

  test('puts the writes of two gateways in one order, and serves on while etcd is down', async () => {
    const store = { etcd: access, prefix: newPrefix() };
    const pair = [
      await startAdminGateway({ store, storeKeys }),
      await startAdminGateway({ store, storeKeys }),
    ] as const;
    const [left, right] = pair;
    await left.admin('PUT', '/upstreams/1', upstreamOf(await startBackend()));
    expect((await right.admin('PUT', '/routes/1', { uri: '/', upstream_id: 1 })).status).toBe(201);
    expect(await right.ask('/')).toBe('backend');

    const patches = Array.from({ length: 30 }, (_, n) =>
      pair[n % 2]!.admin('PATCH', '/routes/1', { labels: { [n]: 'x' } }),
    );
    expect(new Set((await Promise.all(patches)).map(({ status }) => status))).toEqual(new Set([200]));
    expect(Object.keys((await left.admin('GET', '/routes/1')).json.value.labels)).toHaveLength(30);
    const plugins = { 'key-auth': { key: 'one' } };
    const rivals = await Promise.all(
      pair.map(({ admin }, n) => admin('PUT', '/consumers', { username: `c${n}`, plugins })),
    );
    expect(rivals.map(({ status }) => status).sort()).toEqual([201, 400]);

    await etcd.stop();
    const { status, json } = await left.admin('DELETE', '/routes/1');
    expect([status, json]).toEqual([503, { error_msg: expect.stringContaining('cannot use etcd'), stored: false }]);
    expect(await left.ask('/')).toBe('backend');
    await etcd.restart();
    expect((await left.admin('DELETE', '/routes/1')).status).toBe(200);
    await expect.poll(() => right.ask('/')).toBe(404);
  });

  test('has a running replica write under the key that a newer one moved the store to', async () => {
    const store = { etcd: access, prefix: newPrefix() };
    const [oldKey, newKey] = ['the-old-store-key', 'the-new-store-key'];
    const older = await startAdminGateway({ store, storeKeys: [oldKey, newKey] });
    await older.admin('PUT', '/consumers', { username: 'before' });
    await startAdminGateway({ store, storeKeys: [newKey, oldKey] });
    await older.admin('PUT', '/consumers', { username: 'after' });
    const newest = await startAdminGateway({ store, storeKeys: [newKey] });
    expect((await newest.admin('GET', '/consumers')).json.total).toBe(2);
  });
});

test('uses an etcd that wants TLS and a password, and logs in again after its restart', async () => {
  const authority = await makeCertificate({ names: ['authority'], isCa: true });
  const etcd = await startEtcd({
    tls: { ca: authority.cert, ...(await makeCertificate({ names: ['127.0.0.1'], issuer: authority })) },
  });
  const access = { urls: [etcd.url], tls: etcd.tls };
  const user = { name: 'root', password: 'a password' };
  await clientOf(access).call('/v3/auth/user/add', user);
  await clientOf(access).call('/v3/auth/role/add', { name: 'root' });
  await clientOf(access).call('/v3/auth/user/grant', { user: 'root', role: 'root' });
  await clientOf(access).call('/v3/auth/enable', {});

  const open = (changes: Partial<EtcdAccess>) => follow(storeAt({ ...access, user, ...changes }, '/secure'));
  await expect(open({ tls: undefined })).rejects.toThrow(/cannot use etcd at https:.*certificate/);
  await expect(open({ user: { ...user, password: 'wrong' } })).rejects.toThrow(/authentication failed/);
  const [writer, reader] = [await open({}), await open({})];
  await etcd.restart();
  await writer.store.refresh();
  expect(await writer.store.commit(0, [{ key: 'a', text: '1' }])).toBe(true);
  await expect.poll(() => reader.records).toEqual({ a: '1' });
});

test('takes up renewed certificates for etcd, and keeps the old ones while the files are half written', async () => {
  const issue = async () => {
    const authority = await makeCertificate({ names: ['authority'], isCa: true });
    return { ca: authority.cert, ...(await makeCertificate({ names: ['127.0.0.1'], issuer: authority })) };
  };
  const [first, second] = [await issue(), await issue()];
  const folder = scratchFolder('etcd-client');
  const flags = { ca: join(folder, 'ca'), cert: join(folder, 'cert'), key: join(folder, 'key') };
  const mount = (files) => Object.keys(files).forEach((name) => writeFileSync(flags[name], files[name]));
  mount(first);
  const etcd = await startEtcd({ tls: first });
  const options = adminOptionsOf(
    {
      'admin-listen': { host: '127.0.0.1', port: 0 },
      etcd: [etcd.url],
      'etcd-ca': flags.ca,
      'etcd-cert': flags.cert,
      'etcd-key': flags.key,
    },
    { SLUICE_ADMIN_KEY: ADMIN_KEY, SLUICE_STORE_KEYS: ADMIN_KEY },
  );
  const client = clientOf(options!.store.etcd);
  const read = () => client.call('/v3/kv/range', { key: btoa('a') });
  await read();
  mount({ cert: second.cert });
  await etcd.restart();
  await expect(read()).resolves.toHaveProperty('header');
  mount(second);
  await etcd.restart({ renewed: second });
  await expect(read()).resolves.toHaveProperty('header');
});

test.each([307, 429])('passes over a member of etcd that answers %i, for a write too', async (status) => {
  const busy = await startBackend({ handler: (_request, response) => response.writeHead(status).end() });
  const client = clientOf({ urls: [busy.url, (await startEtcd()).url] });
  await expect(client.call('/v3/kv/put', { key: btoa('a') }, { changes: true })).resolves.toHaveProperty('header');
});

test('answers 503 on a full disk with the old config intact, and writes again once there is room', async () => {
  const disk = scratchFolder('disk');
  await runProgram(['mount', '-t', 'tmpfs', '-o', 'size=1m', 'tmpfs', disk]);
  const start = async () => {
    const flags = ['--admin-listen=127.0.0.1:9180', `--data-dir=${disk}/data`];
    const sluice = startProgram([process.execPath, CLI, 'run', ...flags], { env: { SLUICE_ADMIN_KEY: ADMIN_KEY } });
    await sluice.waitUntil(() => sluice.stdout().includes('Serving'));
    return sluice;
  };
  const sluice = await start();
  const admin = adminClient('http://127.0.0.1:9180');
  const statusOf = async (path: string) => (await request(`http://127.0.0.1:9080${path}`)).status;
  const upstream = upstreamOf(await startBackend());
  await admin('PUT', '/routes/1', { uri: '/old', upstream });

  expect(() => writeFileSync(join(disk, 'filler'), Buffer.alloc(2 ** 20))).toThrow(/ENOSPC/);
  const route = { uri: '/new', upstream, vars: [['arg_a', '~=', 'x'.repeat(50_000)]] };
  const { status, json } = await admin('PUT', '/routes/1', route);
  expect([status, json]).toEqual([
    503,
    { error_msg: expect.stringMatching(/nothing was changed.*space/), stored: false },
  ]);
  expect([await statusOf('/old'), await statusOf('/new')]).toEqual([200, 404]);

  rmSync(join(disk, 'filler'));
  expect((await admin('PUT', '/routes/2', route)).status).toBe(201);
  await sluice.stop('SIGKILL');
  await start();
  expect([await statusOf('/old'), await statusOf('/new')]).toEqual([200, 200]);
});
