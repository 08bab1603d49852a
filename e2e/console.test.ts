import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { notLeading } from '../cli/admin/cluster-console.ts';
import { launchBrowser } from './support/browser.ts';
import { scratchFolder } from './support/programs.ts';
import { startStandalone } from './support/standalone.ts';

// One visit: each test goes on from the one before.

const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
const VIEWER_KEY = 'viewer-key-for-the-console';

let browser, page, sluice;
const faults: string[] = [];

const textOf = (selector: string) => () => page.locator(selector).innerText();
const rows = () => page.locator('#routes .title').allInnerTexts();

beforeAll(async () => {
  const routes = Array.from({ length: 10_000 }, (_, id) => ({ id: `r${id}`, uri: `/p/${id}`, upstream_id: 'web' }));
  const plugins = { 'fault-injection': { abort: { http_status: 503, body: 'hush' } } };
  const config = {
    upstreams: [
      { id: 'web', nodes: { '127.0.0.1:1': 1 } },
      { id: 'none', name: MARKUP, nodes: [] },
    ],
    routes: [...routes, { id: 'z', name: MARKUP, uris: ['/z', `/${MARKUP}`], upstream_id: 'none', plugins }],
  };
  const resource = {
    apiVersion: 'gateway.networking.k8s.io/v1',
    kind: 'HTTPRoute',
    metadata: { name: 'stray' },
    spec: { parentRefs: [{ name: 'apisix', sectionName: 'absent' }] },
  };
  const folder = scratchFolder('console');
  writeFileSync(join(folder, 'apisix.json'), JSON.stringify(config));
  writeFileSync(join(folder, 'stray.json'), JSON.stringify(resource));
  [browser, sluice] = await Promise.all([
    launchBrowser(),
    startStandalone({ args: ['-f', folder], env: { SLUICE_VIEWER_KEY: VIEWER_KEY } }),
  ]);
  page = await browser.newPage();
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('request', (sent) => sent.url().startsWith(sluice.adminUrl) || faults.push(sent.url()));
  await page.goto(sluice.adminUrl);
});
afterEach(() => expect(faults).toEqual([]));
afterAll(() => browser?.close());

test('it turns away a wrong key, and opens with the right one, by keyboard alone', async () => {
  await page.keyboard.type('wrong\n');
  await expect.poll(textOf('#key-error')).toContain('neither the viewer key nor the admin key');
  await page.keyboard.type(`${VIEWER_KEY}\n`);
  await expect.poll(textOf('#connection')).toBe('Live');
  expect(page.url()).not.toContain(VIEWER_KEY);
  expect(await textOf('#pods')()).toMatch(/local\s+v\d+ in sync/);
  expect(await textOf('#problems')()).toMatch(/HTTPRoute default\/stray\s+NoMatchingParent/);
});

test('the broken route leads the first page of 10,001, with its markup as text and no config', async () => {
  expect(await rows()).toHaveLength(25);
  expect((await rows())[0]).toBe(`route ${MARKUP} (z)`);
  expect(await textOf('#routes-pager')()).toContain('1–25 of 10,001');
  expect(await textOf('#routes .troubles')()).toContain(`${MARKUP} (none) has no ready endpoint`);
  expect(await page.locator('main img, main b').count()).toBe(0);
  expect(await page.content()).toContain('fault-injection');
  expect(await page.content()).not.toContain('hush');
});

test('it pages, searches and filters, and a reload keeps the place', async () => {
  await page.getByRole('button', { name: 'Next page' }).click();
  await expect.poll(async () => (await rows())[0]).toBe('route r24');
  expect(await page.evaluate(() => document.activeElement.ariaLabel)).toBe('Next page');
  await page.keyboard.type('//p/9876');
  await expect.poll(rows).toEqual(['route r9876']);
  await page.reload();
  await expect.poll(rows).toEqual(['route r9876']);
  await page.locator('#routes summary').press('Enter');
  expect(await textOf('#routes .facts')()).toContain('127.0.0.1:1');
  await page.getByRole('button', { name: 'Broken' }).click();
  await expect.poll(textOf('#routes')).toContain('No route is broken');
  await page.fill('#search', '<i>nothing');
  await expect.poll(textOf('#routes')).toContain('“<i>nothing”');
});

test('it explains a request, and says what is wrong with one', async () => {
  await page.fill('#explain-url', 'shop.test/z');
  await page.keyboard.press('Enter');
  await expect.poll(textOf('#explanation')).toContain('fault-injection from routes/z');
  await page.fill('#explain-url', 'ftp://shop.test');
  await page.keyboard.press('Enter');
  await expect.poll(textOf('#explanation')).toMatch(/url.*http/);
});

test('it plots traffic as it comes', async () => {
  const afterARequest = async () => {
    await sluice.request('/z');
    return textOf('#plots')();
  };
  await expect.poll(afterARequest).toMatch(/5xx\s*100%[^]*p99\s*[\d.]+ m?s/);
  expect(await page.locator('#plots path.broken:not(.area)').last().getAttribute('d')).toMatch(/^M[\d.]+,0/);
});

test('it follows the system into the dark, unless told otherwise', async () => {
  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await background()).not.toBe(light);
  await page.click('#theme');
  expect(await background()).toBe(light);
});

test('it keeps what it knew while the connection is lost, and comes back by itself', async () => {
  await page.context().setOffline(true);
  await expect.poll(textOf('#connection')).toBe('Disconnected');
  expect(await textOf('#notice')()).toContain('Showing what was known at');
  expect(await page.locator('#pods table').isVisible()).toBe(true);
  await page.context().setOffline(false);
  await expect.poll(textOf('#connection')).toBe('Live');
  expect(await page.locator('#notice').isVisible()).toBe(false);
});

test("it shows a standby's command for reaching the leader", async () => {
  const { status, body } = notLeading('sluice-1', 9180, 'edge').response;
  await page.route('**/v1/**', (route) => route.fulfill({ status, json: body }));
  await page.reload();
  await expect.poll(textOf('#notice code')).toBe('kubectl -n edge port-forward pod/sluice-1 9180');
  expect(await textOf('#notice strong')()).toMatch(/^This replica stands by;.* instead\.\s*$/);
});
