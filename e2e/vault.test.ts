import { expect, test } from 'vitest';
import { startBackend } from '../test/support/backend.ts';
import { useDns } from '../test/support/dns-server.ts';
import { put, routeTo, startGateway } from '../test/support/gateway.ts';
import { freePort } from '../test/support/process.ts';
import { startProgram } from './support/programs.ts';

async function startOpenBao() {
  const port = await freePort();
  const flags = ['-dev', '-dev-root-token-id=root', '-dev-no-store-token', `-dev-listen-address=127.0.0.1:${port}`];
  const program = startProgram([process.env.SLUICE_E2E_OPENBAO!, 'server', ...flags]);
  await program.waitUntil(() => program.output().includes('Root Token'));
  async function call(method: string, path: string, body?: object) {
    const init = { method, headers: { 'x-vault-token': 'root' }, body: JSON.stringify(body) };
    const response = await fetch(`http://127.0.0.1:${port}/v1/${path}`, init);
    expect(response.ok).toBe(true);
    return response.status === 204 ? undefined : response.json();
  }
  return { port, call, program, unsealKey: /Unseal Key: (\S+)/.exec(program.output())![1] };
}

test('a secret outlasts a seal and a crash, and ends when it is deleted or its token is revoked', async () => {
  const { port, call, program, unsealKey } = await startOpenBao();
  const store = (key: string) => call('POST', 'secret/data/ann', { data: { key } });
  await store('one');
  await useDns({ 'vault.test': { A: ['127.0.0.1'] } });
  const manager = (token: string) =>
    put('secrets', { id: 'vault/1', uri: `http://vault.test:${port}`, prefix: 'secret/data', token });
  const token = (await call('POST', 'auth/token/create', {})).auth.client_token;
  const { request, apply, logs } = await startGateway(
    [
      manager(token),
      put('consumers', { id: 'ann', username: 'ann', plugins: { 'key-auth': { key: '$secret://vault/1/ann/key' } } }),
      routeTo((await startBackend()).address, { plugins: { 'key-auth': {} } }),
    ],
    { secretRefreshMs: 50 },
  );
  const statusWith = (apikey: string) => async () => (await request('/', { headers: { apikey } })).status;
  expect(await statusWith('one')()).toBe(200);

  await call('PUT', 'sys/seal');
  await expect.poll(() => JSON.stringify(logs)).toContain('Vault answered 503');
  expect(await statusWith('one')()).toBe(200);
  await call('PUT', 'sys/unseal', { key: unsealKey });
  await program.waitUntil(() => store('two'));
  await expect.poll(statusWith('two')).toBe(200);

  await call('DELETE', 'secret/data/ann');
  await expect.poll(statusWith('two')).toBe(401);
  await store('three');
  await expect.poll(statusWith('three')).toBe(200);
  await call('POST', 'auth/token/revoke', { token });
  await expect.poll(statusWith('three')).toBe(401);

  await apply(manager('root'));
  await program.stop('SIGKILL');
  await apply(manager('another'));
  expect(await statusWith('three')()).toBe(200);
});
