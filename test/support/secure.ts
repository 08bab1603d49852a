import { once } from 'node:events';
import http2 from 'node:http2';
import type { AddressInfo } from 'node:net';
import tls from 'node:tls';
import { onTestFinished } from 'vitest';
import type { Change, Listener } from '../../dataplane/model/model.ts';
import type { Settings } from '../../dataplane/model/settings.ts';
import { request, type RequestOptions } from './client.ts';
import { put, remove, startGateway } from './gateway.ts';

export function listener(id: string, protocol: Listener['protocol'], fields: Partial<Listener> = {}) {
  return put('listeners', { id, protocol, address: '127.0.0.1', port: 0, ...fields });
}

/** A gateway with only the listeners among `changes`, of which the first change must be one. */
export async function startGatewayWith(changes: Change[], settings: Partial<Settings> = {}) {
  const gateway = await startGateway([remove('listeners', 'http'), ...changes], settings);
  const port = gateway.dataPlane.portOf(changes[0]!.id)!;
  return {
    ...gateway,
    port,
    get: (servername: string, options: RequestOptions = {}, path = '/') =>
      request(`https://127.0.0.1:${port}${path}`, {
        servername,
        rejectUnauthorized: false,
        headers: { host: servername || '127.0.0.1' },
        ...options,
      }),
  };
}

/** A TLS connection that lasts for the current test. */
export async function connectTls(port: number, options: tls.ConnectionOptions) {
  const socket = tls.connect({ host: '127.0.0.1', port, rejectUnauthorized: false, ...options });
  onTestFinished(() => void socket.destroy());
  await once(socket, 'secureConnect');
  return socket.on('error', () => {});
}

/** An HTTP/2 connection that lasts for the current test. */
export function connectHttp2(url: string, options: http2.SecureClientSessionOptions = {}) {
  const session = http2.connect(url, { rejectUnauthorized: false, ...options }).on('error', () => {});
  onTestFinished(() => session.destroy());
  return {
    session,
    async request(head: http2.OutgoingHttpHeaders = {}, body?: string | Buffer) {
      const stream = session.request(head, { endStream: body === undefined });
      if (body !== undefined) stream.end(body);
      let trailers: http2.IncomingHttpHeaders | undefined;
      stream.on('trailers', (fields) => (trailers = fields));
      const [headers, flags] = await once(stream, 'response');
      const bytes = Buffer.concat(await stream.toArray());
      return { status: headers[':status'], headers, flags, trailers, bytes, text: bytes.toString() };
    },
  };
}

type StreamHandler = (stream: http2.ServerHttp2Stream, head: http2.IncomingHttpHeaders) => void;

/** A plain HTTP/2 server that lasts for the current test. */
export async function startHttp2Backend(handler: StreamHandler, options: http2.ServerOptions = {}) {
  const sessions: http2.ServerHttp2Session[] = [];
  const server = http2.createServer(options).on('session', (session) => sessions.push(session));
  server.on('stream', (stream: http2.ServerHttp2Stream, head) =>
    handler(
      stream.on('error', () => {}),
      head,
    ),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const session of sessions) session.destroy();
  });
  return { sessions, address: `127.0.0.1:${(server.address() as AddressInfo).port}` };
}
