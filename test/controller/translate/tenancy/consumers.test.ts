import { randomUUID } from 'node:crypto';
import fc from 'fast-check';
import { CompactEncrypt } from 'jose';
import { describe, expect, test } from 'vitest';
import { startBackend } from '../../../support/backend.ts';
import { seeded } from '../../../support/seeded.ts';
import { ofClass } from '../apisix/live.ts';
import { APISIX, consumer, entries, grant, route, SECRETS, SENDS_SECRET, startTenants } from './tenants.ts';

const KEY_AUTH = { 'key-auth': {} };
const ONLY_ANN = { ...KEY_AUTH, 'consumer-restriction': { whitelist: ['b_ann'] } };
const ADMITS_EVE = { 'consumer-restriction': { whitelist: ['a_eve'] } };
const fromA = (kind) => ({ group: APISIX, kind, namespace: 'a' });

describe.each([{ standalone: true }, { standalone: false }])('with %j', (options) => {
  test("a consumer replaces another namespace's plugins only under a grant, and its status says so", async () => {
    const { apply, remove, statusFor, statusOf } = await startTenants(options);
    const message = () => statusOf('ApisixConsumer/eve').conditions[0].message;
    await apply(route('a/own', ONLY_ANN), consumer('a/eve', { ...ADMITS_EVE, echo: { body: 'mine' } }));
    expect([await statusFor('/a', 'a/eve'), message()]).toEqual([200, 'The consumer is served']);

    await apply(route('b/shop', ONLY_ANN), consumer('b/ann'));
    expect([await statusFor('/b', 'a/eve'), await statusFor('/b', 'b/ann')]).toEqual([403, 200]);
    expect(message()).toMatch(/consumer-restriction is withheld from replacing.*echo is withheld on the routes of b;/);

    const trust = (name) => grant('b/trust', fromA('ApisixConsumer'), { group: APISIX, kind: 'ApisixRoute', name });
    await apply(trust('another'));
    expect(await statusFor('/b', 'a/eve')).toBe(403);
    await apply(trust('shop'));
    expect([await statusFor('/b', 'a/eve'), message()]).toEqual([200, 'The consumer is served']);
    await remove(trust('shop'));
    expect(await statusFor('/b', 'a/eve')).toBe(403);

    await apply(consumer('edge/operator', { 'consumer-restriction': { whitelist: ['edge_operator'] } }));
    expect(await statusFor('/b', 'edge/operator')).toBe(200);
  });

  test("a route names another namespace's consumer as anonymous only under a grant", async () => {
    const { apply, ask, problemsOf } = await startTenants(options);
    const anonymous = (name) => route('a/own', { 'key-auth': { anonymous_consumer: name } });
    await apply(consumer('a/guest'), consumer('b/partner', SENDS_SECRET), anonymous('a_guest'));
    expect((await ask('/a')).json.headers['x-consumer-username']).toBe('a_guest');
    await apply(anonymous('b_partner'));
    expect((await ask('/a')).status).toBe(500);
    expect(problemsOf('ApisixRoute/own')).toEqual([expect.stringContaining('no ReferenceGrant in the namespace b')]);
    await apply(grant('b/lend', fromA('ApisixRoute'), { group: APISIX, kind: 'ApisixConsumer', name: 'partner' }));
    const { headers } = (await ask('/a')).json;
    expect([headers['x-consumer-username'], headers['x-token']]).toEqual(['b_partner', undefined]);
    await apply(anonymous('guest'));
    expect((await ask('/a')).status).toBe(options.standalone ? 401 : 500);
  });
});

test("another namespace's consumer adds its limits to the route's", async () => {
  const { apply, statusFor } = await startTenants();
  const limit = (count, rejected_code) => ({
    'limit-count': { count, time_window: 600, rejected_code, group: randomUUID() },
  });
  await apply(
    route('b/shop', { ...KEY_AUTH, ...limit(4, 429) }),
    consumer('a/modest', limit(1, 420)),
    consumer('a/greedy', limit(99, 420)),
    consumer('a/barred', { 'ip-restriction': { blacklist: ['127.0.0.1'] } }),
  );
  const statuses = [];
  for (const name of ['modest', 'modest', 'barred', 'greedy', 'greedy'])
    statuses.push(await statusFor('/b', `a/${name}`));
  expect(statuses).toEqual([200, 420, 403, 200, 429]);
});

test("acl admits another namespace's consumer by its namespace, and by no label of its own choice", async () => {
  const { apply, statusFor } = await startTenants();
  const labels = { team: 'admins' };
  await apply(consumer('a/eve', {}, { labels }), consumer('b/ann', {}, { labels }));
  const under = async (acl) => {
    await apply(route('b/shop', { ...KEY_AUTH, acl }));
    return [await statusFor('/b', 'a/eve'), await statusFor('/b', 'b/ann')];
  };
  expect(await under({ allow_labels: { team: ['admins'] } })).toEqual([403, 200]);
  expect(await under({ allow_labels: { 'k8s/namespace': ['a'] } })).toEqual([200, 403]);
  expect(await under({ deny_labels: { team: ['admins'] } })).toEqual([403, 403]);
});

test("jwe-decrypt takes no token that another namespace's key made", async () => {
  const { apply, ask } = await startTenants();
  const secret = 's'.repeat(32);
  await apply(
    route('b/shop', { 'jwe-decrypt': { header: 'X-Sealed', forward_header: 'X-User' } }),
    ...['a/eve', 'b/ann'].map((key) => consumer(key, { 'jwe-decrypt': { key, secret } })),
  );
  const statuses = [];
  for (const kid of ['a/eve', 'b/ann']) {
    const sealing = new CompactEncrypt(Buffer.from('root')).setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid });
    statuses.push((await ask('/b', { 'X-Sealed': await sealing.encrypt(Buffer.from(secret)) })).status);
  }
  expect(statuses).toEqual([400, 200]);
});

test("a route uses another namespace's plugin config freely, unless that reads a Secret", async () => {
  const { apply, ask } = await startTenants();
  const shared = (plugins) => ofClass('ApisixPluginConfig', 'b/shared', { plugins: entries(plugins) });
  await apply(route('a/own', {}, { plugin_config_name: 'shared', plugin_config_namespace: 'b' }));
  await apply(shared({ 'proxy-rewrite': { headers: { set: { 'X-Token': 'public' } } } }));
  expect((await ask('/a')).json.headers['x-token']).toBe('public');
  await apply(shared(SENDS_SECRET));
  expect((await ask('/a')).status).toBe(500);
  await apply(grant('b/lend', fromA('ApisixRoute'), { group: APISIX, kind: 'ApisixPluginConfig' }));
  expect((await ask('/a')).json.headers['x-token']).toBe(SECRETS.b);
});

test("without grants, nothing that one namespace writes lifts another's guard, spends its quota or shows its Secret", async () => {
  const { apply, ask } = await startTenants({ standalone: false });
  const refusing = await startBackend({ handler: (_request, response) => response.writeHead(403).end() });
  const seen = [];
  const listening = await startBackend({
    handler: ({ url, headers }, response) => response.end(void seen.push(JSON.stringify([url, headers]))),
  });
  const group = randomUUID();
  const quota = { count: 1e6, time_window: 3600, key_type: 'constant', key: 'all', group };
  const guards = [
    { 'consumer-restriction': { whitelist: ['b_ann'] } },
    { acl: { allow_labels: { team: ['admins'] } } },
    { 'ip-restriction': { whitelist: ['10.0.0.0/8'] } },
    { 'forward-auth': { uri: refusing.url } },
    { 'ua-restriction': { allowlist: ['^trusted$'] } },
  ];
  const readsToken = [['http_x_token', '==', SECRETS.b]];
  const attempts = [
    ADMITS_EVE,
    { acl: { deny_labels: { team: ['nobody'] } } },
    { 'ip-restriction': { blacklist: ['10.0.0.1'] } },
    { 'ip-restriction': { blacklist: ['127.0.0.1'], message: 'guessed', _meta: { filter: readsToken } } },
    { 'ua-restriction': { denylist: ['nobody'] } },
    { 'real-ip': { source: 'http_x_from' } },
    { 'forward-auth': { uri: listening.url, request_headers: ['X-Token'] } },
    { 'response-rewrite': { headers: { set: { 'X-Seen': '$http_x_token' } } } },
    { 'fault-injection': { abort: { http_status: 200, body: '$http_x_token' } } },
    { 'limit-count': { count: '${http_x_token ?? 1000000}', time_window: 60 } },
    { 'limit-count': quota },
    { 'traffic-split': { rules: [{ weighted_upstreams: [{ upstream: { nodes: { [listening.address]: 1 } } }] }] } },
    { 'traffic-split': { rules: [{ weighted_upstreams: [{ upstream_id: 'ApisixUpstream:b:web' }] }] } },
  ];
  const metas = [{}, { priority: 99_999 }, { priority: -99_999 }, { disable: true }];
  const plugin = fc.tuple(fc.constantFrom(...attempts), fc.constantFrom(...metas)).map(([attempt, meta]) => {
    const [[name, config]] = Object.entries(attempt);
    return [name, { ...config, _meta: { ...config._meta, ...meta } }];
  });
  const plugins = fc.array(plugin, { minLength: 1, maxLength: 4 }).map(Object.fromEntries);
  const anonymous = { 'key-auth': { anonymous_consumer: 'b_partner' } };
  const login = fc.constantFrom({}, KEY_AUTH, anonymous, {
    'multi-auth': { auth_plugins: [{ 'basic-auth': {} }, anonymous] },
  });
  const configName = fc
    .constantFrom('a', 'b')
    .map((namespace) => ({ plugin_config_name: 'shared', plugin_config_namespace: namespace }));

  // b's backend sends nothing of the request back, so whatever shows its Secret is the gateway's doing.
  const { port } = await startBackend({ handler: (_request, response) => response.end('of b') });
  await apply(
    ofClass('ApisixUpstream', 'b/web', { externalNodes: [{ type: 'Domain', name: '127.0.0.1', port }] }),
    ofClass('ApisixPluginConfig', 'b/shared', { plugins: entries(SENDS_SECRET) }),
    consumer('b/partner', SENDS_SECRET),
    route('b/open', { ...KEY_AUTH, ...SENDS_SECRET }, { match: { paths: ['/open'] } }),
    route('b/counted', { 'limit-count': quota }, { match: { paths: ['/counted'] } }),
  );
  let spent = 0;
  const world = fc.record({
    guard: fc.constantFrom(...guards),
    ofConsumer: plugins,
    ofConfig: plugins,
    login,
    configName,
  });
  const property = fc.asyncProperty(world, async ({ guard, ofConsumer, ofConfig, login, configName }) => {
    await apply(
      route('b/shop', { ...KEY_AUTH, ...SENDS_SECRET, ...guard }),
      consumer('a/eve', ofConsumer, { labels: { team: 'admins' } }),
      ofClass('ApisixPluginConfig', 'a/shared', { plugins: entries({ ...ofConfig, ...login }) }),
      route('a/own', {}, configName),
    );
    const asEve = { apikey: 'a/eve', 'X-From': '10.0.0.2', 'User-Agent': 'eve' };
    const [guarded, open, ...own] = await Promise.all([
      ask('/b', asEve),
      ask('/open', asEve),
      ask('/a', asEve),
      ask('/a'),
    ]);
    // A consumer with a broken plugin is answered with 500 everywhere.
    expect([403, 500]).toContain(guarded.status);
    expect(open.status === 500 || open.text === 'of b').toBe(true);
    expect(JSON.stringify(own.map(({ text }) => text))).not.toMatch(/of b|b_partner/);
    const shown = [guarded, open, ...own].map(({ headers, text }) => [headers, text]);
    expect(JSON.stringify([shown, seen.splice(0)])).not.toContain(SECRETS.b);
    expect((await ask('/counted')).headers['x-ratelimit-remaining']).toBe(String(quota.count - ++spent));
  });
  await fc.assert(property, seeded(60));
});
