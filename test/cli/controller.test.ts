import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { describeDataPlanes, parseControllerFlags } from '../../cli/controller-flags.ts';
import { freePort, runSluice } from '../support/process.ts';

test.each([
  [['--dataplane', 'http://127.0.0.1:9092'], /expected NAMESPACE\/GATEWAY=http/],
  [['--dataplane', 'a/b=127.0.0.1:9092'], /expected NAMESPACE\/GATEWAY=http/],
  [['--dataplane', 'a/b=http://127.0.0.1:9092/config'], /expected NAMESPACE\/GATEWAY=http/],
  [['--dataplane', 'b=http://127.0.0.1:9092'], /expected NAMESPACE\/GATEWAY, such as/],
  [['--dataplane', 'a/b=http://127.0.0.1:1', '--dataplane', 'a/c=http://127.0.0.1:1/'], /serves one Gateway/],
  [['--watch-namespace', 'a,b'], /--watch-namespace: expected NAMESPACE/],
  [['--watch-namespace', 'a', '--default-gateway', 'ab/c'], /ab\/c is in no namespace/],
  [['--controller-name', 'sluice'], /expected DOMAIN\/PATH/],
])('%j is refused', (args, message) => {
  expect(() => parseControllerFlags(args)).toThrow(message);
});

test("a Gateway's addresses are its data planes' hosts, and without any it says what to do", () => {
  const urls = ['http://[::1]:1', 'http://localhost:1', 'http://localhost:2'].map((url) => new URL(url));
  expect(describeDataPlanes('a/b', urls)).toEqual({
    addresses: [
      { type: 'IPAddress', value: '::1' },
      { type: 'Hostname', value: 'localhost' },
    ],
  });
  expect(describeDataPlanes('a/b', []).obstacle.message).toContain('--dataplane a/b=URL');
});

test('an unreachable cluster is one line', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'controller-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const address = `127.0.0.1:${await freePort()}`;
  const kubeconfig = {
    clusters: [{ name: 'c', cluster: { server: `https://${address}` } }],
    contexts: [{ name: 'x', context: { cluster: 'c' } }],
    'current-context': 'x',
  };
  writeFileSync(join(folder, 'config'), JSON.stringify(kubeconfig));

  const { code, stderr } = await runSluice(['controller', '--kubeconfig', join(folder, 'config')]);
  expect(stderr).toBe(
    `sluice controller: cannot use the Kubernetes API server at https://${address}: connect ECONNREFUSED ${address}\n`,
  );
  expect(code).toBe(1);
});
