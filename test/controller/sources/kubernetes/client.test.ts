import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { loadClusterAccess } from '../../../../controller/sources/kubernetes/kubeconfig.ts';
import { startScriptedApi } from './scripted-api.ts';

function writeFile(content) {
  const folder = mkdtempSync(join(tmpdir(), 'kubeconfig-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'file'), content);
  return join(folder, 'file');
}

const kubeconfig = (user, cluster = {}) =>
  writeFile(
    JSON.stringify({
      clusters: [{ name: 'c', cluster: { server: 'https://127.0.0.1:1', ...cluster } }],
      users: [{ name: 'u', user }],
      contexts: [{ name: 'x', context: { cluster: 'c', user: 'u' } }],
      'current-context': 'x',
    }),
  );

test('a 401 carries its message and brings fresh credentials, on the same connection', async () => {
  let issued = 0;
  const api = await startScriptedApi(async () => ({ authorization: `Bearer ${++issued}`, tls: {} }));
  const refused = api.client.call('GET', '/version').catch((error) => error);
  (await api.next()).refuse(401, 'token expired');
  expect(await refused).toMatchObject({ code: 401, message: 'token expired' });
  // undici frees a connection one turn after its response.
  await new Promise(setImmediate);

  const answer = api.client.call('PUT', '/thing', { body: { a: 1 } });
  const call = await api.next();
  call.reply({ ok: true });
  expect([await answer, call.headers.authorization, call.body]).toEqual([{ ok: true }, 'Bearer 2', { a: 1 }]);
  expect(api.connections()).toBe(1);
});

test('a token file is read again as it rotates', async () => {
  const tokenFile = writeFile('first\n');
  const access = loadClusterAccess(kubeconfig({ tokenFile }));
  expect((await access.credentials()).authorization).toBe('Bearer first');
  writeFileSync(tokenFile, 'second\n');
  vi.setSystemTime(Date.now() + 120_000);
  onTestFinished(() => vi.useRealTimers());
  expect((await access.credentials()).authorization).toBe('Bearer second');
});

test('the first file of KUBECONFIG to define a name wins', async () => {
  const KUBECONFIG = [kubeconfig({ token: 'first' }), kubeconfig({ token: 'second' })].join(delimiter);
  expect((await loadClusterAccess(undefined, { KUBECONFIG }).credentials()).authorization).toBe('Bearer first');
});

test.each([
  ['is missing', () => join(writeFile(''), 'none'), /^cannot read the kubeconfig /],
  ['is not YAML', () => writeFile('token: hunter2\n\t['), /^cannot read the kubeconfig [^\n]*$/],
  ['has no context', () => writeFile('clusters: []'), /no current context/],
  ['has a bad server', () => kubeconfig({}, { server: 'nowhere' }), /"nowhere" is not a URL/],
  ['impersonates', () => kubeconfig({ as: 'viewer' }), /impersonates another/],
  ['has a SOCKS proxy', () => kubeconfig({}, { 'proxy-url': 'socks5://127.0.0.1:1' }), /proxy-url must be/],
])('a kubeconfig that %s is refused in one line', (_, file, message) => {
  expect(() => loadClusterAccess(file())).toThrow(message);
});
