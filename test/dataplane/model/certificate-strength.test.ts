import { createSecureContext } from 'node:tls';
import { generate } from 'selfsigned';
import { expect, onTestFinished, test, vi } from 'vitest';
import { validateObject } from '../../../dataplane/index.ts';
import { makeCertificate } from '../../support/certificates.ts';
import { put, startGateway } from '../../support/gateway.ts';

async function make(name: string, options: object) {
  const made = await generate([{ name: 'commonName', value: name }], { algorithm: 'sha256', ...options });
  return { cert: made.cert, key: made.private };
}

const sound = await makeCertificate({ names: ['authority'], isCa: true });
const small = await make('small', { keySize: 1024 });
const errorsOf = (kind, fields) => validateObject(kind, { id: 'a', ...fields }).map(({ message }) => message);
const ssl = (fields) => errorsOf('ssls', { sni: 'a.test', ...fields });

test('a key that is too small is refused wherever it stands', () => {
  expect(ssl(small)).toEqual([expect.stringMatching(/^cert: the certificate has a 1024-bit RSA key.*2048/)]);
  expect(ssl({ ...sound, certs: [small.cert], keys: [small.key] })).toEqual([expect.stringContaining('certs[0]')]);
  expect(ssl({ ...sound, cert: `${sound.cert}\n${small.cert}` })).toEqual([expect.stringContaining('2 of the chain')]);
  const tls = { client_cert: small.cert, client_key: small.key };
  expect(errorsOf('upstreams', { nodes: [], tls })).toEqual([expect.stringContaining('1024-bit')]);
});

test('authorities are refused only when none of them is usable', () => {
  expect(ssl({ ...sound, client: { ca: small.cert } })).toEqual([expect.stringContaining('the authority has a 1024')]);
  expect(ssl({ ...sound, client: { ca: `${small.cert}\n${sound.cert}` } })).toEqual([]);
});

test('a SHA-1 signature is refused just where this Node cannot serve it', async () => {
  const options = { keyType: 'ec', algorithm: 'sha1' };
  const issued = await make('leaf', { ...options, ca: sound });
  let expected = [];
  try {
    createSecureContext(issued);
  } catch {
    expected = [expect.stringContaining('signed with SHA-1')];
  }
  expect(ssl(issued)).toEqual(expected);
  expect(ssl(await make('leaf', options))).toEqual([]);
});

test('the data plane refuses a weak certificate behind a reference when it reads it', async () => {
  vi.stubEnv('PAIR', JSON.stringify(small));
  onTestFinished(() => void vi.unstubAllEnvs());
  const { refusals } = await startGateway([
    put('ssls', { id: 's', sni: 'a.test', cert: '$env://PAIR/cert', key: '$env://PAIR/key' }),
  ]);
  expect(refusals).toMatchObject([{ id: 's', reason: expect.stringContaining('1024-bit RSA key') }]);
});
