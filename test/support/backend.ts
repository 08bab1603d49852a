import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import net from 'node:net';
import { onTestFinished } from 'vitest';
import { makeCertificate } from './certificates.ts';
import { reservePort } from './ports.ts';

interface BackendOptions {
  name?: string;
  /** The address to bind. */
  host?: string;
  /** A free one by default. Only the end-to-end tests, which have a network to themselves, may choose. */
  port?: number;
  /** True for a self-signed certificate. */
  tls?: boolean | https.ServerOptions;
  handler?: http.RequestListener;
}

async function listen<Server extends net.Server>(server: Server, host = '127.0.0.1', wantedPort = 0) {
  const sockets = new Set<net.Socket>();
  const state = { connections: 0 };
  server.on('connection', (socket) => {
    state.connections++;
    sockets.add(socket.on('close', () => sockets.delete(socket)).on('error', () => socket.destroy()));
  });
  await once(server.listen(wantedPort, host), 'listening');
  const { port } = server.address() as net.AddressInfo;
  const close = async () => {
    const closed = new Promise((resolve) => server.close(resolve));
    for (const socket of sockets) socket.destroy();
    await closed;
  };
  onTestFinished(close);
  return Object.assign(state, { server, sockets, port, address: `${host}:${port}`, close });
}

/** An HTTP server that lasts for the current test. By default it answers with the request, as JSON. */
export async function startBackend({ name = 'backend', host, port, tls, handler }: BackendOptions = {}) {
  const echo: http.RequestListener = (request, response) => {
    request.toArray().then(
      (chunks) => {
        const { method, url, headers } = request;
        response.setHeader('Content-Type', 'application/json');
        response.end(JSON.stringify({ backend: name, method, url, headers, body: Buffer.concat(chunks).toString() }));
      },
      () => response.destroy(),
    );
  };
  const server = tls
    ? https.createServer(tls === true ? await makeCertificate({ names: [name] }) : tls, handler ?? echo)
    : http.createServer(handler ?? echo);
  const backend = await listen(server, host, port);
  return Object.assign(backend, { url: `${tls ? 'https' : 'http'}://${backend.address}` });
}

/** A TCP server that lasts for the current test, for backends that break HTTP's rules. */
export function startRawBackend(onConnection: (socket: net.Socket) => void) {
  return listen(net.createServer(onConnection));
}

/** An address that refuses connections. */
export async function closedAddress() {
  return `127.0.0.1:${await reservePort()}`;
}
