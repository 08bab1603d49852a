import { readFileSync, rmSync, statSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ADMIN_FLAGS, adminOptionsOf } from '../../../cli/admin-flags.ts';
import { parseFlags } from '../../../cli/flags.ts';
import { adminClient, startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { scratchFolder } from '../../support/scratch.ts';

const [OLD_KEY, NEW_KEY] = ['the-old-store-key', 'the-new-store-key'];
const jack = { username: 'jack', plugins: { 'key-auth': { key: 'a-key-to-look-for' } } };

function shiftClock(milliseconds: number) {
  const now = Date.now.bind(Date);
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + milliseconds);
  onTestFinished(() => clock.mockRestore());
  return clock;
}

test('generates a key, shows it once and keeps it', async () => {
  const folder = scratchFolder();
  const options = { store: { folder: folder.root }, adminKeys: [] };
  const first = await startAdminGateway(options);
  const key = /shown only now .* is (\w{48})$/m.exec(first.lines.join('\n'))![1]!;
  await first.stop();
  const second = await startAdminGateway(options);
  expect(second.lines.join()).not.toContain(key);
  expect((await adminClient(second.origin, key)('GET', '/routes')).status).toBe(200);
  expect(['admin.key', 'store.keys'].map((name) => statSync(folder.path(name)).mode & 0o777)).toEqual([0o600, 0o600]);
});

test('encrypts the store, and moves it to a new key', async () => {
  const folder = scratchFolder();
  const start = (...storeKeys: string[]) => startAdminGateway({ store: { folder: folder.root }, storeKeys });
  const generated = await start();
  const { json: written } = await generated.admin('PUT', '/consumers', jack);
  await generated.stop();
  expect(readFileSync(folder.path('store.mdb'), 'latin1')).not.toContain('a-key-to-look-for');

  await (await start(OLD_KEY)).stop();
  rmSync(folder.path('store.keys'));
  await expect(start(NEW_KEY)).rejects.toThrow(/under a key .* that was not given; add it to SLUICE_STORE_KEYS/);
  await (await start(NEW_KEY, OLD_KEY)).stop();
  expect((await (await start(NEW_KEY)).admin('GET', '/consumers/jack')).json).toEqual(written);
});

test('ends a route when its time is up, across restarts', async () => {
  const upstream = upstreamOf(await startBackend());
  const first = await startAdminGateway();
  for (const [id, ttl] of Object.entries({ short: 30, long: 60, kept: 30 })) {
    expect((await first.admin('PUT', `/routes/${id}?ttl=${ttl}`, { uri: `/${id}`, upstream })).status).toBe(201);
  }
  await first.admin('PUT', '/routes/kept', { uri: '/kept', upstream });
  await first.admin('PATCH', '/routes/short', { name: 'a patch keeps the time' });
  await first.stop();

  const clock = shiftClock(45_000);
  const second = await startAdminGateway({ store: first.store });
  expect([await second.ask('/short'), await second.ask('/long')]).toEqual([404, 'backend']);
  await second.admin('PATCH', '/routes/long?ttl=1', {});
  await expect.poll(() => second.ask('/long')).toBe(404);
  await second.stop();

  clock.mockRestore();
  const third = await startAdminGateway({ store: first.store });
  expect((await third.admin('GET', '/routes')).json.list).toMatchObject([{ key: '/apisix/routes/kept' }]);
});

// Users' stores must open in every later release: never write this fixture again, only add others beside it.
test('opens a store of format 1', async () => {
  // It also holds a route that has expired by this day.
  shiftClock(Date.parse('2026-12-21') - Date.now());
  const fixture = readFileSync(new URL('format-1.mdb.gz', import.meta.url));
  const { admin, ask } = await startAdminGateway({
    store: { folder: scratchFolder({ 'store.mdb': gunzipSync(fixture) }).root },
    storeKeys: ['the-key-of-format-1'],
    resolve: { 'shop:80': (await startBackend({ name: 'shop' })).address },
  });
  expect([await ask('/shop'), await ask('/shop', { apikey: 'jack-key' })]).toEqual([401, 'shop']);
  expect((await admin('GET', '/routes')).json.list).toMatchObject([{ key: '/apisix/routes/shop', createdIndex: 4 }]);
  expect((await admin('GET', '/plugin_metadata/limit-count')).json.value.limit_header).toBe('X-Limit');
  expect((await admin('DELETE', '/services/shop')).status).toBe(400);
});

test.each([
  ['--etcd=http://a:1', {}, /--etcd needs --admin-listen/],
  ['--admin-listen=a:1 --etcd-user=u', {}, /--etcd-user needs --etcd/],
  ['--admin-listen=a:1 --etcd=http://u:p@a:1', {}, /no path or password/],
  ['--admin-listen=a:1 --etcd=http://a:1 --data-dir=d', {}, /give one/],
  ['--admin-listen=a:1 --etcd=http://a:1', { SLUICE_ADMIN_KEY: 'k' }, /needs SLUICE_STORE_KEYS/],
])('refuses %s', (args, env, reason) => {
  const command = { usage: '', description: '', examples: [], flags: ADMIN_FLAGS };
  expect(() => adminOptionsOf(parseFlags(command, args.split(' ')).flags, env)).toThrow(reason);
});
