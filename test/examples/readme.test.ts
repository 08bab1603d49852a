import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { request } from '../support/client.ts';
import { freePort, runSluice, startSluice } from '../support/process.ts';
import { scratchFolder } from '../support/scratch.ts';

const README = readFileSync('README.md', 'utf8');

/** What the pattern's first group finds in the README. */
function quoted(pattern: RegExp) {
  const text = pattern.exec(README)?.[1];
  if (text === undefined) throw new Error(`README.md has nothing like ${pattern}`);
  return text;
}

const argsOf = (command: string) => quoted(new RegExp(`^(?:\\$ )?sluice (${command} .*)`, 'm')).split(' ');
const inFolderWithManifest = () => ({ cwd: scratchFolder({ 'routes.yaml': quoted(/```yaml\n([^`]+)/) }).root });

/** Runs one of the examples until the test ends, and gives what it has printed so far. */
function startScript(args: string[]) {
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'ignore'] });
  const closed = once(child, 'close');
  onTestFinished(async () => void (child.kill() && (await closed)));
  let output = '';
  child.stdout.setEncoding('utf8').on('data', (text) => (output += text));
  return () => output;
}

test("the README's first request goes through the demo to a backend", async () => {
  const listen = `127.0.0.1:${await freePort()}`;
  const output = startScript(['examples/demo.mjs', '--listen', listen, '--status-listen', '127.0.0.1:0']);
  await expect.poll(output).toContain('Ctrl-C');

  const response = await request(quoted(/^curl (\S+)/m).replace('127.0.0.1:9080', listen));
  expect(response.json).toMatchObject({ backend: expect.stringMatching(/^(stable|canary)$/), url: '/shop' });
});

test("the README's manifest passes check without a warning", async () => {
  const { code, stdout } = await runSluice(argsOf('check'), inFolderWithManifest());
  expect([code, stdout]).toEqual([0, expect.stringContaining('0 errors, 0 warnings')]);
});

test("the README's run command serves its manifest from its backend", async () => {
  const [backendPort, listen] = [String(await freePort()), `127.0.0.1:${await freePort()}`];
  const onFreePort = (args: string[]) => args.map((arg) => arg.replace('3000', backendPort));
  const backendOutput = startScript(onFreePort(quoted(/`node (examples\/[^`]+)`/).split(' ')));
  const addresses = ['--listen', listen, '--status-listen', '127.0.0.1:0'];
  const sluice = startSluice([...onFreePort(argsOf('run')), ...addresses], inFolderWithManifest());
  onTestFinished(async () => void (await sluice.stop()));
  await sluice.waitForOutput(/Serving Gateway/);
  await expect.poll(backendOutput).toContain('listening');

  expect((await request(`http://${listen}/cart`)).json).toMatchObject({ backend: 'echo', url: '/cart' });
});

test('explain prints what the README shows', async () => {
  const { stdout } = await runSluice(argsOf('explain'), inFolderWithManifest());
  expect(stdout).toBe(quoted(/^\$ sluice explain .*\n([^`]+)/m));
});
