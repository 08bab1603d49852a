/** For loggers that write to a TCP or UDP port. */
import { createSocket } from 'node:dgram';
import dns from 'node:dns';
import { once } from 'node:events';
import { connect, isIP } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { promisify } from 'node:util';
import { type Dial, startTimer } from '../../sdk/index.ts';

/** The most that a datagram holds over IPv4. */
export const MAX_DATAGRAM_BYTES = 65_507;

export interface Collector {
  host: string;
  port: number;
  timeoutMs: number;
  tls?: { serverName?: string; verify: boolean };
}

/**
 * Writes `text` on a connection of its own. A kept one could have died unnoticed, and would take a batch without an
 * error.
 */
export function sendOverTcp({ host, port, timeoutMs, tls }: Collector, dial: Dial, text: string): Promise<void> {
  const address = dial(host, port);
  const servername = tls?.serverName ?? (isIP(host) ? undefined : host);
  const socket = tls ? connectTls({ ...address, servername, rejectUnauthorized: tls.verify }) : connect(address);
  return new Promise((resolve, reject) => {
    const timer = startTimer(() => socket.destroy(new Error(`not sent within ${timeoutMs} ms`)), timeoutMs);
    socket.on('error', reject).on('close', () => {
      clearTimeout(timer);
      reject(new Error('the server closed the connection'));
    });
    // The socket stays until the server closes it or the time is up: closing with unread input would reset it.
    socket.resume().once(tls ? 'secureConnect' : 'connect', () => socket.end(text).once('finish', resolve));
  });
}

/** Rejects if a datagram was too large or could not leave, once the others have been sent. */
export async function sendOverUdp(
  { host, port }: Omit<Collector, 'timeoutMs'>,
  dial: Dial,
  datagrams: string[],
): Promise<void> {
  const target = dial(host, port);
  // Agents often listen on IPv4 alone, and UDP gives no sign that another address should be tried.
  const addresses = await promisify(dns.lookup)(target.host, { all: true });
  const { address, family } = addresses.find((each) => each.family === 4) ?? addresses[0]!;
  const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
  try {
    await once(socket.bind(), 'listening');
    let failure: Error | null = null;
    for (const datagram of datagrams) {
      const error = await new Promise<Error | null>((sent) => socket.send(datagram, target.port, address, sent));
      failure ??= error;
    }
    if (failure !== null) throw failure;
  } finally {
    socket.close();
  }
}
