import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { CLI } from '../test/support/process.ts';
import { launchBrowser } from './support/browser.ts';
import { runProgram, scratchFolder } from './support/programs.ts';
import { startStandalone } from './support/standalone.ts';

const VIEWER_KEY = 'viewer-key-for-the-console';
/** The page's colour for `broken`, in its light theme. */
const RED = 'rgb(194, 47, 53)';

/** A backend that can be stopped, and started again on the same port. */
async function startStoppableBackend() {
  const server = createServer((_, response) => response.end('ok'));
  const start = (port: number) => once(server.listen(port, '127.0.0.1'), 'listening');
  const stop = () => void server.close().closeAllConnections();
  await start(0);
  onTestFinished(stop);
  const { port } = server.address();
  return { address: `127.0.0.1:${port}`, stop, restart: () => start(port) };
}

function httpRoute(name: string) {
  const filters = [{ type: 'URLRewrite', urlRewrite: { hostname: 'inside.test' } }];
  const rules = [{ matches: [{ path: { value: `/${name}` } }], filters, backendRefs: [{ name, port: 80 }] }];
  const spec = { parentRefs: [{ name: 'apisix' }], rules };
  return stringify({ apiVersion: 'gateway.networking.k8s.io/v1', kind: 'HTTPRoute', metadata: { name }, spec });
}

test('a route turns red with the cause when its backend stops, and recovers when that is back', async () => {
  const [cart, shop] = [await startStoppableBackend(), await startStoppableBackend()];
  const folder = scratchFolder('console-traffic');
  for (const name of ['cart', 'shop']) writeFileSync(join(folder, `${name}.yaml`), httpRoute(name));
  const args = [folder, `--resolve=cart:80=${cart.address}`, `--resolve=shop:80=${shop.address}`];
  const sluice = await startStandalone({ workers: 2, args, env: { SLUICE_VIEWER_KEY: VIEWER_KEY } });
  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  await page.goto(`${sluice.adminUrl}/console/#key=${VIEWER_KEY}`);

  const row = (name: string) => page.locator('#routes summary', { hasText: `HTTPRoute default/${name}` });
  const mark = (name: string) => row(name).locator('.title .mark');
  const stateOf = (name: string) => mark(name).getAttribute('aria-label');
  const textOf = (selector: string) => () => page.locator(selector).innerText();
  const underTraffic = (read: () => Promise<unknown>) => async () => {
    await Promise.all(['/cart/items?token=hush', '/shop'].map((path) => sluice.request(path)));
    return read();
  };
  await expect.poll(underTraffic(() => row('cart').innerText())).toMatch(/[\d.]+\/s\s+0% errors\s+p50 [^]*URLRewrite/);
  expect(await stateOf('cart')).toBe('healthy');

  cart.stop();
  await expect
    .poll(
      underTraffic(() => stateOf('cart')),
      { timeout: 60_000 },
    )
    .toBe('broken');
  expect(await mark('cart').evaluate((node) => getComputedStyle(node).color)).toBe(RED);
  const cause = 'connecting to the backend failed (connection refused, ECONNREFUSED)';
  expect(await row('cart').innerText()).toContain(`${cause}; Service default/cart at ${cart.address}`);
  expect(await stateOf('shop')).toBe('healthy');
  await expect
    .poll(textOf('#problems'))
    .toMatch(/HTTPRoute default\/cart\s+FailingRequests[^]*refused[^]*cart\.yaml:\d+/);

  const url = `http://127.0.0.1:${sluice.port}/cart/items`;
  const failure = page.locator('.failure', { hasText: cause });
  expect(await failure.innerText()).toContain(`GET ${url} ×`);
  await failure.getByRole('button', { name: 'Explain' }).click();
  await expect.poll(textOf('#explanation .verdict')).toMatch(/default\/cart .*takes the request.*connection refused/);
  expect(await page.content()).not.toContain('hush');
  const explain = [
    'env',
    `SLUICE_VIEWER_KEY=${VIEWER_KEY}`,
    process.execPath,
    CLI,
    'explain',
    '--admin',
    sluice.adminUrl,
  ];
  expect(await runProgram([...explain, url])).toMatch(
    /\nFailures +[\d:]+ 502 GET \S+\/cart\/items .*\n +connecting to/,
  );

  await cart.restart();
  await expect
    .poll(
      underTraffic(() => stateOf('cart')),
      { timeout: 60_000 },
    )
    .toBe('degraded');
  expect(faults).toEqual([]);
});
