import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';

/**
 * A loopback port on which nothing listens. It is left with a connection in TIME_WAIT, so for a minute Linux gives it
 * to nobody who asks for any port, in this process or another, while a server that names it can still bind it.
 */
export async function reservePort(): Promise<number> {
  // The side that closes first is the one that waits.
  const server = createServer((socket) => socket.end()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(connect(port, '127.0.0.1').resume(), 'close');
  await once(server.close(), 'close');
  return port;
}
