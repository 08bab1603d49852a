/** openid-connect, acl and authz-keycloak against one real Keycloak, with the realm of docs/guides/keycloak.md. */
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { makeCertificate } from '../test/support/certificates.ts';
import { request } from '../test/support/client.ts';
import { launchBrowser } from './support/browser.ts';
import { guideBlock, runManifests } from './support/guides.ts';
import { startKeycloak } from './support/keycloak.ts';
import { startStandalone } from './support/standalone.ts';

const ISSUER = 'https://login.example.com/realms/shop';
const SHOP = 'https://shop.example.com';
const PASSWORD = 'a password';

const realm = JSON.parse(guideBlock('keycloak', 'Make the realm'));
const [client] = realm.clients;
const CLIENT = { client_id: client.clientId, client_secret: client.secret };

const user = (username: string, fields = {}) => ({
  username,
  enabled: true,
  firstName: username,
  lastName: 'Tester',
  email: `${username}@example.com`,
  credentials: [{ type: 'password', value: PASSWORD }],
  ...fields,
});

const groupMapper = (claim: string) => ({
  name: claim,
  protocol: 'openid-connect',
  protocolMapper: 'oidc-group-membership-mapper',
  config: { 'claim.name': claim, 'full.path': 'true', 'access.token.claim': 'true', 'userinfo.token.claim': 'true' },
});

let keycloak: Awaited<ReturnType<typeof startKeycloak>>;
let gateway: Awaited<ReturnType<typeof startStandalone>>;
let browser: Browser;

const reachKeycloak = () => ({
  args: [`--resolve=login.example.com:443=${keycloak.httpsAddress}`],
  env: { NODE_EXTRA_CA_CERTS: keycloak.caFile },
});

beforeAll(async () => {
  keycloak = await startKeycloak('login.example.com', {
    ...realm,
    groups: [{ name: 'apisix' }, { name: 'opensource' }],
    users: [user('staffer', { realmRoles: ['staff'], groups: ['/apisix', '/opensource'] }), user('visitor')],
    clients: [
      {
        ...client,
        directAccessGrantsEnabled: true,
        protocolMappers: [...client.protocolMappers, groupMapper('groups')],
      },
      {
        clientId: 'nested',
        secret: client.secret,
        directAccessGrantsEnabled: true,
        protocolMappers: [...client.protocolMappers, groupMapper('acl_labels.nested.groups')],
      },
      { clientId: 'no-audience', secret: client.secret, directAccessGrantsEnabled: true },
    ],
  });
  gateway = await startStandalone(reachKeycloak());
  browser = await launchBrowser([
    `--host-resolver-rules=MAP login.example.com ${keycloak.httpsAddress}, MAP shop.example.com 127.0.0.1:8443`,
  ]);
});
afterAll(() => browser?.close());

const tokensOf = (username: string, more = {}) => keycloak.tokens({ ...CLIENT, username, password: PASSWORD, ...more });
const tokenOf = async (username: string, more = {}) => (await tokensOf(username, more)).access_token;
const call = (token: string, path = '/', method = 'GET') =>
  gateway.request(path, { method, headers: { Authorization: `Bearer ${token}` } });

async function guardWith(plugins: object) {
  const { address } = await startBackend();
  await gateway.putRoute('guarded', { uri: '/*', plugins, upstream: { nodes: { [address]: 1 } } });
}

const bearer = (more = {}) => ({
  'openid-connect': {
    ...CLIENT,
    bearer_only: true,
    discovery: `${ISSUER}/.well-known/openid-configuration`,
    scope: 'openid profile',
    redirect_uri: 'http://localhost:9080/anything/callback',
    timeout: 60,
    ...more,
  },
});

describe('acl', () => {
  test("decides by a consumer's labels", async () => {
    await gateway.putConsumer({ username: 'first', labels: { org: '["opensource","apache"]' } });
    await gateway.putConsumer({ username: 'second', labels: { org: 'apache', project: 'gateway,apisix' } });
    for (const name of ['first', 'second']) {
      await gateway.put(`consumers/${name}/credentials`, { id: `key-${name}`, plugins: { 'key-auth': { key: name } } });
    }
    await guardWith({ 'key-auth': {}, acl: { allow_labels: { org: ['opensource'] } } });
    const statusOf = async (apikey) => (await gateway.request('/', { headers: { apikey } })).status;
    expect([await statusOf('first'), await statusOf('second')]).toEqual([200, 403]);
  });

  const nested = {
    external_user_label_field: '$..groups',
    external_user_label_field_key: 'groups',
    external_user_label_field_parser: 'json',
  };

  test.each([
    ['a claim', 'gateway', { external_user_label_field: 'groups' }],
    ['a nested claim', 'nested', nested],
  ])("decides by a user's groups in %s", async (_, client_id, fields) => {
    const token = await tokenOf('staffer', { client_id });
    await guardWith({ ...bearer(), acl: { ...fields, allow_labels: { groups: ['/apisix'] } } });
    expect((await call(token)).status).toBe(200);
    expect((await call(await tokenOf('visitor', { client_id }))).status).toBe(403);
    await guardWith({ ...bearer(), acl: { ...fields, allow_labels: { groups: ['foobar'] } } });
    expect((await call(token)).status).toBe(403);
  });
});

describe('a bearer token', () => {
  const refusalOf = async (token: string) => (await call(token)).headers['www-authenticate'];

  test('is refused with the reasons that the guide lists', async () => {
    await guardWith(bearer());
    expect(await refusalOf(await tokenOf('staffer', { client_id: 'no-audience' }))).toContain(
      'the token is not active',
    );

    const { access_token: token, refresh_token: refreshToken } = await tokensOf('staffer');
    await guardWith(bearer({ use_jwks: true }));
    expect(await refusalOf(refreshToken)).toContain('the signing algorithm is not allowed');
    await guardWith(bearer({ use_jwks: true, claim_validator: { issuer: { valid_issuers: ['urn:other'] } } }));
    expect(await refusalOf(token)).toContain('the issuer is not trusted');
    await expect.poll(() => gateway.program.output()).toContain(`iss is \\"${ISSUER}\\"`);
  });

  test("follows a rotation of Keycloak's keys", async () => {
    await guardWith(bearer({ use_jwks: true }));
    const before = await tokenOf('staffer');
    expect((await call(before)).status).toBe(200);
    const providerType = 'org.keycloak.keys.KeyProvider';
    const old = (await keycloak.admin('GET', `/components?type=${providerType}&name=rsa-generated`)).json[0];
    await keycloak.admin('POST', '/components', {
      name: 'newer',
      providerType,
      providerId: 'rsa-generated',
      config: { priority: ['200'] },
    });
    await keycloak.admin('DELETE', `/components/${old.id}`);
    const after = await tokenOf('staffer');
    await expect.poll(async () => (await call(after)).status).toBe(200);
    expect(await refusalOf(before)).toContain('no key that the provider publishes');
  });
});

describe('authz-keycloak', () => {
  const asking = (more) => ({
    'authz-keycloak': { ...CLIENT, discovery: `${ISSUER}/.well-known/uma2-configuration`, timeout: 60_000, ...more },
  });

  test('asks about the permissions that it is given', async () => {
    const [staffer, visitor] = [await tokenOf('staffer'), await tokenOf('visitor')];
    const statusUnder = async (more, token = staffer, method = 'GET') => {
      await guardWith(asking(more));
      return (await call(token, '/', method)).status;
    };
    expect(await statusUnder({ permissions: ['orders#GET'] })).toBe(200);
    expect(await statusUnder({ permissions: ['orders#GET'] }, visitor)).toBe(403);
    expect(await statusUnder({ permissions: ['orders#GET'] }, 'made-up')).toBe(401);
    expect(await statusUnder({ permissions: ['orders#DELETE'] })).toBe(403);
    expect(await statusUnder({ permissions: ['orders#DELETE', 'orders#GET'] })).toBe(200);
    expect(await statusUnder({ permissions: ['orders#DELETE'], http_method_as_scope: true })).toBe(200);
    expect(await statusUnder({ permissions: ['orders'], http_method_as_scope: true }, staffer, 'DELETE')).toBe(403);
    expect(await statusUnder({ permissions: ['orders'], http_method_as_scope: true }, staffer, 'PUT')).toBe(400);
    expect(await statusUnder({})).toBe(403);
    expect(await statusUnder({ policy_enforcement_mode: 'PERMISSIVE' })).toBe(200);
    expect(await statusUnder({ policy_enforcement_mode: 'PERMISSIVE' }, visitor)).toBe(403);
    expect(await statusUnder({ permissions: ['orders'], access_denied_redirect_uri: '/denied' }, visitor)).toBe(307);
  });

  test('trades a password for a token', async () => {
    await guardWith(asking({ permissions: ['orders#GET'], password_grant_token_generation_incoming_uri: '/token' }));
    const logIn = (password: string) =>
      gateway.request('/token', {
        method: 'POST',
        headers: { 'Content-Type': 'application/x-www-form-urlencoded' },
        body: new URLSearchParams({ username: 'staffer', password }).toString(),
      });
    expect((await call((await logIn(PASSWORD)).json.access_token)).status).toBe(200);
    expect((await logIn('wrong')).json.error).toBe('invalid_grant');
  });
});

describe('the guide', () => {
  /** Keycloak answers slowly on a busy machine. */
  const patient = (manifests: string, timeout: number) =>
    manifests.replace(/^( +)client_id: gateway$/m, `$&\n$1timeout: ${timeout}`);

  async function startShop(edit = (manifests: string) => manifests) {
    const { cert, key } = await makeCertificate({ names: ['shop.example.com'] });
    const listener = { name: 'https', protocol: 'HTTPS', port: 8443, tls: { certificateRefs: [{ name: 'tls' }] } };
    const backend = await startBackend({
      handler: ({ url, headers }, response) =>
        response.setHeader('Content-Type', 'text/plain').end(`${url} ${atob(headers['x-userinfo'] ?? '')}`),
    });
    const { args, env } = reachKeycloak();
    await runManifests(
      [
        JSON.stringify({
          apiVersion: 'v1',
          kind: 'Secret',
          metadata: { namespace: 'ingress-apisix', name: 'tls' },
          type: 'kubernetes.io/tls',
          stringData: { 'tls.crt': cert, 'tls.key': key },
        }),
        JSON.stringify({
          apiVersion: 'gateway.networking.k8s.io/v1',
          kind: 'Gateway',
          metadata: { namespace: 'ingress-apisix', name: 'apisix' },
          spec: {
            gatewayClassName: 'apisix',
            listeners: [{ ...listener, allowedRoutes: { namespaces: { from: 'All' } } }],
          },
        }),
        edit(patient(guideBlock('keycloak', 'Put a login in front of an application'), 60)),
        patient(guideBlock('keycloak', 'Let Keycloak decide on API calls'), 60_000),
      ],
      [...args, `--resolve=shop:80=${backend.address}`],
      env,
    );
  }

  async function openPage() {
    const context = await browser.newContext({ ignoreHTTPSErrors: true });
    context.setDefaultTimeout(90_000);
    onTestFinished(() => context.close());
    const page = await context.newPage();
    return Object.assign(page, {
      async submit(username: string) {
        await page.fill('#username', username);
        await page.fill('#password', PASSWORD);
        await page.click('#kc-login');
      },
      shows: (text: string) => expect.poll(() => page.innerText('body').catch(() => '')).toContain(text),
    });
  }

  test('admits staff to the application, recovers from Back, and logs out', async () => {
    await startShop();
    const page = await openPage();
    const callbacks: string[] = [];
    page.on('request', (sent) => sent.url().startsWith(`${SHOP}/callback`) && callbacks.push(sent.url()));
    await page.goto(`${SHOP}/orders?page=2`);
    await page.submit('staffer');
    await page.shows('"preferred_username":"staffer"');
    expect(page.url()).toBe(`${SHOP}/orders?page=2`);

    // Keycloak sees that its login page is stale, and returns to the callback with an error.
    await page.goBack();
    await page.shows('/orders?page=2 {');
    await page.goto(callbacks[0]!);
    await page.shows('/orders?page=2 {');

    await page.goto(`${SHOP}/logout`);
    await page.goto(`${SHOP}/orders`);
    await page.submit('visitor');
    await page.shows('forbidden');
  });

  test('finishes a login while another tab polls', async () => {
    await startShop();
    const page = await openPage();
    await page.goto(`${SHOP}/orders`);
    const poller = await page.context().newPage();
    await poller.goto(`${SHOP}/api/`);
    await poller.evaluate(async () => {
      for (let count = 0; count < 8; count++) await fetch('/poll', { redirect: 'manual' });
    });
    const visits: string[] = [];
    page.on('request', (sent) => visits.push(new URL(sent.url()).pathname));
    await page.submit('staffer');
    await page.shows('/orders {');
    expect(visits.filter((path) => path === '/callback')).toHaveLength(1);
  });

  test("starts again when Keycloak's login page is stale, and with a SameSite=Strict session", async () => {
    await startShop((manifests) =>
      manifests.replace(/^( +)use_pkce: true$/m, '$&\n$1session: {cookie_same_site: Strict}'),
    );
    const page = await openPage();
    const errors: (string | null)[] = [];
    page.on('request', (sent) => errors.push(new URL(sent.url()).searchParams.get('error')));
    await page.goto(`${SHOP}/first`);
    const action = await page.getAttribute('#kc-form-login', 'action');
    await page.submit('staffer');
    await page.shows('/first {');
    // Keycloak still knows the user but no longer this form, and the gateway knows neither.
    await page.context().clearCookies({ domain: 'shop.example.com' });
    await page.goto(action!);
    await page.shows('/first {');
    expect(errors).toContain('temporarily_unavailable');
  });

  test("lets Keycloak's policies decide on API calls", async () => {
    await startShop();
    const statusOf = async (username: string, method: string, path: string) => {
      const headers = { Host: 'shop.example.com', Authorization: `Bearer ${await tokenOf(username)}` };
      const options = { method, headers, servername: 'shop.example.com', rejectUnauthorized: false };
      return (await request(`https://127.0.0.1:8443${path}`, options)).status;
    };
    expect(await statusOf('staffer', 'GET', '/api/orders/7?page=2')).toBe(200);
    expect(await statusOf('staffer', 'DELETE', '/api/orders/7')).toBe(403);
    expect(await statusOf('staffer', 'GET', '/api/orders/../users')).toBe(403);
    expect(await statusOf('visitor', 'GET', '/api/orders/7')).toBe(403);
  });
});
