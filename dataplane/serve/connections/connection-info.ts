import type { Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { ConnectionInfo } from '../../sdk/exchange.ts';

/** Reads the addresses at once, since a closed socket no longer has them. */
export function connectionInfo(socket: Socket): ConnectionInfo {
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
