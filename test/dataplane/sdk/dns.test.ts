import { lookup } from 'node:dns';
import { writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { candidatesFor, parseResolvConf } from '../../../dataplane/sdk/dns/system-files.ts';
import { fetchJson } from '../../../dataplane/sdk/fetch-json.ts';
import { ofOneFamily } from '../../../dataplane/upstream/discovery/resolver.ts';
import { startBackend } from '../../support/backend.ts';
import { useDns } from '../../support/dns-server.ts';
import { put, routeTo, startGateway } from '../../support/gateway.ts';

const LOOPBACK = { A: ['127.0.0.1'] };
const IPV6 = ['0:0:0:0:0:0:0:1'];
const POD = 'search shop.svc.test svc.test\noptions ndots:5';

/** Returns what moves the resolver's clock ahead. Timers run as usual. */
function shiftClock() {
  const now = performance.now.bind(performance);
  let offset = 0;
  const spy = vi.spyOn(performance, 'now').mockImplementation(() => now() + offset);
  onTestFinished(() => spy.mockRestore());
  return (seconds: number) => (offset += seconds * 1000);
}

test.each([
  ['search a b.\noptions ndots:2', 'x.y', ['x.y.a', 'x.y.b', 'x.y']],
  ['search a # comment\noptions ndots:2', 'x.y.z', ['x.y.z', 'x.y.z.a']],
  ['search a', 'x.', ['x']],
  ['search a\ndomain b', 'x', ['x.b', 'x']],
  ['search .\n; search a', 'x', ['x']],
])('under %j, %s stands for %j', (conf, name, expected) => {
  expect(candidatesFor(name, parseResolvConf(conf, {}))).toEqual(expected);
});

test('one search serves every caller until the TTL ends', async () => {
  const skip = shiftClock();
  const zone = { 'cart.svc.test': { ...LOOPBACK, AAAA: IPV6, ttl: 30 } };
  const { resolver, asked } = await useDns(zone, { conf: POD });
  const answers = await Promise.all(['cart', 'CART', 'cart'].map((name) => resolver.addressesOf(name)));
  expect(answers).toEqual(Array(3).fill(['127.0.0.1', '::1']));
  skip(20);
  expect(await promisify(lookup)('cart', 6)).toEqual({ address: '::1', family: 6 });
  expect(asked).toEqual(['A cart.shop.svc.test', 'A cart.svc.test', 'AAAA cart.svc.test']);
  skip(11);
  await resolver.resolve('cart');
  expect(asked.filter((question) => question === 'A cart.shop.svc.test')).toHaveLength(2);
});

test('the hosts file comes first, and is followed as it changes', async () => {
  const skip = shiftClock();
  const { resolver, asked, files } = await useDns({}, { hosts: '127.0.0.5 db DB.test # 127.0.0.6\n::1 db' });
  expect(await resolver.addressesOf('db')).toEqual(['127.0.0.5', '::1']);
  expect(await resolver.addressesOf('localhost')).toEqual(['127.0.0.1', '::1']);
  writeFileSync(files.hosts, '127.0.0.7 db.test');
  skip(1);
  expect(await resolver.addressesOf('db.test.')).toEqual(['127.0.0.7']);
  expect(asked).toEqual([]);
});

test('a failing or silent server leaves the last answer, and only NXDOMAIN removes it', async () => {
  const skip = shiftClock();
  const zone: object = { 'db.shop.svc.test': LOOPBACK, 'db.svc.test': { A: ['127.0.0.9'] } };
  const { resolver, asked } = await useDns(zone, { conf: `${POD} attempts:1` });
  await resolver.resolve('db');
  for (const trouble of ['silent', 'fail']) {
    zone['db.shop.svc.test'] = trouble;
    skip(60);
    expect(await resolver.addressesOf('db')).toEqual(['127.0.0.1']);
    await expect(resolver.resolve('db')).rejects.toThrow(/ETIMEOUT|ESERVFAIL/);
  }
  delete zone['db.shop.svc.test'];
  delete zone['db.svc.test'];
  skip(60);
  expect((await resolver.resolve('db')).addresses).toEqual([]);
  asked.length = 0;
  await expect(promisify(lookup)('db')).rejects.toMatchObject({ code: 'ENOTFOUND' });
  expect(asked).toEqual([]);
});

test('either family is enough, and a broken search domain is passed over', async () => {
  const zone = { 'four.svc.test': { ...LOOPBACK, AAAA: 'silent' }, six: { AAAA: IPV6 }, 'six.svc.test': 'fail' };
  const { resolver } = await useDns(zone, { conf: POD });
  expect(await resolver.addressesOf('four')).toEqual(['127.0.0.1']);
  expect(await resolver.addressesOf('six')).toEqual(['::1']);
});

test('a node with both families is reached by IPv6 only from a host without IPv4', () => {
  const host =
    (...addresses) =>
    () => ({ eth0: addresses.map((address) => ({ address, family: address.includes(':') ? 'IPv6' : 'IPv4' })) });
  const both = ['192.0.2.1', '2001:db8::1'];
  expect(ofOneFamily(both, host('192.0.2.2', '2001:db8::2'))).toEqual(['192.0.2.1']);
  expect(ofOneFamily(both, host('169.254.172.2', '2001:db8::2'))).toEqual(['2001:db8::1']);
});

test('silent names hold up neither a plugin, nor a registry, nor a library of its own', async () => {
  const silent = Array.from({ length: 12 }, (_, index) => `silent${index}.test`);
  const { asked } = await useDns({ ...Object.fromEntries(silent.map((name) => [name, 'silent'])), auth: LOOPBACK });
  const backend = await startBackend();
  const uri = `http://auth:${backend.port}/`;
  const gateway = await startGateway([
    ...silent.map((name) => put('upstreams', { id: name, nodes: { [name]: 1 } })),
    routeTo(backend.address, { plugins: { 'forward-auth': { uri } } }),
  ]);
  await vi.waitFor(() => expect(new Set(asked).size).toBe(silent.length));
  expect((await gateway.request('/')).status).toBe(200);
  expect((await fetchJson(uri)).status).toBe(200);
  expect((await fetch(uri)).status).toBe(200);
});

test("a name that is gone gets no more traffic, over a plugin's kept connection either", async () => {
  const zone: object = { 'app.test': LOOPBACK, 'auth.test': LOOPBACK };
  await useDns(zone);
  const backend = await startBackend();
  const plugins = { 'forward-auth': { uri: `http://auth.test:${backend.port}/` } };
  const gateway = await startGateway([
    routeTo(`app.test:${backend.port}`, { id: 'named', uri: '/named' }),
    routeTo(backend.address, { id: 'guarded', uri: '/guarded', plugins }),
  ]);
  const statuses = () => Promise.all(['/named', '/guarded'].map(async (path) => (await gateway.request(path)).status));
  expect(await statuses()).toEqual([200, 200]);
  delete zone['app.test'];
  delete zone['auth.test'];
  await expect.poll(statuses, { timeout: 10_000, interval: 100 }).toEqual([503, 403]);
  expect(gateway.logs).toContainEqual(expect.objectContaining({ host: 'app.test', reason: 'the name has no address' }));
  Object.assign(zone, { 'app.test': LOOPBACK, 'auth.test': LOOPBACK });
  await expect.poll(statuses, { timeout: 10_000, interval: 100 }).toEqual([200, 200]);
});
