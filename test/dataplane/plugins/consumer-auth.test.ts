import { createCipheriv, createHash, createHmac, generateKeyPairSync, randomBytes } from 'node:crypto';
import { CompactEncrypt, SignJWT, UnsecuredJWT } from 'jose';
import { describe, expect, it } from 'vitest';
import { readCredentialConfig, readPluginConfig } from '../../../dataplane/runtime/validation/plugin-config.ts';
import { put, remove } from '../../support/gateway.ts';
import { startPluginRoute } from '../../support/plugin-route.ts';

const consumer = (username, plugins = {}, labels = {}) => put('consumers', { id: username, username, plugins, labels });
const basic = (login) => ({ Authorization: `Basic ${Buffer.from(login).toString('base64')}` });

async function start(plugins, credentials) {
  const route = await startPluginRoute(plugins);
  expect(await route.apply(consumer('shop', credentials))).toEqual([]);
  const send = (headers, options = {}) => route.request(options.path ?? '/', { headers, ...options });
  return { ...route, send, status: async (headers, options = {}) => (await send(headers, options)).status };
}

describe('key-auth', () => {
  const credentials = { 'key-auth': { key: 'shop-key' } };

  it('admits the whole key and nothing like it, until its consumer is deleted', async () => {
    const { status, apply } = await start({ 'key-auth': {} }, credentials);
    for (const apikey of ['shop-ke', 'shop-keys', 'shop-keyshop-key', 'SHOP-KEY', '']) {
      expect(await status({ apikey }), apikey).toBe(401);
    }
    expect(await status({ apikey: 'shop-key' })).toBe(200);
    await apply(remove('consumers', 'shop'));
    expect(await status({ apikey: 'shop-key' })).toBe(401);
  });

  it('lets no client name itself, in any spelling', async () => {
    const { send, apply } = await start({ 'key-auth': {} }, credentials);
    const names = ['X-Consumer-Username', 'X_Consumer_Username', 'x.consumer-custom_id', 'X-Credential-Identifier'];
    const forged = Object.fromEntries(names.map((name) => [name, 'forged']));
    const response = await send({ ...forged, apikey: 'shop-key', Other: 'kept' });
    expect(response.json.headers).toMatchObject({ 'x-consumer-username': 'shop', other: 'kept' });
    expect(response.text).not.toContain('forged');

    await apply(
      consumer('shop', {}, { custom_id: '7' }),
      put('credentials', { id: 'till', consumer_id: 'shop', plugins: credentials }),
    );
    const { headers } = (await send({ ...forged, apikey: 'shop-key' })).json;
    expect(headers).toMatchObject({ 'x-credential-identifier': 'till', 'x-consumer-custom-id': '7' });
  });

  it('hides a key in the query, and falls back to the anonymous consumer if that exists', async () => {
    const config = { hide_credentials: true, anonymous_consumer: 'guest' };
    const { send, status, apply } = await start({ 'key-auth': config }, credentials);
    expect((await send({}, { path: '/?a=1&apikey=shop-key' })).json.url).toBe('/?a=1');
    expect(await status({})).toBe(401);
    await apply(consumer('guest'));
    const { headers } = (await send({ apikey: 'wrong' })).json;
    expect([headers['x-consumer-username'], headers.apikey]).toEqual(['guest', undefined]);
  });
});

describe('basic-auth', () => {
  it('reads a password with colons, spaces and accents', async () => {
    const { status } = await start({ 'basic-auth': {} }, { 'basic-auth': { username: 'shop', password: 'a:b é' } });
    expect(await status(basic('shop:a:b é'))).toBe(200);
    for (const login of ['shop:a:bé', 'shop:a', 'shop:', 'shop', 'other:a:b é']) {
      expect(await status(basic(login)), login).toBe(401);
    }
  });
});

describe('jwt-auth', () => {
  const secret = Buffer.from('a-long-random-secret');
  const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const pemOf = ({ publicKey }) => publicKey.export({ type: 'spki', format: 'pem' });
  const sign = (claims = {}, alg = 'HS256', key = secret) =>
    new SignJWT({ key: 'shop', ...claims }).setProtectedHeader({ alg }).sign(key);

  it.each([
    ['RS384', rsa],
    ['PS256', rsa],
    ['ES512', generateKeyPairSync('ec', { namedCurve: 'P-521' })],
    ['EdDSA', generateKeyPairSync('ed25519')],
  ])('verifies %s, and no token that is unsigned, swapped or altered', async (algorithm, pair) => {
    const { status } = await start(
      { 'jwt-auth': {} },
      { 'jwt-auth': { key: 'shop', algorithm, public_key: pemOf(pair) } },
    );
    const token = await sign({}, algorithm, pair.privateKey);
    expect(await status({ Authorization: `Bearer ${token}` })).toBe(200);
    const altered = token.replace(/\..*\./, `.${Buffer.from('{"key":"shop","a":1}').toString('base64url')}.`);
    const swapped = await sign({}, 'HS256', Buffer.from(pemOf(pair)));
    for (const bad of [new UnsecuredJWT({ key: 'shop' }).encode(), swapped, altered, token.slice(0, -4)]) {
      expect(await status({ Authorization: bad })).toBe(401);
    }
  });

  it('checks times with the grace period, and requires those that are listed', async () => {
    const credential = { key: 'shop', secret: String(secret), lifetime_grace_period: 30 };
    const { status, setPlugins } = await start({ 'jwt-auth': {} }, { 'jwt-auth': credential });
    const now = Date.now() / 1000;
    const statusOf = async (claims) => status({ Authorization: await sign(claims) });
    const times = [{}, { exp: now - 10 }, { nbf: now + 10 }, { exp: now - 40 }, { nbf: now + 60 }];
    expect(await Promise.all(times.map(statusOf))).toEqual([200, 200, 200, 401, 401]);
    await setPlugins({ 'jwt-auth': { claims_to_verify: ['exp'] } });
    expect([await statusOf({}), await statusOf({ exp: now + 60 })]).toEqual([401, 200]);
  });

  it('hides its cookie alone, and offers the claims as a variable', async () => {
    const label = { rules: [{ actions: [{ set_headers: { Claims: '$jwt_auth_payload' } }] }] };
    const { send } = await start(
      { 'jwt-auth': { hide_credentials: true, store_in_ctx: true }, 'traffic-label': label },
      { 'jwt-auth': { key: 'shop', secret: String(secret) } },
    );
    const { headers } = (await send({ Cookie: `a=1; jwt=${await sign()}` })).json;
    expect(headers).toMatchObject({ cookie: 'a=1', claims: '{"key":"shop"}' });
  });

  it.each([
    [{}, 'secret: is required for HS256'],
    [{ secret: '!', base64_secret: true }, 'secret: is not base64'],
    [{ algorithm: 'ES256', public_key: pemOf(rsa) }, 'public_key: is not a key for ES256'],
  ])('refuses a credential that can verify nothing (%#)', (credential, message) => {
    expect(() => readCredentialConfig('jwt-auth', { key: 'shop', ...credential })).toThrow(message);
  });
});

describe('hmac-auth', () => {
  const credentials = { 'hmac-auth': { key_id: 'shop', secret_key: 'secret' } };

  function signed(headers, algorithm = 'sha256') {
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\n`);
    const signature = createHmac(algorithm, 'secret')
      .update(`shop\n${lines.join('')}`)
      .digest('base64');
    const names = Object.keys(headers).join(' ');
    const Authorization = `Signature keyId="shop",algorithm="hmac-${algorithm}",headers="${names}",signature="${signature}"`;
    return { ...headers, Authorization };
  }

  it('wants a recent date that is signed, by an allowed algorithm', async () => {
    const { status } = await start({ 'hmac-auth': { allowed_algorithms: ['hmac-sha256'] } }, credentials);
    const date = new Date().toUTCString();
    expect(await status(signed({ date }))).toBe(200);
    expect(await status(signed({ date }, 'sha1'))).toBe(401);
    expect(await status(signed({ date: new Date(Date.now() - 400_000).toUTCString() }))).toBe(401);
    expect(await status({ ...signed({ other: '1' }), date })).toBe(401);
  });

  it('matches the body to its digest, up to a size', async () => {
    const { send, status } = await start(
      { 'hmac-auth': { validate_request_body: true, max_req_body_size: 8 } },
      credentials,
    );
    const digest = `SHA-256=${createHash('sha256').update('pay 1').digest('base64')}`;
    const headers = signed({ date: new Date().toUTCString(), digest });
    expect((await send(headers, { method: 'POST', body: 'pay 1' })).json.body).toBe('pay 1');
    expect(await status(headers, { method: 'POST', body: 'pay 9' })).toBe(401);
    expect(await status(headers, { method: 'POST', body: 'pay 1000000' })).toBe(413);
  });
});

describe('jwe-decrypt', () => {
  it('opens tokens with and without an authenticated header, and forwards nothing else', async () => {
    const key = randomBytes(32);
    const { send, status } = await start(
      { 'jwe-decrypt': { forward_header: 'X-Account', strict: false } },
      { 'jwe-decrypt': { key: 'shop', secret: key.toString('base64url'), is_base64_encoded: true } },
    );
    const encrypt = (secret) =>
      new CompactEncrypt(Buffer.from('42'))
        .setProtectedHeader({ alg: 'dir', enc: 'A256GCM', kid: 'shop' })
        .encrypt(secret);
    const standard = await encrypt(key);
    const iv = randomBytes(12);
    const cipher = createCipheriv('aes-256-gcm', key, iv);
    const parts = [iv, Buffer.concat([cipher.update('42'), cipher.final()]), cipher.getAuthTag()];
    const bare = [standard.split('.')[0], '', ...parts.map((part) => part.toString('base64url'))].join('.');
    for (const Authorization of [standard, bare])
      expect((await send({ Authorization })).json.headers['x-account']).toBe('42');

    expect(await status({ Authorization: await encrypt(randomBytes(32)) })).toBe(400);
    expect(await status({ Authorization: standard.slice(0, -6) })).toBe(400);
    expect((await send({ 'X-Account': '1' })).json.headers['x-account']).toBeUndefined();
  });
});

describe('multi-auth', () => {
  it('tries each method on the whole request, and offers every challenge', async () => {
    const auth_plugins = [{ 'jwt-auth': { hide_credentials: true } }, { 'basic-auth': {} }];
    const { send } = await start(
      { 'multi-auth': { auth_plugins } },
      { 'basic-auth': { username: 'shop', password: 'a' } },
    );
    expect((await send(basic('shop:a'))).json.headers['x-consumer-username']).toBe('shop');
    const { status, headers } = await send(basic('shop:b'));
    expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer realm="jwt", Basic realm="basic"']);
  });

  it.each([
    [{ cors: {} }, 'auth_plugins[1].cors: is not a plugin that has credentials'],
    [{ 'key-auth': { _meta: { disable: true } } }, 'key-auth._meta: is not supported'],
  ])('refuses a method that would admit everyone (%#)', (method, message) => {
    expect(() => readPluginConfig('multi-auth', { auth_plugins: [{ 'basic-auth': {} }, method] })).toThrow(message);
  });
});
