import { expect, test } from 'vitest';
import { ADMIN_FLAGS, adminOptionsOf } from '../../../cli/admin-flags.ts';
import { askGateway } from '../../../cli/explain/from-gateway.ts';
import { parseFlags } from '../../../cli/flags.ts';
import { AdminClient } from '../../../controller/import/admin-client.ts';
import { ADMIN_KEY, startAdminGateway, upstreamOf } from '../../support/admin.ts';
import { startBackend } from '../../support/backend.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { request } from '../../support/client.ts';
import { scratchFolder } from '../../support/scratch.ts';

function optionsOf(args: string[]) {
  return adminOptionsOf(parseFlags({ usage: '', description: '', examples: [], flags: ADMIN_FLAGS }, args).flags, {})!;
}

function start(folder) {
  const files = ['tls-cert', 'tls-key', 'client-ca'].map((name) => `--admin-${name}=${folder.path(name)}`);
  return startAdminGateway({ readTls: optionsOf(['--admin-listen=127.0.0.1:0', ...files]).readTls });
}

test('a write needs a client certificate and a key, and renewed files are used without a restart', async () => {
  const [ca, otherCa] = [
    await makeCertificate({ names: ['one'], isCa: true }),
    await makeCertificate({ names: ['two'], isCa: true }),
  ];
  const server = await makeCertificate({ names: ['127.0.0.1'], issuer: ca });
  const [client, stranger] = [await makeCertificate({ issuer: ca }), await makeCertificate({ issuer: otherCa })];
  const folder = scratchFolder({ 'tls-cert': server.cert, 'tls-key': server.key, 'client-ca': ca.cert });
  const { origin, proxy, ask } = await start(folder);
  const tls = { ...client, ca: ca.cert };
  const admin = new AdminClient({ origin, key: ADMIN_KEY, keyName: '', tls });
  expect((await admin.call('PUT', 'routes/1', { uri: '/', upstream: upstreamOf(await startBackend()) })).status).toBe(
    201,
  );
  await admin.close();
  const anonymous = new AdminClient({ origin, key: ADMIN_KEY, keyName: '', tls: { ca: ca.cert } });
  await expect(anonymous.call('GET', 'routes')).rejects.toThrow(/certificate/);
  await anonymous.close();
  expect(await ask('/')).toBe('backend');
  expect(
    (await askGateway(origin, { url: `${proxy}/` }, undefined, { SLUICE_ADMIN_KEY: ADMIN_KEY }, tls)).route?.id,
  ).toBe('1');

  const statusWith = (identity: object, key = ADMIN_KEY, url = origin) =>
    request(`${url}/apisix/admin/routes`, { ca: ca.cert, ...identity, headers: { 'x-api-key': key } }).then(
      ({ status }) => status,
      () => 'turned away',
    );
  expect([await statusWith(client), await statusWith(client, 'wrong')]).toEqual([200, 401]);
  for (const identity of [{}, stranger]) expect(await statusWith(identity)).toBe('turned away');
  expect(await statusWith({}, ADMIN_KEY, origin.replace('https', 'http'))).toBe('turned away');

  folder.write('client-ca', otherCa.cert);
  await expect.poll(() => statusWith(stranger), { timeout: 20_000 }).toBe(200);
  expect(await statusWith(client)).toBe('turned away');
});

test('unusable files and half of the flags are refused at the start', async () => {
  const [one, other] = [await makeCertificate(), await makeCertificate()];
  const files = { 'tls-cert': one.cert, 'tls-key': one.key, 'client-ca': one.cert };
  await expect(start(scratchFolder({ ...files, 'tls-key': other.key }))).rejects.toThrow(/are not a pair/);
  await expect(start(scratchFolder({ ...files, 'client-ca': '' }))).rejects.toThrow(/is not a certificate/);
  const ca = `--admin-client-ca=${scratchFolder(files).path('client-ca')}`;
  expect(() => optionsOf(['--admin-listen=127.0.0.1:0', ca])).toThrow(/needs both/);
});
