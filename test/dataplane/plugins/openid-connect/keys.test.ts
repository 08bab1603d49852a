/** What is kept of a provider's documents and of verified tokens, and for how long. */
import { generateKeyPairSync, randomUUID } from 'node:crypto';
import { SignJWT } from 'jose';
import { describe, expect, it, vi } from 'vitest';
import { VerifiedTokens } from '../../../../dataplane/plugins/jwt-auth/verified-tokens.ts';
import { startBackend } from '../../../support/backend.ts';
import { skipSeconds } from '../../../support/clock.ts';
import { put, routeTo } from '../../../support/gateway.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';

const checks = vi.hoisted(() => ({ count: 0 }));
vi.mock('node:crypto', async (original) => {
  const crypto = await original();
  return { ...crypto, verify: (...parts) => (checks.count++, crypto.verify(...parts)) };
});

function makeKey(kid: string) {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
  return {
    jwk: { ...publicKey.export({ format: 'jwk' }), kid },
    pem: publicKey.export({ type: 'spki', format: 'pem' }),
    sign: (claims = {}) =>
      new SignJWT({ iss: 'urn:issuer', key: 'shop', ...claims })
        .setProtectedHeader({ alg: 'ES256', kid })
        .sign(privateKey),
  };
}

const [first, second] = [makeKey('first'), makeKey('second')];
const statusBy =
  (route) =>
  async (token: string, path = '/') =>
    (await route.request(path, { headers: { Authorization: `Bearer ${token}` } })).status;

async function start(config = {}) {
  const realm = randomUUID();
  const provider = { keys: [first.jwk], outage: undefined, calls: [] };
  const server = await startBackend({
    handler({ url }, response) {
      const name = url.split('/').at(-1);
      provider.calls.push(name);
      if (provider.outage) return response.writeHead(provider.outage.status).end(provider.outage.body);
      if (name === 'moved') return response.writeHead(301, { Location: 'discovery' }).end();
      const discovery = { issuer: 'urn:issuer', jwks_uri: `${server.url}/${realm}/keys` };
      response.end(JSON.stringify(name === 'keys' ? { keys: provider.keys } : discovery));
    },
  });
  const discovery = `${server.url}/${realm}/moved`;
  const pluginsOf = (client_id) => ({
    'openid-connect': { discovery, client_id, bearer_only: true, use_jwks: true, ...config },
  });
  const route = await startPluginRoute(pluginsOf('a'));
  return { provider, route, pluginsOf, statusOf: statusBy(route) };
}

describe('openid-connect', () => {
  it('fetches each document once for all routes, and follows a redirect', async () => {
    const { provider, route, pluginsOf, statusOf } = await start();
    await route.apply(routeTo(route.backend.address, { id: randomUUID(), uri: '/b', plugins: pluginsOf('b') }));
    const token = await first.sign();
    expect(await Promise.all([statusOf(token), statusOf(token, '/b')])).toEqual([200, 200]);
    expect(provider.calls).toEqual(['moved', 'discovery', 'keys']);
  });

  it.each([
    { status: 503, body: '' },
    { status: 200, body: '<h1>Maintenance</h1>' },
    { status: 200, body: '{"keys": []}' },
  ])('keeps its documents while the provider answers %o, also when the route changes', async (outage) => {
    const { provider, route, pluginsOf, statusOf } = await start();
    expect(await statusOf(await first.sign())).toBe(200);
    provider.outage = outage;
    skipSeconds(2 * 86_400);
    await route.setPlugins(pluginsOf('changed'));
    const token = await first.sign({ sub: 'new' });
    provider.calls = [];
    expect([await statusOf(token), await statusOf(token), await statusOf(await second.sign())]).toEqual([
      200, 200, 401,
    ]);
    expect(provider.calls).toEqual(['moved', 'keys']);
    expect(route.logs).toContainEqual(expect.objectContaining({ msg: expect.stringContaining('stay in use') }));

    Object.assign(provider, { outage: undefined, keys: [second.jwk] });
    skipSeconds(6);
    await expect.poll(() => statusOf(token)).toBe(401);
  });

  it.each([
    ['a new id', second],
    ['the same id', makeKey('first')],
  ])('takes a new key with %s at once, and forgets the tokens of the old', async (_, next) => {
    const { provider, statusOf } = await start();
    const [before, after] = [await first.sign(), await next.sign()];
    expect([await statusOf(before), await statusOf(after), await statusOf(after)]).toEqual([200, 401, 401]);
    expect(provider.calls.filter((name) => name === 'keys')).toHaveLength(1);
    provider.keys = [next.jwk];
    skipSeconds(6);
    expect([await statusOf(after), await statusOf(before)]).toEqual([200, 401]);
  });

  it('verifies a token once, until its key is found withdrawn', async () => {
    const { provider, statusOf } = await start({ jwk_expires_in: 60 });
    await statusOf('starts.the.plugin');
    await statusOf(await first.sign());
    skipSeconds(50);
    const token = await first.sign({ sub: 'later' });
    const verify = vi.spyOn(crypto.subtle, 'verify');
    provider.keys = [second.jwk];
    expect([await statusOf(token), await statusOf(token), verify.mock.calls.length]).toEqual([200, 200, 1]);
    verify.mockRestore();
    skipSeconds(11);
    expect(await statusOf(token)).toBe(401);
  });
});

describe('jwt-auth', () => {
  it('verifies a token once, until it expires or its key changes', async () => {
    const route = await startPluginRoute({ 'jwt-auth': {} });
    const useKey = ({ pem }) => {
      const plugins = { 'jwt-auth': { key: 'shop', algorithm: 'ES256', public_key: pem } };
      return route.apply(put('consumers', { id: 'shop', username: 'shop', plugins }));
    };
    const statusOf = statusBy(route);
    const token = await first.sign({ exp: Date.now() / 1000 + 600 });
    await useKey(first);
    checks.count = 0;
    expect([await statusOf(token), await statusOf(token), checks.count]).toEqual([200, 200, 1]);
    await useKey(second);
    expect(await statusOf(token)).toBe(401);
    await useKey(first);
    expect(await statusOf(token)).toBe(200);
    skipSeconds(601);
    expect(await statusOf(token)).toBe(401);
  });

  it('keeps the tokens that are in use, within its bound', () => {
    const tokens = new VerifiedTokens(10_000);
    tokens.set('busy', {});
    for (let index = 0; index < 1000; index++) {
      tokens.set(`token ${index}`, {});
      expect(tokens.get('busy')).toBeDefined();
    }
    expect([tokens.get('token 900'), tokens.get('token 999')]).toEqual([undefined, {}]);
  });

  it('does not take other claims under a verified signature for verified', () => {
    const tokens = new VerifiedTokens(10_000);
    const signature = 's'.repeat(43);
    tokens.set(`head.user.${signature}`, {});
    expect([tokens.get(`head.root.${signature}`), tokens.get(`head.user.${signature}`)]).toEqual([undefined, {}]);
  });
});
