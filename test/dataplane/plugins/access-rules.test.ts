import { describe, expect, it } from 'vitest';
import { compileExternalLabels } from '../../../dataplane/plugins/acl/labels.ts';
import { readPluginConfig } from '../../../dataplane/runtime/validation/plugin-config.ts';
import { skipSeconds } from '../../support/clock.ts';
import { put } from '../../support/gateway.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';

const consumer = (username, fields = {}) =>
  put('consumers', { id: username, username, plugins: { 'key-auth': { key: username } }, ...fields });

/** The status that each request gets, given its headers. */
async function statusesOf(route, ...requests) {
  return Promise.all(requests.map(async (headers) => (await route.request('/', { headers })).status));
}

describe('acl', () => {
  it("reads a consumer's labels as JSON or comma lists, denies first, and follows a change", async () => {
    const route = await startPluginRoute({});
    const under = async (acl) => {
      await route.setPlugins({ 'key-auth': {}, acl });
      return statusesOf(route, { apikey: 'listed' }, { apikey: 'plain' });
    };
    await route.apply(
      consumer('listed', { labels: { org: '["north","south"]', project: '["web,shop"]' } }),
      consumer('plain', { labels: { org: 'south', project: 'web, shop' } }),
    );
    expect(await under({ allow_labels: { org: ['north'] } })).toEqual([200, 403]);
    expect(await under({ allow_labels: { project: ['shop'] } })).toEqual([403, 200]);
    expect(await under({ allow_labels: { org: ['south'] }, deny_labels: { project: ['web,shop'] } })).toEqual([
      403, 200,
    ]);
    await route.apply(consumer('plain'));
    expect(await statusesOf(route, { apikey: 'plain' })).toEqual([403]);
  });

  it('admits nobody who is not authenticated', async () => {
    const route = await startPluginRoute({ acl: { deny_labels: { org: ['north'] } } });
    expect(await statusesOf(route, {})).toEqual([401]);
  });

  it.each([
    ['roles', undefined, { roles: 'a, b' }, ['a', 'b']],
    ['realm.roles', undefined, { realm: { roles: '["a"]' } }, ['a']],
    ['https://example.com/roles', 'table', { 'https://example.com/roles': ['a', 7] }, ['a', '7']],
    ['$..roles', 'json', { x: { roles: '["a"]' }, y: [{ roles: ['b'] }] }, ['a', 'b']],
    ['$.teams[?@.active == true].name', undefined, { teams: [{ name: 'a', active: true }, { name: 'b' }] }, ['a']],
    ['roles', 'segmented_text', { roles: 'a,b | c;d' }, ['a,b', 'c', 'd']],
    ['roles', 'json', { roles: 'a,b' }, undefined],
    ['roles', 'table', { roles: 'a' }, undefined],
  ])('reads the claim %s with the parser %s', (path, parser, user, values) => {
    const read = compileExternalLabels({
      external_user_label_field: path,
      external_user_label_field_parser: parser,
      external_user_label_field_separator: '[|;]',
    });
    expect(read(user)).toEqual(values && new Map([[path, values]]));
  });
});

describe('consumer-restriction', () => {
  it('decides by group, and turns away a consumer that has none', async () => {
    const config = { type: 'consumer_group_id', blacklist: ['trial'], rejected_code: 402 };
    const route = await startPluginRoute({ 'key-auth': {}, 'consumer-restriction': config });
    await route.apply(
      ...['trial', 'paid'].flatMap((id) => [
        put('consumer_groups', { id, plugins: {} }),
        consumer(id, { group_id: id }),
      ]),
      consumer('alone'),
    );
    expect(await statusesOf(route, { apikey: 'paid' }, { apikey: 'trial' }, { apikey: 'alone' })).toEqual([
      200, 402, 401,
    ]);
  });
});

describe('attach-consumer-label', () => {
  it("works from a global rule with the route's consumer, and removes forged copies", async () => {
    const route = await startPluginRoute({ 'key-auth': {} });
    const headers = { 'X-Plan': '$plan', 'X-Kind': '$constructor' };
    await route.apply(
      consumer('shop', { labels: { plan: 'gold' } }),
      put('global_rules', { id: 'labels', plugins: { 'attach-consumer-label': { headers } } }),
    );
    const seen = (await route.request('/', { headers: { apikey: 'shop', X_Plan: 'a', 'X-Kind': 'b' } })).json.headers;
    expect([seen['x-plan'], seen.x_plan, seen['x-kind']]).toEqual(['gold', undefined, undefined]);
  });
});

describe('restrictions on the request', () => {
  it('ip-restriction admits and rejects by block', async () => {
    const route = await startPluginRoute({ 'ip-restriction': { whitelist: ['127.0.0.0/8'] } });
    expect(await statusesOf(route, {})).toEqual([200]);
    await route.setPlugins({ 'ip-restriction': { blacklist: ['127.0.0.1'], response_code: 404 } });
    expect(await statusesOf(route, {})).toEqual([404]);
  });

  it('ua-restriction reads every User-Agent, and wants one', async () => {
    const route = await startPluginRoute({ 'ua-restriction': { denylist: ['^bot'] } });
    expect(await statusesOf(route, { 'User-Agent': 'a bot' }, { 'User-Agent': ['curl', 'bot'] }, {})).toEqual([
      200, 403, 403,
    ]);
  });

  it('referer-restriction reads the host and no other part', async () => {
    const route = await startPluginRoute({ 'referer-restriction': { whitelist: ['*.example.com'] } });
    const referers = [
      'https://A.Example.com.:8443/',
      'https://a.example.com@example.net/',
      'https://example.net/a.example.com',
      'https://a.example.com.example.net',
      'https://notexample.com',
    ];
    expect(await statusesOf(route, ...referers.map((Referer) => ({ Referer })))).toEqual([200, 403, 403, 403, 403]);
  });

  it.each([
    ['ip-restriction', { whitelist: ['10.0.0.0/8', '10.0.0.0/33'] }, 'whitelist[1]'],
    ['uri-blocker', { block_rules: ['('] }, 'block_rules[0]'],
    [
      'acl',
      { allow_labels: { a: ['b'] }, external_user_label_field: '$.[' },
      'external_user_label_field: is not a valid',
    ],
    ['cors', { allow_credential: true, allow_origins: '**' }, 'allow_methods: cannot be "*"'],
  ])('%s names the field that is wrong', (name, config, message) => {
    expect(() => readPluginConfig(name, config)).toThrow(message);
  });
});

describe('cors', () => {
  const allowed = async (route, Origin) =>
    (await route.request('/', { headers: { Origin } })).headers['access-control-allow-origin'];

  it('answers a preflight before authentication, and marks the 401 too', async () => {
    const route = await startPluginRoute({ cors: { allow_headers: '**' }, 'key-auth': {} });
    const headers = { Origin: 'https://a.example', 'Access-Control-Request-Headers': 'apikey' };
    const preflight = await route.request('/', { method: 'OPTIONS', headers });
    expect([preflight.status, preflight.headers['access-control-allow-headers']]).toEqual([200, 'apikey']);
    const refused = await route.request('/', { headers });
    expect([refused.status, refused.headers['access-control-allow-origin']]).toEqual([401, '*']);
  });

  it('allows origins by pattern and by the current metadata', async () => {
    const cors = { allow_origins_by_regex: ['^https://\\w+\\.a\\.example$'], allow_origins_by_metadata: ['partners'] };
    const route = await startPluginRoute({ cors });
    expect(await allowed(route, 'https://x.a.example')).toBe('https://x.a.example');
    expect(await allowed(route, 'https://b.example')).toBeUndefined();
    await route.apply(
      put('plugin_metadata', { id: 'cors', config: { allow_origins: { partners: 'https://b.example' } } }),
    );
    expect(await allowed(route, 'https://b.example')).toBe('https://b.example');
  });
});

describe('csrf', () => {
  it('takes its own token, repeated in the header, until it expires or the key changes', async () => {
    const route = await startPluginRoute({ csrf: { key: 'one', name: 'csrf', expires: 60 } });
    const issue = async () => /^csrf=([^;]+)/.exec((await route.request('/')).headers['set-cookie'][0])[1];
    const post = async (token, cookie = token) =>
      (await route.request('/', { method: 'POST', headers: { csrf: token, Cookie: `csrf=${cookie}` } })).status;
    const token = await issue();
    expect([await post(token), await post(token, await issue()), await post('e30=')]).toEqual([200, 401, 401]);
    skipSeconds(62);
    const fresh = await issue();
    expect([await post(token), await post(fresh)]).toEqual([401, 200]);
    await route.setPlugins({ csrf: { key: 'two', name: 'csrf', expires: 60 } });
    expect(await post(fresh)).toBe(401);
  });
});
