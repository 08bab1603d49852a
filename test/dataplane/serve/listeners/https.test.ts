import { once } from 'node:events';
import https from 'node:https';
import net from 'node:net';
import { describe, expect, it, onTestFinished } from 'vitest';
import type { Ssl } from '../../../../dataplane/model/model.ts';
import { validateObject } from '../../../../dataplane/runtime/validation/validate.ts';
import { startBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { sendRaw } from '../../../support/client.ts';
import { passTime, stopTimers } from '../../../support/clock.ts';
import { put, remove, routeTo } from '../../../support/gateway.ts';
import { connectHttp2, connectTls, listener, startGatewayWith } from '../../../support/secure.ts';

const named = (name: string, options = {}) => makeCertificate({ names: [name], ...options });
const [a, wild, other, rsa, ca, otherCa] = await Promise.all([
  named('a.test'),
  named('*.test'),
  named('other.example'),
  named('a.test', { keyType: 'rsa' }),
  named('ca', { isCa: true }),
  named('other-ca', { isCa: true }),
]);
const [alice, stranger, middle] = await Promise.all([
  named('alice', { issuer: ca }),
  named('stranger', { issuer: otherCa }),
  named('middle', { issuer: ca, isCa: true }),
]);
const leaf = await named('bob', { issuer: middle });
const bob = { key: leaf.key, cert: `${leaf.cert}\n${middle.cert}` };

const ssl = (id: string, fields: Omit<Ssl, 'id'>) => put('ssls', { id, ...fields });
const route = async () => routeTo((await startBackend()).address);
const shown = async (port: number, servername: string, options = {}) =>
  (await connectTls(port, { servername, ...options })).getPeerX509Certificate()!;

describe('certificates', () => {
  it("go by exact name, then wildcard, then the listener's own", async () => {
    const { port, apply, get } = await startGatewayWith([
      listener('https', 'HTTPS'),
      ssl('wild', { ...wild, sni: '*.test' }),
      ssl('a', { ...a, snis: ['A.test'] }),
      ssl('elsewhere', { ...a, sni: 'b.test', listeners: ['another'] }),
      await route(),
    ]);
    expect((await shown(port, 'a.TEST')).subject).toBe('CN=a.test');
    expect((await shown(port, 'b.test')).subject).toBe('CN=*.test');
    expect((await get('a.test')).json.headers['x-forwarded-proto']).toBe('https');
    await expect(shown(port, 'x.example')).rejects.toThrow(/unrecognized name/);

    await apply(ssl('1', { ...other, listeners: ['https'] }), ssl('2', { ...a, listeners: ['https'] }));
    await apply(remove('ssls', 'a'), ssl('wild', { ...wild, sni: '*.test', status: 0 }));
    expect((await shown(port, '')).subject).toBe('CN=other.example');
    expect((await shown(port, 'b.test')).subject).toBe('CN=other.example');
    expect((await shown(port, 'a.test')).subject).toBe('CN=a.test');
  });

  it.each([
    ['one ssl', [ssl('a', { ...a, sni: 'a.test', certs: [rsa.cert], keys: [rsa.key] })]],
    ["a listener's own", [ssl('1', { ...a, listeners: ['https'] }), ssl('2', { ...rsa, listeners: ['https'] })]],
  ])('of %s suit the key type that the client can use', async (_, ssls) => {
    const { port } = await startGatewayWith([listener('https', 'HTTPS'), ...ssls]);
    const keyTypeFor = async (sigalgs: string) =>
      (await shown(port, 'a.test', { sigalgs })).publicKey.asymmetricKeyType;
    expect([await keyTypeFor('RSA-PSS+SHA256'), await keyTypeFor('ECDSA+SHA256')]).toEqual(['rsa', 'ec']);
  });

  it('keep to ssl_protocols', async () => {
    const { port } = await startGatewayWith([
      listener('https', 'HTTPS'),
      ssl('a', { ...a, sni: 'a.test', ssl_protocols: ['TLSv1.1', 'TLSv1.3'] }),
      ssl('wild', { ...wild, sni: '*.test' }),
    ]);
    const old = { minVersion: 'TLSv1.1', maxVersion: 'TLSv1.1', ciphers: 'DEFAULT:@SECLEVEL=0' } as const;
    expect((await connectTls(port, { servername: 'a.test', ...old })).getProtocol()).toBe('TLSv1.1');
    expect((await connectTls(port, { servername: 'a.test' })).getProtocol()).toBe('TLSv1.3');
    await expect(connectTls(port, { servername: 'a.test', maxVersion: 'TLSv1.2' })).rejects.toThrow(/protocol/);
    await expect(connectTls(port, { servername: 'b.test', ...old })).rejects.toThrow(/protocol/);
  });

  it('are renewed without dropping a connection', async () => {
    const client = { ca: ca.cert };
    const { port, apply } = await startGatewayWith([
      listener('https', 'HTTPS'),
      ssl('a', { ...a, sni: 'a.test', client }),
      await route(),
    ]);
    const open = connectHttp2(`https://127.0.0.1:${port}`, { servername: 'a.test', ...alice });
    expect((await open.request({ ':authority': 'a.test' })).status).toBe(200);
    await apply(ssl('a', { ...wild, sni: 'a.test', client: { ca: `${otherCa.cert}\n${ca.cert}` } }));
    expect((await open.request({ ':authority': 'a.test' })).status).toBe(200);
    expect((await shown(port, 'a.test', alice)).subject).toBe('CN=*.test');

    await apply(ssl('a', { ...wild, sni: 'a.test', client: { ca: otherCa.cert } }));
    expect((await open.request({ ':authority': 'a.test' })).status).toBe(421);
  });

  it('that are broken hurt only their own names, and do not fall to a wildcard', async () => {
    const { port, apply, refusals } = await startGatewayWith([
      listener('https', 'HTTPS'),
      ssl('wild', { ...wild, sni: '*.test' }),
      ssl('junk', { cert: 'junk', key: 'junk', sni: 'a.test' }),
      ssl('missing', { cert: '', key: '', sni: 'b.test', fault: { status: 500, reason: 'no Secret' } }),
    ]);
    expect(refusals).toEqual([]);
    await expect(shown(port, 'a.test')).rejects.toThrow(/unrecognized name/);
    await expect(shown(port, 'b.test')).rejects.toThrow(/unrecognized name/);
    expect((await shown(port, 'c.test')).subject).toBe('CN=*.test');
    expect(await apply()).toMatchObject([{ id: 'junk', reason: expect.stringContaining('cannot be used') }]);
  });

  it.each([
    [{ cert: 'junk', key: a.key }, 'cert: must be one or more certificates in PEM'],
    [{ cert: a.cert, key: 'junk' }, 'key: must be a private key in PEM, without a passphrase'],
    [{ ...a, certs: [rsa.cert], keys: [a.key] }, 'keys[0]: is not the key of certs[0]'],
    [{ ...a, client: { ca: a.key } }, 'client.ca: must be one or more certificates in PEM'],
  ])('are checked before they are accepted (%#)', (fields, message) => {
    expect(validateObject('ssls', { sni: 'a.test', ...fields }).map((error) => error.message)).toEqual([message]);
  });
});

describe('client certificates', () => {
  const start = async (client: Ssl['client']) =>
    startGatewayWith([
      listener('https', 'HTTPS'),
      ssl('a', { ...a, sni: 'a.test', client }),
      ssl('b', { ...wild, sni: 'b.test', client: { ca: otherCa.cert } }),
      ssl('default', { ...other, listeners: ['https'] }),
      await route(),
    ]);

  it("must come from the ssl's authority, within its depth", async () => {
    const { get, apply } = await start({ ca: ca.cert });
    expect((await get('a.test', alice)).status).toBe(200);
    expect((await get('a.test', bob)).status).toBe(200);
    await expect(get('a.test')).rejects.toThrow();
    await expect(get('a.test', stranger)).rejects.toThrow();
    await apply(ssl('a', { ...a, sni: 'a.test', client: { ca: ca.cert, depth: 0 } }));
    await expect(get('a.test', bob)).rejects.toThrow();
    expect((await get('a.test', alice)).status).toBe(200);
  });

  it('are needed for the Host, whatever the SNI', async () => {
    const { get, port } = await start({ ca: ca.cert });
    for (const host of ['a.test', 'A.test.:443']) {
      const headers = { host };
      expect((await get('open.test', { headers })).status).toBe(421);
      expect((await get('', { headers })).status).toBe(421);
      expect((await get('b.test', { headers, ...stranger })).status).toBe(421);
    }
    const shared = connectHttp2(`https://127.0.0.1:${port}`, { servername: 'open.test' });
    expect((await shared.request({ ':authority': 'a.test' })).status).toBe(421);
    expect((await shared.request({ ':authority': 'also-open.test' })).status).toBe(200);
  });

  it('can be left out on the paths of skip_mtls_uri_regex alone', async () => {
    const { get } = await start({ ca: ca.cert, skip_mtls_uri_regex: ['^/open/'] });
    expect((await get('a.test', {}, '/open/x')).status).toBe(200);
    expect((await get('a.test', {}, '/open/../x')).status).toBe(400);
    expect((await get('a.test', stranger, '/x')).status).toBe(400);
    expect((await get('a.test', alice, '/x')).status).toBe(200);
  });

  it('are still needed by a client that offers an earlier session', async () => {
    const { port } = await start({ ca: ca.cert, skip_mtls_uri_regex: ['^/open/'] });
    const sessionOf = async (servername: string) =>
      (await once((await connectTls(port, { servername })).resume(), 'session'))[0];
    const open = await sessionOf('open.test');
    expect((await connectTls(port, { servername: 'open.test', session: open })).isSessionReused()).toBe(true);
    for (const session of [open, await sessionOf('a.test')]) {
      const socket = await connectTls(port, { servername: 'a.test', session });
      socket.write('GET /x HTTP/1.1\r\nHost: a.test\r\n\r\n');
      expect(String((await once(socket, 'data'))[0])).toMatch(/^HTTP\/1.1 400/);
    }
  });

  it('of a listener are required, or only asked for with the insecure fallback', async () => {
    const { get, apply } = await start(undefined);
    const agent = new https.Agent({ keepAlive: true });
    onTestFinished(() => agent.destroy());
    await apply(listener('https', 'HTTPS', { tls: { client: { ca: ca.cert, insecure_fallback: true } } }));
    for (const client of [alice, stranger, { agent }]) expect((await get('a.test', client)).status).toBe(200);

    await apply(listener('https', 'HTTPS', { tls: { client: { ca: ca.cert } } }));
    expect(await get('a.test', { agent })).toMatchObject({ status: 421, headers: { connection: 'close' } });
    expect((await get('a.test', bob)).status).toBe(200);
    await expect(get('a.test')).rejects.toThrow();
    await expect(get('a.test', stranger)).rejects.toThrow();
    // This ssl trusts another authority, and a client must satisfy both.
    await expect(get('b.test', stranger)).rejects.toThrow();
    await expect(get('b.test', alice)).rejects.toThrow();
  });
});

describe('an HTTPS port', () => {
  it('answers 421 when the Host belongs to another listener than the SNI', async () => {
    const { get } = await startGatewayWith([
      listener('exact', 'HTTPS', { hostname: 'a.test' }),
      listener('wild', 'HTTPS', { hostname: '*.test' }),
      ssl('wild', { ...wild, listeners: ['exact', 'wild'] }),
      await route(),
    ]);
    const statusOf = async (name: string, host: string) => (await get(name, { headers: { host } })).status;
    expect(await statusOf('b.test', 'c.test')).toBe(200);
    expect(await statusOf('b.test', 'a.test')).toBe(421);
    expect(await statusOf('a.test', 'b.test')).toBe(421);
    expect(await statusOf('a.test', 'x.example')).toBe(404);
    await expect(get('x.example')).rejects.toMatchObject({ code: 'ECONNRESET' });
  });

  it('tells a plain client what it is, and drops a handshake that stalls', async () => {
    const changes = [listener('https', 'HTTPS'), ssl('a', { ...a, listeners: ['https'] })];
    const { port } = await startGatewayWith(changes, { headTimeoutMs: 200 });
    const patient = await startGatewayWith(changes);
    expect(await sendRaw(patient.port, 'GET / HTTP/1.1\r\n\r\n')).toMatch(/^HTTP\/1.1 400[^]*takes TLS/);
    expect(await sendRaw(port, '\x16\x03\x01\x02\x00\x01')).toBe('');

    const recorder = await startBackend();
    const hello = once(recorder.server, 'clientError');
    connectTls(recorder.port, { servername: 'a.test' }).catch(() => {});
    const [{ rawPacket }] = await hello;
    // The timeout must not pass before the hello is answered.
    stopTimers();
    const stalled = net.connect(port, '127.0.0.1');
    stalled.write(rawPacket);
    expect((await once(stalled, 'data'))[0][0]).toBe(0x16);
    await Promise.all([once(stalled, 'close'), passTime(250)]);
  });

  it('refuses a listener that cannot share it, and changes protocol without rebinding', async () => {
    const { port, apply, get } = await startGatewayWith([
      listener('web', 'HTTP'),
      ssl('a', { ...a, sni: 'a.test' }),
      await route(),
    ]);
    expect(await apply(listener('raw', 'TCP'))).toMatchObject([
      { id: 'raw', reason: expect.stringContaining('share') },
    ]);
    expect(await sendRaw(port, 'GET / HTTP/1.0\r\n\r\n')).toMatch(/^HTTP\/1.1 200/);
    await apply(remove('listeners', 'raw'), listener('web', 'HTTPS'));
    expect((await get('a.test')).status).toBe(200);
  });
});

it("workers that share a seed resume each other's sessions, for the same certificate only", async () => {
  const ssls = [ssl('a', { ...a, sni: 'a.test' }), ssl('other', { ...other, sni: 'other.example' })];
  const [first, sibling, unrelated] = await Promise.all(
    ['one', 'one', 'two'].map((ticketSeed) => startGatewayWith([listener('https', 'HTTPS'), ...ssls], { ticketSeed })),
  );
  const [session] = await once((await connectTls(first.port, { servername: 'a.test' })).resume(), 'session');
  const resumes = async ({ port }, servername) => (await connectTls(port, { servername, session })).isSessionReused();
  expect(await resumes(sibling, 'a.test')).toBe(true);
  expect(await resumes(sibling, 'other.example')).toBe(false);
  expect(await resumes(unrelated, 'a.test')).toBe(false);
});
