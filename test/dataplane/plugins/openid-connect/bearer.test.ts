import { generateKeyPairSync } from 'node:crypto';
import http from 'node:http';
import { SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, it } from 'vitest';
import { readPluginConfig } from '../../../../dataplane/runtime/validation/plugin-config.ts';
import { startBackend } from '../../../support/backend.ts';
import { skipSeconds } from '../../../support/clock.ts';
import { signingKey, startIdentityProvider } from '../../../support/identity-provider.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';

const publicPem = signingKey.publicKey.export({ type: 'spki', format: 'pem' });
const privatePem = signingKey.privateKey.export({ type: 'pkcs8', format: 'pem' });
const now = () => Math.floor(Date.now() / 1000);

async function start(config = {}, settings = {}) {
  const provider = await startIdentityProvider(settings);
  const plugins = { 'openid-connect': { ...provider.config, bearer_only: true, ...config } };
  const route = await startPluginRoute(plugins);
  const claims = { iss: provider.url, aud: 'gateway', sub: 'tester', exp: now() + 60 };
  return {
    provider,
    route,
    plugins,
    claims,
    call: (token, headers = {}) => route.request('/', { headers: { Authorization: `Bearer ${token}`, ...headers } }),
    sign: (more = {}, key = signingKey.privateKey, alg = 'ES256') =>
      new SignJWT({ ...claims, ...more }).setProtectedHeader({ alg, kid: 'first' }).sign(key),
  };
}

describe.each([
  ['the key set', { use_jwks: true }],
  ['a public key', { public_key: publicPem }],
])('a JWT verified by %s', (_, method) => {
  it('is admitted only if issuer, audience, time, key and algorithm are right', async () => {
    const { call, sign, claims, route } = await start({
      ...method,
      accept_none_alg: true,
      claim_validator: { audience: { match_with_client_id: true } },
    });
    const { headers } = (await call(await sign(), { X_Userinfo: 'forged', 'X-ID-Token': 'forged' })).json;
    expect(JSON.parse(atob(headers['x-userinfo']))).toEqual(claims);
    expect(JSON.stringify(headers)).not.toContain('forged');

    const bad = {
      issuer: await sign({ iss: 'http://other.example' }),
      audience: await sign({ aud: ['other'] }),
      noAudience: await sign({ aud: undefined }),
      expired: await sign({ exp: now() - 1 }),
      early: await sign({ nbf: now() + 1000 }),
      unsigned: new UnsecuredJWT(claims).encode(),
      swapped: await sign({}, Buffer.from(publicPem), 'HS256'),
      otherKey: await sign({}, generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey),
      bound: await sign({ cnf: { jkt: 'a-key' } }),
      malformed: 'a.b.c',
    };
    for (const [name, token] of Object.entries(bad)) {
      const response = await call(token);
      expect(response.status, name).toBe(401);
      expect(response.headers['www-authenticate'], name).toMatch(/invalid_token", error_description="(?!the identity)/);
    }
    const reasons = {
      issuer: 'the issuer is not trusted',
      swapped: 'the signing algorithm is not allowed',
      otherKey: 'the signature is not valid',
    };
    for (const [name, reason] of Object.entries(reasons)) {
      expect((await call(bad[name])).headers['www-authenticate']).toContain(`error_description="${reason}"`);
      expect(route.logs).toContainEqual(expect.objectContaining({ reason: expect.stringContaining(`${reason}: `) }));
    }
  });
});

describe('openid-connect with bearer tokens', () => {
  it('stops admitting a cached token when it expires', async () => {
    const { call, sign } = await start({ use_jwks: true });
    const token = await sign();
    expect((await call(token)).status).toBe(200);
    skipSeconds(61);
    expect((await call(token)).status).toBe(401);
  });

  it('applies valid_issuers, required_scopes and claim_schema', async () => {
    const { call, sign } = await start({
      use_jwks: true,
      claim_validator: { issuer: { valid_issuers: ['urn:trusted'] } },
      required_scopes: ['orders'],
      claim_schema: { type: 'object', required: ['tenant'] },
    });
    const good = { iss: 'urn:trusted', scope: 'openid orders', tenant: 'a' };
    const statuses = [];
    for (const change of [{}, { iss: 'urn:other' }, { scope: 'orders:read' }, { tenant: undefined }]) {
      statuses.push((await call(await sign({ ...good, ...change }))).status);
    }
    expect(statuses).toEqual([200, 401, 403, 401]);
  });

  it('introspects a token once, and fails closed for others when the provider is down', async () => {
    const { call, provider, route } = await start({ introspection_addon_headers: ['X-Tenant'] });
    const [token, other] = [await provider.accessTokenFor('tester'), await provider.accessTokenFor('other')];
    const responses = await Promise.all([1, 2, 3].map(() => call(token, { 'X-Tenant': 'a' })));
    expect(responses.map((response) => response.json.headers['x-access-token'])).toEqual([token, token, token]);
    expect(provider.calls.filter(({ path }) => path === '/token/introspection')).toMatchObject([
      { headers: { 'x-tenant': 'a' } },
    ]);
    expect((await call('made-up')).status).toBe(401);

    await provider.close();
    expect((await call(token, { 'X-Tenant': 'a' })).status).toBe(200);
    expect((await call(token, { 'X-Tenant': 'b' })).status).toBe(401);
    expect((await call(other)).status).toBe(401);
    expect(route.logs.filter(({ msg }) => msg === 'a caller could not be authenticated')).toHaveLength(1);
  });

  it.each([
    ['client_secret_post', {}, {}],
    ['client_secret_jwt', {}, {}],
    [
      'private_key_jwt',
      { client_rsa_private_key: privatePem, client_jwt_assertion_alg: 'ES256' },
      { jwks: { keys: [signingKey.publicKey.export({ format: 'jwk' })] } },
    ],
  ])('proves itself by %s', async (method, config, client) => {
    const { call, provider } = await start(
      { introspection_endpoint_auth_method: method, ...config },
      { client: { token_endpoint_auth_method: method, ...client } },
    );
    expect((await call(await provider.accessTokenFor('tester'))).status).toBe(200);
    expect(provider.calls.at(-1).headers.authorization).toBeUndefined();
  });

  it("reaches the provider through a proxy, whose answers may have as large a head as a backend's", async () => {
    const { call, provider, route, plugins } = await start();
    const seen = [];
    const proxy = await startBackend({
      handler(request, response) {
        const { pathname } = new URL(request.url);
        seen.push([pathname, request.headers['proxy-authorization']]);
        response.setHeader('X-Trace', 'a'.repeat(40_000));
        const onward = http.request(provider.url + pathname, { method: request.method, headers: request.headers });
        request
          .pipe(onward)
          .on('response', (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers)));
      },
    });
    const through = (more) => {
      const proxy_opts = { http_proxy: proxy.url, http_proxy_authorization: 'Basic YTpi', ...more };
      return route.setPlugins({ 'openid-connect': { ...plugins['openid-connect'], proxy_opts } });
    };
    const token = await provider.accessTokenFor('tester');
    await through({ no_proxy: 'example.com, 127.0.0.1' });
    expect([(await call(token)).status, seen]).toEqual([200, []]);
    await through({});
    expect((await call(token)).status).toBe(200);
    expect(seen.at(-1)).toEqual(['/token/introspection', 'Basic YTpi']);
  });

  it.each([
    [{ bearer_only: false }, 'session.secret: is required'],
    [{ introspection_endpoint_auth_method: 'private_key_jwt' }, 'client_rsa_private_key: is required'],
    [{ public_key: 'text' }, 'public_key: is not a public key'],
    [{ token_signing_alg_values_expected: 'none' }, 'none is not one of'],
    [{ claim_schema: { type: 'thing' } }, 'claim_schema'],
    [
      { bearer_only: false, session: { secret: 'x'.repeat(16) }, authorization_params: { state: 'a' } },
      'authorization_params.state: is set by the gateway',
    ],
  ])('refuses %o', (config, message) => {
    const base = { discovery: 'http://login.example/', client_id: 'a', client_secret: 'b', bearer_only: true };
    expect(() => readPluginConfig('openid-connect', { ...base, ...config })).toThrow(message);
  });
});

describe("acl with a provider's users", () => {
  const nested = {
    external_user_label_field: '$..nested.groups',
    external_user_label_field_key: 'groups',
    external_user_label_field_parser: 'json',
  };
  const inToken = { extraTokenClaims: () => ({ groups: ['/staff'], acl_labels: { nested: { groups: ['/staff'] } } }) };

  it.each([
    ['a claim of the token', { external_user_label_field: 'groups' }, inToken, 0],
    ['a nested claim of the token', nested, inToken, 0],
    ['a claim of the user info', { external_user_label_field: 'groups' }, {}, 1],
    ['a nested claim of the user info', { ...nested, external_user_label_field: '$..groups' }, {}, 1],
  ])('decides by %s', async (_, field, settings, userInfoCalls) => {
    const { call, provider, route, plugins } = await start({}, settings);
    const token = await provider.accessTokenFor('tester');
    const statusUnder = async (lists) => {
      await route.setPlugins({ ...plugins, acl: { ...field, ...lists } });
      return (await call(token)).status;
    };
    expect(await statusUnder({ allow_labels: { groups: ['/staff'] } })).toBe(200);
    expect(await statusUnder({ allow_labels: { groups: ['/owners'] } })).toBe(403);
    expect(await statusUnder({ deny_labels: { groups: ['/staff'] } })).toBe(403);
    expect(provider.countOf('/me')).toBe(userInfoCalls);
  });

  it('rejects a user of whom the provider refuses to tell, but not a client that has no user', async () => {
    const { call, sign, provider, route, plugins } = await start({ use_jwks: true });
    await route.setPlugins({ ...plugins, acl: { deny_labels: { groups: ['/staff'] } } });
    const tokens = [await sign({ scope: 'openid' }), await sign(), await sign({ sub: 'batch', client_id: 'batch' })];
    const statuses = [];
    for (const token of [...tokens, ...tokens]) statuses.push((await call(token)).status);
    expect(statuses).toEqual([403, 403, 200, 403, 403, 200]);
    expect(provider.countOf('/me')).toBe(2);
  });

  it('rejects when a denied group cannot be ruled out', async () => {
    const { call, provider, route, plugins } = await start();
    const token = await provider.accessTokenFor('tester');
    expect((await call(token)).status).toBe(200);
    await provider.close();
    await route.setPlugins({ ...plugins, acl: { deny_labels: { groups: ['/owners'] } } });
    expect((await call(token)).status).toBe(403);
  });
});
