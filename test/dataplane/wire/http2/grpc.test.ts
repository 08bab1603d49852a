import { once } from 'node:events';
import * as grpc from '@grpc/grpc-js';
import { describe, expect, it, onTestFinished } from 'vitest';
import { closedAddress } from '../../../support/backend.ts';
import { makeCertificate } from '../../../support/certificates.ts';
import { put, remove, routeTo } from '../../../support/gateway.ts';
import { connectHttp2, listener, startGatewayWith } from '../../../support/secure.ts';

const certificate = await makeCertificate({ names: ['rpc.test'] });
const pem = { cert_chain: Buffer.from(certificate.cert), private_key: Buffer.from(certificate.key) };
const encode = (text: string) => Buffer.from(text);
const decode = (bytes: Buffer) => bytes.toString();
const method = (path: string, streams: boolean) => ({
  path,
  requestStream: streams,
  responseStream: streams,
  requestSerialize: encode,
  responseSerialize: encode,
  requestDeserialize: decode,
  responseDeserialize: decode,
});

async function start(secure = false) {
  const server = new grpc.Server();
  const chats: grpc.ServerDuplexStream<string, string>[] = [];
  server.addService(
    { say: method('/Echo/Say', false), chat: method('/Echo/Chat', true) },
    {
      say(call: grpc.ServerUnaryCall<string, string>, done: grpc.sendUnaryData<string>) {
        if (call.request === 'missing') done({ code: grpc.status.NOT_FOUND, details: 'no such thing' });
        else done(null, call.request.toUpperCase(), call.metadata);
      },
      chat(call: grpc.ServerDuplexStream<string, string>) {
        chats.push(call.on('data', (text: string) => call.write(`re: ${text}`)).on('end', () => call.end()));
      },
    },
  );
  const credentials = secure ? grpc.ServerCredentials.createSsl(null, [pem]) : grpc.ServerCredentials.createInsecure();
  const backendPort = await new Promise((resolve) =>
    server.bindAsync('127.0.0.1:0', credentials, (_, at) => resolve(at)),
  );
  const address = `127.0.0.1:${backendPort}`;
  const gateway = await startGatewayWith([
    listener('rpc', secure ? 'HTTPS' : 'HTTP'),
    put('ssls', { id: 'rpc', sni: 'rpc.test', ...certificate }),
    routeTo(address, { upstream: secure ? { scheme: 'grpcs', tls: { ca: certificate.cert } } : { scheme: 'grpc' } }),
  ]);
  const client = new grpc.Client(
    `127.0.0.1:${gateway.port}`,
    secure ? grpc.credentials.createSsl(pem.cert_chain) : grpc.credentials.createInsecure(),
    { 'grpc.ssl_target_name_override': 'rpc.test', 'grpc.default_authority': 'rpc.test', 'grpc.enable_http_proxy': 0 },
  );
  onTestFinished(() => {
    client.close();
    server.forceShutdown();
  });
  const say = (text: string, metadata = new grpc.Metadata()) =>
    new Promise<grpc.StatusObject & { reply?: string }>((resolve) => {
      let reply: string | undefined;
      client
        .makeUnaryRequest('/Echo/Say', encode, decode, text, metadata, (_, value) => (reply = value))
        .on('status', (status) => resolve({ ...status, reply }));
    });
  const chat = () => client.makeBidiStreamRequest('/Echo/Chat', encode, decode).on('error', () => {});
  return { server, address, gateway, chats, say, chat };
}

const statusOf = (call: NodeJS.EventEmitter) => new Promise((resolve) => call.on('status', resolve));

describe.each([false, true])('gRPC, with TLS %s', (secure) => {
  it('carries unary calls, their metadata and their errors', async () => {
    const { say } = await start(secure);
    const metadata = new grpc.Metadata();
    metadata.set('trace-bin', Buffer.from([0, 255]));
    const answer = await say('x'.repeat(1_000_000), metadata);
    expect([answer.code, answer.reply === 'X'.repeat(1_000_000)]).toEqual([grpc.status.OK, true]);
    expect(answer.metadata.get('trace-bin')).toEqual([Buffer.from([0, 255])]);
    expect(await say('missing')).toMatchObject({ code: grpc.status.NOT_FOUND, details: 'no such thing' });
  });

  it('streams both ways at once', async () => {
    const call = (await start(secure)).chat();
    for (const text of ['one', 'two']) {
      call.write(text);
      expect(await once(call, 'data')).toEqual([`re: ${text}`]);
    }
    expect(await statusOf(call.end())).toMatchObject({ code: grpc.status.OK });
  });
});

it("keeps a backend's trailers-only response in one frame", async () => {
  const { gateway } = await start();
  const head = { ':method': 'POST', ':path': '/Echo/Unknown', 'content-type': 'application/grpc' };
  const { headers, flags } = await connectHttp2(`http://127.0.0.1:${gateway.port}`).request(head, '');
  expect([headers['grpc-status'], flags & 1]).toEqual(['12', 1]);
});

it('passes a cancellation on, and reports a backend that goes away', async () => {
  const { chat, chats, server } = await start();
  const calls = [chat(), chat()];
  for (const call of calls) {
    call.write('hello');
    await once(call, 'data');
  }
  calls[0]!.cancel();
  await once(chats[0]!, 'cancelled');
  server.forceShutdown();
  expect(await statusOf(calls[1]!)).toMatchObject({ code: grpc.status.UNAVAILABLE });
});

it("gives the gateway's own errors as gRPC statuses", async () => {
  const { say, gateway, address } = await start();
  const plugins = { 'limit-count': { count: 1, time_window: 60, rejected_code: 429, rejected_msg: 'hó, 100%' } };
  await gateway.apply(routeTo(address, { upstream: { scheme: 'grpc' }, plugins }));
  await say('first');
  expect(await say('second')).toMatchObject({ code: grpc.status.RESOURCE_EXHAUSTED, details: 'hó, 100%' });
  await gateway.apply(routeTo(await closedAddress(), { upstream: { scheme: 'grpc' } }));
  expect(await say('x')).toMatchObject({
    code: grpc.status.UNAVAILABLE,
    details: expect.stringMatching('ECONNREFUSED'),
  });
  await gateway.apply(remove('routes', 'route'));
  expect(await say('x')).toMatchObject({ code: grpc.status.UNIMPLEMENTED, details: '404 Route Not Found' });
});
