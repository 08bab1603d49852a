import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { ConnectionInfo } from '../../sdk/exchange.ts';
import type { ProxiedAddresses } from '../../wire/proxy-protocol/header.ts';

const proxiedSockets = new WeakMap<Socket, ProxiedAddresses>();

/** Keeps what the socket's PROXY header said. */
export function rememberProxied(socket: Socket, addresses: ProxiedAddresses): void {
  proxiedSockets.set(socket, addresses);
}

/** A TLS socket is another object than the one that it was made from. */
export function inheritProxied(secure: TLSSocket, plain: Socket): void {
  const addresses = proxiedSockets.get(plain);
  if (addresses !== undefined) proxiedSockets.set(secure, addresses);
}

/** Reads the addresses at once, since a closed socket no longer has them. */
export function connectionInfo(socket: Socket): ConnectionInfo {
  const direct = directInfo(socket);
  const proxied = proxiedSockets.get(socket);
  if (proxied === undefined) return direct;
  const { sourceAddress, sourcePort, destinationAddress, destinationPort } = proxied;
  const proxy = { address: direct.remoteAddress, port: direct.remotePort, destinationAddress, destinationPort };
  return { ...direct, remoteAddress: sourceAddress, remotePort: sourcePort, proxy };
}

function directInfo(socket: Socket): ConnectionInfo {
  return {
    remoteAddress: plainAddress(socket.remoteAddress),
    remotePort: socket.remotePort ?? 0,
    localAddress: plainAddress(socket.localAddress),
    localPort: socket.localPort ?? 0,
    tls: 'encrypted' in socket ? (socket as TLSSocket) : undefined,
  };
}

/** A dual-stack socket reports an IPv4 peer as `::ffff:a.b.c.d`. */
export function plainAddress(address = ''): string {
  return address.startsWith('::ffff:') && address.includes('.') ? address.slice(7) : address;
}
