import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { startBackend } from '../test/support/backend.ts';
import { request } from '../test/support/client.ts';
import { GROUPS, startIdentityProvider } from '../test/support/identity-provider.ts';
import { CLI, freePort } from '../test/support/process.ts';
import { launchBrowser } from './support/browser.ts';
import { scratchFolder, startProgram } from './support/programs.ts';

let browser: Browser;

beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser?.close());

function manifests(oidc: object) {
  const resource = (kind: string, spec: object) =>
    stringify({
      apiVersion: 'apisix.apache.org/v2',
      kind,
      metadata: { name: 'app' },
      spec: { ingressClassName: 'apisix', ...spec },
    });
  const plugins = [
    { name: 'openid-connect', enable: true, config: oidc },
    { name: 'acl', enable: true, config: { allow_labels: { groups: ['/staff'] } } },
  ];
  const upstreams = [{ name: 'app' }];
  const http = [
    { name: 'private', match: { paths: ['/app/*'] }, upstreams, plugins },
    { name: 'public', match: { paths: ['/bye'] }, upstreams },
  ];
  const externalNodes = [{ type: 'Domain', name: 'app.test' }];
  return [resource('ApisixUpstream', { externalNodes }), resource('ApisixRoute', { http })].join('---\n');
}

/** `sluice run` with two workers at localhost, which to a browser is another site than the provider's 127.0.0.1. */
async function startSite(session = {}) {
  // Below the range from which the provider and the backend, which listen first, are given theirs.
  const [port, statusPort] = [9080, 9091];
  const origin = `http://localhost:${port}`;
  const provider = await startIdentityProvider({
    client: { redirect_uris: [`${origin}/app/callback`], post_logout_redirect_uris: [`${origin}/bye`] },
  });
  const backend = await startBackend();
  const file = join(scratchFolder('login'), 'app.yaml');
  const oidc = {
    ...provider.config,
    scope: 'openid profile',
    use_pkce: true,
    timeout: 30,
    redirect_uri: `${origin}/app/callback`,
    logout_path: '/app/logout',
    post_logout_redirect_uri: `${origin}/bye`,
    // As long as a token lives, so that every page renews it.
    access_token_expires_leeway: 300,
    session: { secret: 'sixteen characters or more', ...session },
  };
  writeFileSync(file, manifests(oidc));
  const flags = ['--listen', `127.0.0.1:${port}`, '--status-listen', `127.0.0.1:${statusPort}`, '--workers', '2'];
  const sluice = startProgram(
    [process.execPath, CLI, 'run', '-f', file, ...flags, '--resolve', `app.test:80=${backend.address}`],
    { name: 'sluice' },
  );
  onTestFinished(() => sluice.stop('SIGKILL'));
  await sluice.waitUntil(async () => (await request(`http://127.0.0.1:${statusPort}/readyz`)).status === 200);

  const context = await browser.newContext();
  onTestFinished(() => context.close());
  const page = await context.newPage();
  return {
    origin,
    provider,
    page,
    sessionCookie: async () => (await context.cookies(origin + '/app/')).find(({ name }) => name === 'session'),
    statusWith: async ({ value }) =>
      (await request(`http://127.0.0.1:${port}/app/`, { headers: { Cookie: `session=${value}` } })).status,
    /** The request headers that the backend echoed into the page. */
    echoed: async () => JSON.parse(await page.locator('pre').innerText()).headers,
    async logIn(path: string) {
      await page.goto(origin + path);
      expect(page.url()).toContain(provider.url);
      await page.fill('[name=user]', 'tester');
      await page.click('button');
      await page.waitForURL(origin + path);
    },
    async logOut() {
      await page.goto(`${origin}/app/logout`);
      await page.click('button');
      await page.waitForURL(`${origin}/bye`);
    },
  };
}

test('a browser logs in, has its token renewed, loses access with its group, and logs out', async () => {
  const { origin, provider, page, logIn, logOut, echoed, sessionCookie } = await startSite();
  await logIn('/app/orders?page=2');
  const first = await echoed();
  expect(JSON.parse(atob(first['x-userinfo']))).toMatchObject({ sub: 'tester', groups: GROUPS });
  expect(await sessionCookie()).toMatchObject({ httpOnly: true, sameSite: 'Lax' });
  expect(await page.evaluate('document.cookie')).toBe('');

  await page.reload();
  expect((await echoed())['x-access-token']).not.toBe(first['x-access-token']);
  expect(provider.countOf('/auth')).toBe(1);
  provider.groups = [];
  expect((await page.reload())!.status()).toBe(403);

  await logOut();
  expect(await sessionCookie()).toBeUndefined();
  await page.goto(`${origin}/app/orders`);
  expect(await page.title()).toBe('Log in');
});

test('a session in Redis ends for every copy of its cookie, and fails closed without Redis', async () => {
  const port = await freePort();
  const redis = startProgram([
    'redis-server',
    '--bind',
    '127.0.0.1',
    '--port',
    `${port}`,
    '--save',
    '',
    '--requirepass',
    'pass',
  ]);
  await redis.waitUntil(() => redis.output().includes('Ready to accept connections'));
  const { logIn, logOut, sessionCookie, statusWith } = await startSite({
    storage: 'redis',
    redis: { port, password: 'pass', connect_timeout: 10_000, read_timeout: 10_000 },
  });

  await logIn('/app/');
  const copy = await sessionCookie();
  expect(copy!.value).toHaveLength(43);
  expect([await statusWith(copy), await statusWith(copy)]).toEqual([200, 200]);
  await logOut();
  expect(await statusWith(copy)).toBe(302);

  await logIn('/app/');
  await redis.stop();
  expect(await statusWith(await sessionCookie())).toBe(503);
});
