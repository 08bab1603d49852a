import { generateKeyPairSync } from 'node:crypto';
import Provider from 'oidc-provider';
import { vi } from 'vitest';
import { startBackend } from './backend.ts';
import { request } from './client.ts';

export const CLIENT = {
  client_id: 'gateway',
  client_secret: 'a secret: with+odd%characters, and long enough to sign with HS256',
};
/** Whoever logs in is in these groups. */
export const GROUPS = ['/staff', '/builders'];
export const signingKey = generateKeyPairSync('ec', { namedCurve: 'P-256' });

const LOGIN_PAGE = '<title>Log in</title><form method="post"><input name="user"><button>Log in</button></form>';

/** A real OpenID provider that lasts for the current test. Its login page takes any name and grants all that is asked. */
export async function startIdentityProvider({ client = {}, ...settings } = {}) {
  const calls: { path: string; headers: object }[] = [];
  const state = { groups: GROUPS };
  const server = await startBackend({
    handler(incoming, response) {
      calls.push({ path: incoming.url!.split('?')[0]!, headers: incoming.headers });
      if (incoming.url!.startsWith('/interaction/')) void interact(provider, incoming, response);
      else void serve(incoming, response);
    },
  });
  // It warns each time that its store is in memory.
  const warning = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const provider = new Provider(server.url, {
    clients: [
      {
        ...CLIENT,
        redirect_uris: ['http://app.example/callback'],
        grant_types: ['authorization_code', 'refresh_token'],
        id_token_signed_response_alg: 'ES256',
        ...client,
      },
    ],
    jwks: { keys: [{ ...signingKey.privateKey.export({ format: 'jwk' }), kid: 'first' }] },
    cookies: { keys: ['signs the cookies of the provider'] },
    claims: { openid: ['sub'], profile: ['groups', 'acl_labels'] },
    findAccount: (_, sub) => ({
      accountId: sub,
      claims: () => ({ sub, groups: state.groups, acl_labels: { nested: { groups: state.groups } } }),
    }),
    features: {
      devInteractions: { enabled: false },
      introspection: { enabled: true, allowedPolicy: () => true },
      revocation: { enabled: true, allowedPolicy: () => true },
      rpInitiatedLogout: {
        logoutSource: (context, form) =>
          (context.body = `${form}<button form="op.logoutForm" name="logout" value="yes">Log out</button>`),
      },
    },
    renderError: (context, error) => (context.body = error),
    issueRefreshToken: () => true,
    rotateRefreshToken: true,
    ttl: { AccessToken: 300, IdToken: 300, RefreshToken: 9000, Grant: 9000, Session: 9000, Interaction: 600 },
    ...settings,
  });
  warning.mockRestore();
  const serve = provider.callback();
  return Object.assign(state, {
    url: server.url,
    close: server.close,
    calls,
    countOf: (path: string) => calls.filter((call) => call.path === path).length,
    config: { ...CLIENT, discovery: `${server.url}/.well-known/openid-configuration` },
    async accessTokenFor(accountId: string, scope = 'openid profile') {
      const grantId = await grant(provider, accountId, scope);
      return new provider.AccessToken({ accountId, grantId, scope, clientId: CLIENT.client_id }).save();
    },
  });
}

function grant(provider, accountId: string, scope: string) {
  const granted = new provider.Grant({ accountId, clientId: CLIENT.client_id });
  granted.addOIDCScope(scope);
  return granted.save();
}

async function interact(provider, incoming, response) {
  if (incoming.method === 'GET') return response.setHeader('Content-Type', 'text/html').end(LOGIN_PAGE);
  const accountId = new URLSearchParams(Buffer.concat(await incoming.toArray()).toString()).get('user')!;
  const { params } = await provider.interactionDetails(incoming, response);
  const consent = { grantId: await grant(provider, accountId, params.scope) };
  await provider.interactionFinished(incoming, response, { login: { accountId }, consent });
}

/** Keeps cookies, follows redirects and fills in the login page. It reaches the gateway as http://app.example. */
export function createBrowser(gatewayUrl: string, providerUrl: string) {
  const cookies = new Map<string, string>();
  const providerCookies = new Map<string, string>();

  async function send(address: string, { headers = {}, ...options } = {}) {
    const url = new URL(address, 'http://app.example');
    const isApp = url.host === 'app.example';
    if (!isApp && url.origin !== providerUrl) throw new Error(`the browser was sent to ${url}`);
    const jar = isApp ? cookies : providerCookies;
    const cookie = [...jar].map((pair) => pair.join('=')).join('; ');
    const response = await request((isApp ? gatewayUrl : providerUrl) + url.pathname + url.search, {
      ...options,
      headers: { host: url.host, cookie, ...headers },
    });
    for (const line of response.headers['set-cookie'] ?? []) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line)!;
      if (value === '') jar.delete(name!);
      else jar.set(name!, value!);
    }
    return Object.assign(response, { url, next: response.headers.location && new URL(response.headers.location, url) });
  }

  /** Goes on until a page answers, or until the next address has the path `stopAt`. */
  async function visit(address: string, stopAt?: string) {
    let response = await send(address);
    for (let steps = 0; steps < 12; steps++) {
      if (response.text === LOGIN_PAGE)
        response = await send(response.url.href, { method: 'POST', body: 'user=tester' });
      else if (response.next && response.next.pathname !== stopAt) response = await send(response.next.href);
      else return response;
    }
    throw new Error('too many redirects');
  }

  return { cookies, providerCookies, send, visit };
}
