import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { skipSeconds } from '../../../support/clock.ts';
import { createBrowser, GROUPS, signingKey, startIdentityProvider } from '../../../support/identity-provider.ts';
import { startPluginRoute } from '../../../support/plugin-route.ts';

async function start({ session = {}, ...config } = {}, settings = {}) {
  const provider = await startIdentityProvider(settings);
  const own = {
    ...provider.config,
    scope: 'openid profile',
    redirect_uri: '/callback',
    use_pkce: true,
    use_nonce: true,
    session: { secret: 'sixteen characters or more', ...session },
    ...config,
  };
  const route = await startPluginRoute({ 'openid-connect': own });
  const change = (more, others = {}) => route.setPlugins({ 'openid-connect': { ...own, ...more }, ...others });
  const newBrowser = () => createBrowser(route.url, provider.url);
  return { provider, route, change, newBrowser, browser: newBrowser() };
}

const decoded = (header: string) => JSON.parse(atob(header));

describe('openid-connect in a browser', () => {
  it('logs in with PKCE, returns to the page, and tells the backend who it is', async () => {
    const { browser, provider } = await start({
      set_raw_id_token_header: true,
      authorization_params: { ui_locales: 'fr' },
    });
    const { next } = await browser.send('/orders?page=2');
    expect(Object.fromEntries(next.searchParams)).toMatchObject({ code_challenge_method: 'S256', ui_locales: 'fr' });
    const { url, headers } = (await browser.visit(next.href)).json;
    expect(url).toBe('/orders?page=2');
    expect(decoded(headers['x-userinfo'])).toMatchObject({ sub: 'tester', groups: GROUPS });
    expect(decoded(headers['x-id-token'])).toMatchObject({ iss: provider.url, nonce: next.searchParams.get('nonce') });
    expect(headers['x-raw-id-token'].split('.')).toHaveLength(3);
    expect([headers['x-refresh-token'], headers.cookie]).toEqual([undefined, undefined]);
    expect([...browser.cookies.keys()]).toEqual(['session']);
  });

  it('takes no session that was altered, or made for another client', async () => {
    const { browser, change } = await start();
    await browser.visit('/');
    const session = browser.cookies.get('session');
    browser.cookies.set('session', session.slice(0, 30) + (session[30] === 'A' ? 'B' : 'A') + session.slice(31));
    expect((await browser.send('/')).status).toBe(302);
    browser.cookies.set('session', session);
    expect((await browser.send('/')).status).toBe(200);
    await change({ client_id: 'other' });
    expect((await browser.send('/')).status).toBe(302);
  });

  it('finishes a login only in the browser that began it, in any of its tabs', async () => {
    const { browser, newBrowser, provider } = await start();
    const first = (await browser.visit('/first', '/callback')).next.href;
    const second = (await browser.visit('/second', '/callback')).next.href;
    const other = newBrowser();
    expect((await other.send(first)).next.pathname).toBe('/auth');
    expect([other.cookies.has('session'), provider.countOf('/token')]).toEqual([false, 0]);
    expect((await browser.visit(first)).json.url).toBe('/first');
    expect((await browser.visit(second)).json.url).toBe('/second');
    expect((await browser.send(first)).headers.location).toBe('/first');
    expect((await browser.send('/callback?state=made-up&code=a')).status).toBe(400);
  });

  it.each([{ 'Sec-Fetch-Mode': 'cors' }, { Accept: '*/*' }])(
    'keeps a login while a page polls with %o',
    async (headers) => {
      const { browser } = await start();
      const callback = (await browser.visit('/orders', '/callback')).next.href;
      for (let count = 0; count < 6; count++) await browser.send('/poll', { headers });
      expect((await browser.send(callback)).headers.location).toBe('/orders');
    },
  );

  it.each([
    ['its cookie is gone', (browser) => browser.cookies.clear()],
    ['its code is no longer good', (_, url) => url.searchParams.set('code', 'spent')],
    ["the provider's page has timed out", (_, url) => url.searchParams.set('error', 'temporarily_unavailable')],
  ])('starts a login again when %s, three times at most', async (_, spoil) => {
    const { browser } = await start();
    let url = (await browser.visit('/orders?a=<b>', '/callback')).next;
    spoil(browser, url);
    expect((await browser.visit(url.href)).json.url).toBe('/orders?a=%3Cb%3E');

    browser.cookies.clear();
    let response = await browser.send("/orders?a='&b");
    const statuses = [];
    while (response.status === 302 && statuses.length < 9) {
      url = (await browser.visit(response.next.href, '/callback')).next;
      spoil(browser, url);
      response = await browser.send(url.href, { headers: { Accept: 'text/html' } });
      statuses.push(response.status);
    }
    expect(statuses).toEqual([302, 302, 302, 401]);
    expect(response.text).toContain('<a href="/orders?a=%27&#38;b">Try again</a>');
  });

  it.each([
    ['error', 'access_denied', 'the identity provider refused the login'],
    ['iss', 'http://other.example', 'the issuer is not trusted'],
  ])('ends a login whose %s is %s, and says why', async (name, value, reason) => {
    const { browser, route } = await start();
    const url = (await browser.visit('/', '/callback')).next;
    url.searchParams.set(name, value);
    const { status, headers } = await browser.send(url.href);
    expect([status, headers['www-authenticate']]).toEqual([401, expect.stringContaining(reason)]);
    expect(route.logs.at(-1).reason).toContain(reason);
  });

  it('keeps few cookies for logins that are never finished', async () => {
    const { browser } = await start();
    for (let count = 0; count < 6; count++) await browser.send('/poll');
    expect(browser.cookies.size).toBe(4);
  });

  it('returns only to its own site', async () => {
    const { browser, route } = await start();
    for (const path of ['//other.example/', '/\\other.example/']) {
      const { headers } = await route.request(path, { headers: { host: 'app.example' } });
      browser.cookies.set(...headers['set-cookie'][0].split(';')[0].split('='));
      expect((await browser.visit(headers.location)).url.host).toBe('app.example');
    }
  });

  it('renews once for simultaneous requests, and sees that the user left a group', async () => {
    const { browser, provider, change } = await start();
    await change({}, { acl: { allow_labels: { groups: ['/staff'] } } });
    const before = (await browser.visit('/')).json.headers['x-access-token'];
    skipSeconds(301);
    const responses = await Promise.all([1, 2, 3].map(() => browser.send('/')));
    const tokens = new Set([before, ...responses.map(({ json }) => json.headers['x-access-token'])]);
    expect([tokens.size, provider.countOf('/token')]).toEqual([2, 2]);
    expect(responses[0].headers['cache-control']).toBe('no-store');
    provider.groups = [];
    skipSeconds(301);
    expect((await browser.send('/')).status).toBe(403);
  });

  it("shows acl the access token's roles, and does not take refused user info for no label", async () => {
    // A token for an API is a JWT, for which this provider gives no user info.
    const resourceIndicators = {
      defaultResource: () => 'https://api.example',
      useGrantedResource: () => true,
      getResourceServerInfo: () => ({ scope: '', accessTokenFormat: 'jwt', jwt: { sign: { alg: 'ES256' } } }),
    };
    const settings = {
      features: { devInteractions: { enabled: false }, resourceIndicators },
      extraTokenClaims: () => ({ realm_access: { roles: ['intern'] } }),
    };
    const { browser, change } = await start({}, settings);
    expect((await browser.visit('/')).status).toBe(200);
    const statusUnder = async (list, claim, value) => {
      await change({}, { acl: { external_user_label_field: claim, [list]: { [claim]: [value] } } });
      return (await browser.send('/')).status;
    };
    expect(await statusUnder('allow_labels', 'realm_access.roles', 'intern')).toBe(200);
    expect(await statusUnder('deny_labels', 'realm_access.roles', 'intern')).toBe(403);
    expect(await statusUnder('deny_labels', 'realm_access.roles', 'guest')).toBe(200);
    expect(await statusUnder('deny_labels', 'teams', 'guest')).toBe(403);
  });

  it('fails closed when a renewal finds the provider down', async () => {
    const { browser, provider } = await start();
    await browser.visit('/');
    await provider.close();
    expect((await browser.send('/')).status).toBe(200);
    skipSeconds(301);
    expect((await browser.send('/')).status).toBe(503);
  });

  it('ends a session that is idle or too old', async () => {
    const { browser } = await start({ session: { idling_timeout: 40, absolute_timeout: 100 } });
    const statusAfter = async (seconds) => (skipSeconds(seconds), (await browser.send('/')).status);
    await browser.visit('/');
    expect([await statusAfter(35), await statusAfter(35), await statusAfter(35)]).toEqual([200, 200, 302]);
    await browser.visit('/');
    expect(await statusAfter(41)).toBe(302);
  });

  it('confirms a login silently, and asks the user when the provider has forgotten it', async () => {
    const { browser } = await start({ refresh_session_interval: 60 });
    await browser.visit('/');
    skipSeconds(61);
    const { next } = await browser.send('/');
    expect(next.searchParams.get('prompt')).toBe('none');
    browser.providerCookies.clear();
    expect((await browser.visit(next.href)).status).toBe(200);
  });

  it('serves one request per login under force_reauthorize', async () => {
    const { browser } = await start({ force_reauthorize: true });
    expect([(await browser.visit('/')).status, (await browser.send('/')).status]).toEqual([200, 302]);
  });

  it('logs out, and revokes the tokens so that a copy of the cookie cannot be renewed', async () => {
    const { browser } = await start({
      revoke_tokens_on_logout: true,
      post_logout_redirect_uri: 'http://app.example/bye',
    });
    await browser.visit('/');
    const copy = browser.cookies.get('session');
    const { next } = await browser.send('/logout');
    expect(next.pathname).toBe('/session/end');
    expect([...next.searchParams.keys()]).toEqual(['id_token_hint', 'post_logout_redirect_uri', 'client_id']);
    expect(browser.cookies.size).toBe(0);
    browser.cookies.set('session', copy);
    skipSeconds(301);
    expect((await browser.send('/')).status).toBe(302);
  });

  it('denies or passes a stranger, who cannot name itself', async () => {
    const { browser, change } = await start({ unauth_action: 'deny' });
    expect((await browser.send('/')).status).toBe(401);
    await change({ unauth_action: 'pass' });
    const response = await browser.send('/', { headers: { 'X-Userinfo': 'forged', X_Access_Token: 'forged' } });
    expect(response.status).toBe(200);
    expect(response.text).not.toContain('forged');
  });

  it('spreads a large session over cookies, and says when it is too large', async () => {
    const { browser, newBrowser, provider, route } = await start();
    provider.groups = [randomBytes(4000).toString('base64')];
    expect(decoded((await browser.visit('/')).json.headers['x-userinfo']).groups).toEqual(provider.groups);
    expect([...browser.cookies.keys()]).toEqual(['session', 'session_2']);
    provider.groups = [randomBytes(16_000).toString('base64')];
    expect((await newBrowser().visit('/')).status).toBe(503);
    expect(route.logs.at(-1).reason).toContain('set session.storage to redis');
  });

  it('logs in as a public client, with pushed requests and DPoP', async () => {
    const private_key = signingKey.privateKey.export({ type: 'sec1', format: 'pem' });
    const { browser, provider } = await start(
      { token_endpoint_auth_method: 'none', par: { enabled: true }, dpop: { enabled: true, private_key } },
      {
        client: {
          token_endpoint_auth_method: 'none',
          require_pushed_authorization_requests: true,
          dpop_bound_access_tokens: true,
        },
      },
    );
    expect(decoded((await browser.visit('/')).json.headers['x-userinfo']).sub).toBe('tester');
    expect(provider.calls.at(-1).headers.authorization).toMatch(/^DPoP /);
    skipSeconds(301);
    expect((await browser.send('/')).status).toBe(200);
  });
});
