import { createHmac, randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { put, routeTo, startGateway } from '../../support/gateway.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';
import { listener, startGatewayWith } from '../../support/secure.ts';

const CACHE = { 'proxy-cache': { cache_strategy: 'memory' } };
const consumer = (id, plugins, more = {}) => put('consumers', { id, username: id, plugins, ...more });
const basic = (login) => ({ authorization: `Basic ${btoa(login)}` });

function jwt(claims) {
  const body = [{ alg: 'HS256' }, { key: 'app', exp: 4e9, ...claims }]
    .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
    .join('.');
  return `${body}.${createHmac('sha256', 's'.repeat(32)).update(body).digest('base64url')}`;
}

/** Admits everyone, and names the caller after the cookie, as a header and as an OPA decision. */
function startAuthService() {
  return startBackend({
    handler: (request, response) =>
      response.setHeader('X-User', request.headers.cookie ?? 'nobody').end('{"result": {"allow": true}}'),
  });
}

/** The backend's body is the number of the request, so a hit shows whose response it is. */
function counting() {
  let served = 0;
  return (_request, response) => response.end(String(++served));
}

describe('the cache', () => {
  it.each([
    [
      'a bearer token beside a key',
      () => ({ 'key-auth': {} }),
      (who) => ({ apikey: 'k', authorization: `Bearer ${who}` }),
    ],
    [
      'a login beside a key',
      () => ({ 'key-auth': {}, 'basic-auth': {} }),
      (who) => ({ apikey: 'k', ...basic(`${who}:p`) }),
    ],
    ['a credential of one consumer', () => ({ 'key-auth': {} }), (who) => ({ apikey: who })],
    ['a hidden JWT', () => ({ 'jwt-auth': { hide_credentials: true } }), (sub) => ({ authorization: jwt({ sub }) })],
    ['a JWT in a cookie', () => ({ 'jwt-auth': {} }), (sub) => ({ cookie: `jwt=${jwt({ sub })}` })],
    ['forward-auth', (uri) => ({ 'forward-auth': { uri, request_headers: ['Cookie'] } }), (who) => ({ cookie: who })],
    [
      'auth-request',
      (uri) => ({ 'auth-request': { uri } }),
      (who) => ({ 'x-session': who, traceparent: randomUUID() }),
    ],
    ['opa', (host) => ({ opa: { host, policy: 'any' } }), (who) => ({ 'x-session': who })],
  ])('keeps apart callers who are told apart by %s', async (_, guard, headersOf) => {
    const route = await startPluginRoute({ ...CACHE, ...guard((await startAuthService()).url) }, {}, counting());
    await route.apply(
      consumer('app', { 'key-auth': { key: 'k' }, 'jwt-auth': { key: 'app', secret: 's'.repeat(32) } }),
      ...['one', 'two'].map((username) => consumer(username, { 'basic-auth': { username, password: 'p' } })),
      ...['one', 'two'].map((key) =>
        put('credentials', { id: key, consumer_id: 'app', plugins: { 'key-auth': { key } } }),
      ),
    );
    const bodies = [];
    for (const who of ['one', 'two', 'one', 'two'])
      bodies.push((await route.request('/', { headers: headersOf(who) })).text);
    expect(bodies).toEqual(['1', '2', '1', '2']);
  });

  it('keeps apart callers who show different certificates', async () => {
    const ca = await makeCertificate({ isCa: true });
    const [server, ann, bob] = await Promise.all(
      ['shop.test', 'ann', 'bob'].map((name) => makeCertificate({ names: [name], issuer: ca })),
    );
    const gateway = await startGatewayWith([
      listener('https', 'HTTPS'),
      put('ssls', { id: 'shop', sni: 'shop.test', ...server, client: { ca: ca.cert } }),
      routeTo((await startBackend({ handler: counting() })).address, { id: randomUUID(), plugins: CACHE }),
    ]);
    const bodies = [];
    for (const certificate of [ann, bob, ann, bob]) bodies.push((await gateway.get('shop.test', certificate)).text);
    expect(bodies).toEqual(['1', '2', '1', '2']);
  });

  it('still shares within a group that asks for it, and between two tokens of one caller', async () => {
    const cache = { cache_strategy: 'memory', cache_key: ['$uri', '$consumer_group_id'] };
    const methods = { auth_plugins: [{ 'basic-auth': {} }, { 'jwt-auth': {} }] };
    const route = await startPluginRoute({ 'proxy-cache': cache, 'multi-auth': methods }, {}, counting());
    await route.apply(
      put('consumer_groups', { id: 'team', plugins: {} }),
      ...['ann', 'bob'].map((username) =>
        consumer(username, { 'basic-auth': { username, password: 'p' } }, { group_id: 'team' }),
      ),
      consumer('app', { 'jwt-auth': { key: 'app', secret: 's'.repeat(32) } }),
    );
    const bodies = [];
    for (const headers of [basic('ann:p'), basic('bob:p'), ...[1, 2].map((iat) => ({ authorization: jwt({ iat }) }))]) {
      bodies.push((await route.request('/', { headers })).text);
    }
    expect(bodies).toEqual(['1', '1', '2', '2']);
  });

  async function startBackends(backends, { isGlobal = false } = {}) {
    const { address } = await startBackend({ handler: counting() });
    const gateway = await startGateway([
      ...['first', 'second'].map((id) => put('upstreams', { id, nodes: { [address]: 1 } })),
      put('routes', { id: randomUUID(), uri: '/*', plugins: isGlobal ? {} : CACHE, backends }),
      put('global_rules', { id: 'all', plugins: isGlobal ? CACHE : {} }),
      consumer('ann', { 'key-auth': { key: 'ann' } }),
      consumer('bob', { 'key-auth': { key: 'bob' } }),
      consumer('barred', { 'key-auth': { key: 'barred' }, 'ip-restriction': { blacklist: ['127.0.0.1'] } }),
    ]);
    return async (...keys) => {
      const answers = [];
      for (const apikey of keys) {
        const { status, text } = await gateway.request('/', { headers: apikey ? { apikey } : {} });
        answers.push(status === 200 ? text : status);
      }
      return answers;
    };
  }

  it.each([false, true])("answers only after a backend's guards, and its consumer's (global: %s)", async (isGlobal) => {
    const ask = await startBackends([{ weight: 1, upstream_id: 'first', plugins: { 'key-auth': {} } }], { isGlobal });
    expect(await ask('', 'ann', '', 'bob', 'ann', 'barred')).toEqual([401, '1', 401, '2', '1', 403]);
  });

  it("gives no backend's response in place of another's, or of a broken one's", async () => {
    const ask = await startBackends([
      { weight: 1, upstream_id: 'first' },
      { weight: 1, upstream_id: 'second' },
      { weight: 1, upstream_id: 'first', plugins: { 'key-auth': { header: 7 } } },
    ]);
    expect((await ask(...Array(6).fill(''))).sort()).toEqual(['1', '1', '2', '2', 500, 500]);
  });
});

describe('a guard that _meta.filter skips', () => {
  const _meta = { filter: [['arg_guard', '==', 'on']] };
  const nowhere = 'http://127.0.0.1:1';

  it.each([
    ['key-auth', {}, 'X-Consumer-Username'],
    ['jwt-auth', {}, 'X_Credential_Identifier'],
    ['multi-auth', { auth_plugins: [{ 'key-auth': {} }, { 'basic-auth': {} }] }, 'X-Consumer-Custom-ID'],
    ['wolf-rbac', {}, 'X-UserId'],
    ['jwe-decrypt', { header: 'X-Sealed', forward_header: 'X-User' }, 'X-User'],
    ['forward-auth', { uri: nowhere, upstream_headers: ['X-User'] }, 'X-User'],
    ['auth-request', { uri: nowhere, upstream_headers: ['X-User'] }, 'X-User'],
    ['opa', { host: nowhere, policy: 'any', send_headers_upstream: ['X-User'] }, 'X-User'],
    ['attach-consumer-label', { headers: { 'X-Team': '$team' } }, 'X-Team'],
    ['openid-connect', { client_id: 'a', client_secret: 'b', discovery: nowhere, bearer_only: true }, 'X-Userinfo'],
  ])("%s still removes the client's claim to an identity", async (name, config, header) => {
    const route = await startPluginRoute({ [name]: { ...config, _meta } });
    const { json } = await route.request('/', { headers: { [header]: 'root', 'X-Other': 'kept' } });
    expect(json.headers['x-other']).toBe('kept');
    expect(Object.values(json.headers)).not.toContain('root');
  });

  it('leaves what another guard has set', async () => {
    const route = await startPluginRoute({
      'basic-auth': {},
      'key-auth': { _meta },
      'forward-auth': { uri: (await startAuthService()).url, upstream_headers: ['X-User'] },
      opa: { host: nowhere, policy: 'any', send_headers_upstream: ['x-user'], _meta },
    });
    await route.apply(consumer('ann', { 'basic-auth': { username: 'ann', password: 'p' } }));
    const { json } = await route.request('/', { headers: { ...basic('ann:p'), 'X-User': 'root' } });
    expect(json.headers).toMatchObject({ 'x-consumer-username': 'ann', 'x-user': 'nobody' });
  });
});
