import { exec, spawn } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { freePort } from '../test/support/process.ts';
import { launchBrowser } from './support/browser.ts';

test('the commands and the link that the demo prints show what it says they do', async () => {
  const flags = ['--listen', `127.0.0.1:${await freePort()}`, '--status-listen', `127.0.0.1:${await freePort()}`];
  const demo = spawn(process.execPath, ['examples/demo.mjs', ...flags], { stdio: ['ignore', 'pipe', 'inherit'] });
  const closed = once(demo, 'close');
  onTestFinished(() => void demo.kill());
  let output = '';
  demo.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  await expect.poll(() => output).toContain('Ctrl-C');

  const results = [];
  for (const line of output.match(/^ +curl .*/gm) ?? []) {
    const { stdout } = await promisify(exec)(line, { env: { ...process.env, no_proxy: '127.0.0.1' } });
    results.push(stdout.trim().replace(/\s+/g, ' '));
  }
  const split = '2 "backend":"canary" 8 "backend":"stable"';
  const cohorts = '6 "x-cohort":"a" 2 "x-cohort":"b"';
  const tester = expect.stringContaining('"backend":"canary"');
  expect(results).toEqual([split, tester, cohorts, '200 200 429', '403', split, cohorts, '200 200 429']);

  const [check, explain] = await Promise.all(output.match(/^ +node .*/gm).map((line) => promisify(exec)(line)));
  expect(check.stdout).toMatch(/Checked \d+ resources/);
  expect(explain.stdout).toContain('1. traffic-split');

  const browser = await launchBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  await page.goto(/http\S+#key=\S+/.exec(output)[0]);
  await expect.poll(() => page.locator('#failures').innerText()).toContain('workflow answered 403');
  expect(page.url()).not.toContain('key=');

  demo.kill('SIGINT');
  expect(await closed).toEqual([0, null]);
});
