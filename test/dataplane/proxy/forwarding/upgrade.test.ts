import { expect, test } from 'vitest';
import { startBackend, startRawBackend } from '../../../support/backend.ts';
import { connect } from '../../../support/client.ts';
import { routeTo, startGateway } from '../../../support/gateway.ts';
import { startHttp2Backend } from '../../../support/secure.ts';

const KEY = 'Sec-WebSocket-Key: dGhlIHNhbXBsZSBub25jZQ==\r\n';

async function offer(address: string, protocol: string, fields = {}, { line = 'GET /', rest = '\r\n' } = {}) {
  const gateway = await startGateway([routeTo(address, { enable_websocket: true, ...fields })]);
  const client = await connect(gateway.port);
  client.send(`${line} HTTP/1.1\r\nHost: a\r\nConnection: Upgrade\r\nUpgrade: ${protocol}\r\n${rest}`);
  await client.until(/\r\n\r\n/);
  return Object.assign(client, { finished: gateway.finished });
}

/** Switches to `chosen` or else to whatever is offered, and echoes from then on. */
async function startSwitchingBackend(chosen?: string) {
  const backend = await startBackend();
  backend.server.on('upgrade', (request, socket, head) => {
    const upgrade = chosen ?? request.headers.upgrade;
    socket.write(`HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: ${upgrade}\r\nX-Inner: 1\r\n\r\n${head}`);
    socket.on('data', (chunk) => socket.write(chunk)).on('end', () => socket.end('bye'));
  });
  return backend.address;
}

test.each([
  ['SPDY/3.1', 'SPDY/3.1'],
  ['tcp', 'tcp'],
  ['h2c, DERP', 'DERP'],
])('an offer of %s is passed as %s, and either side may close its half', async (offered, passed) => {
  const client = await offer(await startSwitchingBackend(), offered);
  expect(client.received).toContain(`HTTP/1.1 101 UPGRADED\r\nConnection: Upgrade\r\nUpgrade: ${passed}\r\n`);
  client.socket.end('ping');
  await client.closed;
  expect(client.received).toMatch(/\r\n\r\npingbye$/);
  await expect.poll(() => client.finished).toHaveLength(1);
  expect(client.finished[0]).toMatchObject({
    bytesSent: client.received.length,
    bytesReceived: client.socket.bytesWritten,
  });
});

test('a request with a body can upgrade, as Docker does', async () => {
  const rest = 'Content-Length: 4\r\n\r\n{}';
  let read = '';
  const backend = await startRawBackend((socket) =>
    socket.on('data', (chunk) => {
      if (read === '') socket.write('HTTP/1.1 101 UPGRADED\r\nUpgrade: tcp\r\n\r\n');
      read += chunk;
    }),
  );
  const client = await offer(backend.address, 'tcp', {}, { line: 'POST /exec', rest });
  client.send('  stdin');
  await expect.poll(() => read).toMatch(/Upgrade: tcp\r\nContent-Length: 4\r\n\r\n\{\}  stdin$/);
});

test.each([
  ['h2c', {}],
  ['H2C, HTTP/2.0, TLS/1.2', {}],
  ['tcp', { enable_websocket: false }],
])('an offer of %s on the route %j is served as an ordinary request', async (protocol, fields) => {
  expect((await offer(await startSwitchingBackend(), protocol, fields)).received).toMatch(/^HTTP\/1.1 200/);
});

test('a switch to what was not offered gives 502', async () => {
  expect((await offer(await startSwitchingBackend('h2c'), 'websocket')).received).toMatch(/^HTTP\/1.1 502/);
});

test('header filters see the 101, and may refuse it', async () => {
  const address = await startSwitchingBackend();
  const headers = { set: { 'X-Status': '$status' }, remove: ['X-Inner'] };
  const { received } = await offer(address, 'websocket', { plugins: { 'response-rewrite': { headers } } });
  expect(received).toMatch(/^HTTP\/1.1 101 .*X-Status: 101\r\n/s);
  expect(received).not.toContain('X-Inner');
  const refused = await offer(address, 'websocket', { plugins: { 'response-rewrite': { status_code: 403 } } });
  expect(refused.received).toMatch(/^HTTP\/1.1 403 Forbidden/);
});

const h2c = { upstream: { scheme: 'h2c' } };

test('a WebSocket reaches an h2c backend that also speaks HTTP/1.1', async () => {
  const client = await offer(await startSwitchingBackend(), 'websocket', h2c);
  client.send('ping');
  expect(await client.until(/ping$/)).toMatch(/^HTTP\/1.1 101/);
});

test('a WebSocket reaches a backend that speaks only HTTP/2, by extended CONNECT', async () => {
  const backend = await startHttp2Backend(
    (stream, head) => {
      stream.respond({ 'x-asked': `${head[':method']} ${head[':protocol']} ${head[':path']}` });
      stream.pipe(stream);
    },
    { settings: { enableConnectProtocol: true } },
  );
  const client = await offer(backend.address, 'websocket', h2c, { line: 'GET /chat', rest: `${KEY}\r\n` });
  client.socket.end('ping');
  await client.closed;
  expect(client.received).toMatch(/^HTTP\/1.1 101 .*x-asked: CONNECT websocket \/chat\r\n.*ping$/s);
  expect(client.received).toContain('Sec-WebSocket-Accept: s3pPLMBiTxaQ9kYGzzhZRbK+xOo=');
});

test('a backend that speaks only HTTP/2, without extended CONNECT, gets an ordinary request', async () => {
  const backend = await startHttp2Backend((stream, head) => stream.end(head[':method']));
  expect(await (await offer(backend.address, 'websocket', h2c)).until(/GET/)).toMatch(/^HTTP\/1.1 200/);
});
