import { pino } from 'pino';
import { expect, test } from 'vitest';
import { SecretSources } from '../../../../dataplane/runtime/secrets/sources.ts';
import { startBackend } from '../../../support/backend.ts';
import { skipSeconds } from '../../../support/clock.ts';

const REFERENCE = '$secret://vault/1/shop/key';

/** A stand-in that gives the secret until `answer` is set to a status, headers and a body. */
async function startVault() {
  const state = { answer: [200, {}, '{"data": {"key": "value"}}'] };
  const server = await startBackend({
    handler({ headers }, response) {
      const [status, fields, body] = headers['x-vault-token'] ? state.answer : [403];
      response.writeHead(status, fields).end(body);
    },
  });
  return Object.assign(state, { url: server.url });
}

function sourcesAt(uri: string) {
  const sources = new SecretSources(pino({ level: 'silent' }));
  const configure = (changes = {}) => {
    const manager = { id: 'vault/1', uri, prefix: 'kv', token: 'first', ...changes };
    sources.setManager('vault/1', manager, manager);
  };
  configure();
  return { configure, read: () => sources.load([REFERENCE]).then(() => sources.valueOf(REFERENCE, 'config')) };
}

test("follows a standby's redirect to the active node, but not round in circles", async () => {
  const [standby, active] = [await startVault(), await startVault()];
  standby.answer = [307, { location: `${active.url}/v1/kv/shop` }];
  expect(await sourcesAt(standby.url).read()).toBe('value');
  active.answer = [307, { location: `${standby.url}/v1/kv/shop` }];
  await expect(sourcesAt(standby.url).read()).rejects.toThrow('redirects more than 3 times');
});

test('keeps a value through any failure, for days and under a new token, until Vault withdraws it', async () => {
  const vault = await startVault();
  const { read, configure } = sourcesAt(vault.url);
  await read();
  skipSeconds(7 * 86_400);
  for (const status of [200, 307, 400, 404, 412, 429, 473, 503]) {
    vault.answer = [status, {}, '<html>'];
    expect([status, await read()]).toEqual([status, 'value']);
  }
  configure({ token: 'second' });
  expect(await read()).toBe('value');
  vault.answer = [404, {}, '{"errors": []}'];
  await expect(read()).rejects.toThrow('Vault answered 404');
});

test("one store's value never stands in for another's", async () => {
  const vault = await startVault();
  const { read, configure } = sourcesAt(vault.url);
  await read();
  vault.answer = [503];
  configure({ prefix: 'other' });
  await expect(read()).rejects.toThrow('Vault answered 503');
});
