import { once } from 'node:events';
import { Agent } from 'node:http';
import net from 'node:net';
import tls from 'node:tls';
import { describe, expect, it } from 'vitest';
import { findClient } from '../../../../dataplane/proxy/exchange/proxy-chain.ts';
import { validateObject } from '../../../../dataplane/runtime/validation/validate.ts';
import { compileIpMatcher } from '../../../../dataplane/sdk/index.ts';
import { readProxyHeader, writeProxyHeader } from '../../../../dataplane/wire/proxy-protocol/header.ts';
import { closedAddress, startBackend, startRawBackend } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { request, sendRaw } from '../../../support/client.ts';
import { put, routeTo, startGateway } from '../../../support/gateway.ts';
import { listener, startGatewayWith } from '../../../support/secure.ts';

const CLIENT = '203.0.113.7';
const V1 = `PROXY TCP4 ${CLIENT} 192.0.2.1 4711 443\r\n`;
const SIGNATURE = '0d0a0d0a000d0a515549540a';
/** With one extension after the ports. */
const V2 = Buffer.from(`${SIGNATURE}21110011cb007107c0000201126701bb0400020000`, 'hex');
const ADDRESSES = { sourceAddress: CLIENT, sourcePort: 4711, destinationAddress: '192.0.2.1', destinationPort: 443 };
const GET = 'GET / HTTP/1.1\r\nHost: a\r\nX-Real-IP: 198.51.100.9\r\nConnection: close\r\n\r\n';
const PROXIED = { real_ip: { from: ['127.0.0.1'], proxy_protocol: true } };

const onlyClient = { 'ip-restriction': { whitelist: [CLIENT] } };
const textOf = async (socket: net.Socket) => Buffer.concat(await socket.toArray()).toString('latin1');

describe('a header', () => {
  const isTrusted = compileIpMatcher(['10.0.0.0/8']);

  it.each([
    ['list', `198.51.100.9, ${CLIENT}, 10.0.0.2`, CLIENT],
    ['list', `nonsense,${CLIENT}:4711`, CLIENT],
    ['list', '10.0.0.3, 10.0.0.2', '10.0.0.3'],
    ['list', '198.51.100.9, unknown, 10.0.0.2', '10.0.0.2'],
    ['list', '198.51.100.9,', undefined],
    ['list', '2001:DB8:0::1', '2001:db8::1'],
    ['list', `::ffff:${CLIENT}`, CLIENT],
    ['forwarded', `for=198.51.100.9, proto=https;For=${CLIENT};by=10.0.0.2, for=10.0.0.2`, CLIENT],
    ['forwarded', 'for="[2001:db8::1]:4711"', '2001:db8::1'],
    ['forwarded', `for="${CLIENT}:_hidden"`, CLIENT],
    ['forwarded', `for="198.51.100.9, for=${CLIENT}`, CLIENT],
    ['forwarded', `for=${CLIENT};host="a,for=198.51.100.9;b=\\";for=198.51.100.9;"`, CLIENT],
    ['forwarded', 'for=198.51.100.9, for=unknown', undefined],
    ['forwarded', 'for=198.51.100.9, proto=https', undefined],
  ])('is read from the right: %s %s', (syntax, value, client) => {
    expect(findClient(value, syntax, isTrusted)?.address).toBe(client);
  });

  it('names the client to rules, backends and explain, and no other header does', async () => {
    const route = routeTo((await startBackend()).address, { plugins: onlyClient, remote_addrs: ['203.0.113.0/24'] });
    const gateway = await startGateway([route], { realIpHeader: 'X-Forwarded-For' });
    const headers = { 'X-Forwarded-For': ['198.51.100.9', CLIENT] };
    expect(JSON.parse((await gateway.request('/', { headers })).text).headers['x-real-ip']).toBe(CLIENT);
    const forged = { 'X-Real-IP': CLIENT, 'X-Forwarded-For': `${CLIENT}, 203.0.113.8` };
    expect((await gateway.request('/', { headers: forged })).status).toBe(403);

    const explained = gateway.dataPlane.explain({ url: gateway.url, headers: { 'X-Forwarded-For': CLIENT } });
    expect(explained.route?.id).toBe('route');
    expect(explained.notes).toContain(`The client is ${CLIENT}, as the trusted proxy 127.0.0.1 says.`);
  });

  it("follows the listener's setting in place of the flags, on an open connection too", async () => {
    const realIp = { from: ['127.0.0.1'], header: 'CF-Connecting-IP', forwarded_headers: true };
    const gateway = await startGateway([
      routeTo((await startBackend()).address),
      listener('http', 'HTTP', { real_ip: realIp }),
    ]);
    const agent = new Agent({ keepAlive: true });
    const headers = { 'CF-Connecting-IP': CLIENT, 'X-Real-IP': '198.51.100.9', 'X-Forwarded-Proto': 'https' };
    const seen = async () => JSON.parse((await request(gateway.url, { headers, agent })).text).headers;
    expect(await seen()).toMatchObject({ 'x-real-ip': CLIENT, 'x-forwarded-proto': 'https' });
    await gateway.apply(listener('http', 'HTTP', { real_ip: { ...realIp, from: ['10.0.0.0/8'] } }));
    expect(await seen()).toMatchObject({ 'x-real-ip': '127.0.0.1', 'x-forwarded-proto': 'http' });
    expect(gateway.finished[1].connection).toBe(gateway.finished[0].connection);
    agent.destroy();
  });

  it('refuses a listener whose setting is malformed, or differs from that of its port', async () => {
    const { refusals } = await startGateway([
      listener('other', 'HTTP', { hostname: 'a', ...PROXIED }),
      listener('bad', 'TCP', { real_ip: { from: ['10.0.0.0/33'] } }),
    ]);
    expect(refusals.map(({ reason }) => reason)).toEqual([
      expect.stringContaining('real_ip differs from that of the listener http'),
      expect.stringContaining('real_ip.from[0]: "10.0.0.0/33" is not'),
    ]);
  });
});

describe('the PROXY protocol', () => {
  it.each([Buffer.from(V1), V2])('is read once it is whole, and no further', (header) => {
    for (let length = 1; length < header.length; length++) {
      expect(readProxyHeader(header.subarray(0, length))).toBeUndefined();
    }
    expect(readProxyHeader(Buffer.concat([header, header]))).toEqual({ length: header.length, addresses: ADDRESSES });
  });

  it.each([Buffer.from('PROXY UNKNOWN\r\n'), Buffer.from(`${SIGNATURE}20000000`, 'hex')])(
    'may name nobody',
    (header) => {
      expect(readProxyHeader(header)).toEqual({ length: header.length });
    },
  );

  it.each([
    Buffer.from(GET),
    Buffer.from('PROXY TCP4 ::1 ::1 1 1\r\n'),
    Buffer.from('PROXY TCP4 1.2.3.4 1.2.3.4 65536 1\r\n'),
    Buffer.from('PROXY TCP4 1.2.3.4 1.2.3.4 1\r\n'),
    Buffer.from(`PROXY UNKNOWN ${'a'.repeat(100)}\r\n`),
    Buffer.from(`${SIGNATURE}31110000`, 'hex'),
    Buffer.from(`${SIGNATURE}2111000401020304`, 'hex'),
  ])('refuses a malformed header (%#)', (header) => {
    expect(() => readProxyHeader(header)).toThrow(/PROXY header/);
  });

  it.each([1, 2])('reads what it writes in version %d', (version) => {
    for (const sourceAddress of [CLIENT, '2001:db8::1', '::1', '1:2:3:4:5:6:7:8']) {
      const addresses = { ...ADDRESSES, sourceAddress };
      expect(readProxyHeader(writeProxyHeader(version, addresses)).addresses).toEqual(addresses);
    }
  });

  it('is required of a trusted peer, and not believed from another', async () => {
    const route = routeTo((await startBackend()).address, { plugins: onlyClient });
    const gateway = await startGateway([route], { proxyProtocolPorts: ['all'] });
    expect(await sendRaw(gateway.port, V1 + GET)).toMatch(/^HTTP\/1.1 200/);
    expect(gateway.finished[0].connection.proxy).toMatchObject({ address: '127.0.0.1', destinationPort: 443 });
    expect(await sendRaw(gateway.port, `PROXY UNKNOWN\r\n${GET.replace('198.51.100.9', CLIENT)}`)).toMatch(/ 403 /);
    expect(await sendRaw(gateway.port, GET)).toBe('');
    expect(gateway.logs.at(-1)).toMatchObject({ reason: 'the connection does not start with a PROXY header' });

    await gateway.apply(listener('http', 'HTTP', { real_ip: { from: ['10.0.0.0/8'], proxy_protocol: true } }));
    expect(await sendRaw(gateway.port, V1 + GET)).toMatch(/^HTTP\/1.1 400/);
    expect(await sendRaw(gateway.port, GET)).toMatch(/^HTTP\/1.1 403/);
  });

  it('closes a connection whose header never ends', async () => {
    const { port } = await startGateway([], { proxyProtocolPorts: ['all'], headTimeoutMs: 20 });
    expect(await sendRaw(port, 'PROXY TCP4')).toBe('');
  });

  it('comes before TLS', async () => {
    const { port } = await startGatewayWith([
      listener('https', 'HTTPS', PROXIED),
      put('ssls', { id: 'a', sni: 'a', ...(await makeCertificate({ names: ['a'] })) }),
      routeTo((await startBackend()).address, { plugins: onlyClient }),
    ]);
    const socket = net.connect(port, '127.0.0.1');
    await new Promise((resolve) => socket.write(V2, resolve));
    const secure = tls.connect({ socket, servername: 'a', rejectUnauthorized: false });
    await once(secure, 'secureConnect');
    secure.write(GET);
    expect(await textOf(secure)).toMatch(/^HTTP\/1.1 200/);
  });

  it('chooses a stream route, and is not relayed', async () => {
    const echo = await startRawBackend((socket) => socket.pipe(socket));
    const { port } = await startGatewayWith([
      listener('tcp', 'TCP', PROXIED),
      put('stream_routes', { id: 'r', remote_addr: CLIENT, upstream: { nodes: { [echo.address]: 1 } } }),
    ]);
    expect(await textOf(net.connect(port, '127.0.0.1').end(`${V1}hello`))).toBe('hello');
  });

  it('is passed on to a stream backend, ahead of TLS', async () => {
    const secure = tls.createServer(await makeCertificate({ names: ['a'] }), (socket) => socket.end('decrypted'));
    let seen;
    const backend = await startRawBackend((socket) =>
      socket.once('data', (bytes) => {
        seen = readProxyHeader(bytes);
        socket.pause().unshift(bytes.subarray(seen.length));
        secure.emit('connection', socket);
      }),
    );
    const plugins = { 'proxy-protocol': { version: 2 } };
    const to = (address) =>
      put('stream_routes', { id: 'r', plugins, upstream: { scheme: 'tls', nodes: { [address]: 1 } } });
    const { port, apply, logs } = await startGatewayWith([listener('tcp', 'TCP', PROXIED), to(backend.address)]);
    expect(await sendRaw(port, V1)).toBe('decrypted');
    expect(seen).toEqual({ length: 28, addresses: ADDRESSES });

    await apply(to(await closedAddress()));
    expect(await sendRaw(port, V1)).toBe('');
    expect(JSON.stringify(logs)).toContain('ECONNREFUSED');
    expect(validateObject('routes', { id: 'r', uri: '/', plugins })[0].message).toContain('only on stream routes');
  });

  it('cannot be passed on to a UDP backend', async () => {
    const plugins = { 'proxy-protocol': {} };
    const upstream = { scheme: 'udp', nodes: { [await closedAddress()]: 1 } };
    expect(validateObject('stream_routes', { id: 'r', plugins, upstream })[0].message).toContain('not on UDP');
    const { apply } = await startGatewayWith([
      listener('tcp', 'TCP', PROXIED),
      put('upstreams', { id: 'u', ...upstream }),
    ]);
    expect(JSON.stringify(await apply(put('stream_routes', { id: 'r', plugins, upstream_id: 'u' })))).toContain(
      'not on UDP',
    );
  });
});
