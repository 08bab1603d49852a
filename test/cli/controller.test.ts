import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { describeDataPlanes, parseControllerFlags } from '../../cli/controller-flags.ts';
import { versionProblems } from '../../controller/sources/kubernetes/versions.ts';
import { startScriptedApi } from '../controller/sources/kubernetes/scripted-api.ts';
import { freePort, runSluice } from '../support/process.ts';

test.each([
  [['--dataplane', 'http://127.0.0.1:9092'], /expected NAMESPACE\/GATEWAY=http/],
  [['--dataplane', 'a/b=127.0.0.1:9092'], /expected NAMESPACE\/GATEWAY=http/],
  [['--dataplane', 'a/b=http://127.0.0.1:9092/config'], /expected NAMESPACE\/GATEWAY=http/],
  [['--dataplane', 'b=http://127.0.0.1:9092'], /expected NAMESPACE\/GATEWAY, such as/],
  [['--dataplane', 'a/b=http://127.0.0.1:1', '--dataplane', 'a/c=http://127.0.0.1:1/'], /serves one Gateway/],
  [['--watch-namespace', 'a,b'], /--watch-namespace: expected NAMESPACE/],
  [['--watch-namespace', 'a', '--default-gateway', 'ab/c'], /ab\/c is in no namespace/],
  [['--remove-class', 'apisix'], /needs --remove-dataplanes/],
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

test.each([
  ['v1.28.0', 'v1.2.1', []],
  ['v1.31.2-eks-7f9249a', 'v1.7.0', []],
  ['v1.36.3', undefined, []],
  ['v1.27.16-gke.1', 'v1.2.0', ['error Kubernetes v1.27.16-gke.1 is too old: Sluice supports 1.28 to 1.36']],
  ['v1.30.1', 'v1.6.1', ['error Gateway API v1.6.1 needs Kubernetes 1.31 or later, and this is v1.30.1']],
  ['v1.33.0', 'v0.8.1', ['error Gateway API v0.8.1 is too old: Sluice supports 1.2 to 1.7']],
  ['v1.33.0', 'v1.10.0-rc.1', ['warn Gateway API v1.10.0-rc.1 is untested: Sluice supports 1.2 to 1.7']],
])('Kubernetes %s with Gateway API %s', (kubernetes, gatewayApi, expected) => {
  const problems = versionProblems({ kubernetes, gatewayApi });
  expect(problems.map(({ level, message }) => `${level} ${message}`)).toEqual(expected);
});

test('a blocked main thread keeps its Lease and answers probes, until it is taken to hang', async () => {
  const api = await startScriptedApi();
  const folder = mkdtempSync(join(tmpdir(), 'controller-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const kubeconfig = join(folder, 'config');
  const cluster = { server: api.client.server, 'insecure-skip-tls-verify': true };
  const contexts = [{ name: 'x', context: { cluster: 'c' } }];
  writeFileSync(kubeconfig, JSON.stringify({ clusters: [{ name: 'c', cluster }], contexts, 'current-context': 'x' }));
  const port = await freePort();
  const lease = { namespace: 'n', name: 'l', identity: 'me', durationMs: 6000 };
  const settings = { statusListen: { host: '127.0.0.1', port }, kubeconfig, lease, hangAfterMs: 4000 };
  writeFileSync(
    join(folder, 'main.mjs'),
    `import { Liveness } from '${new URL('../../dist/cli/controller/liveness.js', import.meta.url)}';
    new Liveness({
      ...${JSON.stringify(settings)},
      log: { levels: { labels: { 30: 'info', 40: 'info' } }, info() {} },
      whyUnready() {},
      lead: () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0),
    }).campaign();`,
  );
  const child = spawn(process.execPath, [join(folder, 'main.mjs')], { stdio: 'inherit' });
  onTestFinished(() => child.kill('SIGKILL'));

  let stored = { metadata: { name: 'l', creationTimestamp: '2026-01-01T00:00:00Z' }, spec: {} };
  const health = [];
  do {
    const call = await api.next();
    if (call.method === 'PUT') {
      stored = call.body;
      health.push((await fetch(`http://127.0.0.1:${port}/healthz`)).status);
    }
    call.reply(stored);
  } while (health.length === 0 || stored.spec.holderIdentity);
  // The acquisition and a renewal, then the release.
  expect([...health.slice(0, 2), health.at(-1)]).toEqual([200, 200, 503]);
  expect(stored.spec.leaseTransitions).toBe(0);
});
