import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import type { Logger } from 'pino';
import { systemReason } from '../model/error.ts';
import { joinHostPort } from '../model/host-port.ts';

export interface ListenAddress {
  host: string;
  port: number;
  /** The command-line flag that sets it, such as `--status-listen`. */
  flag?: string;
}

export interface RunningServer {
  /** Such as `http://127.0.0.1:9091`, with the port that was really bound. */
  url: string;
  close(): Promise<void>;
}

/** Binds one of the gateway's own endpoints. `purpose` names it in the error for a port that cannot be had. */
export async function serve(
  server: Server,
  purpose: string,
  listen: ListenAddress,
  log: Logger,
): Promise<RunningServer> {
  try {
    // Without a host, Node takes every address of both families, or of IPv4 where IPv6 is switched off.
    await once(server.listen(listen.host === '::' ? { port: listen.port } : listen), 'listening');
  } catch (error) {
    const address = joinHostPort(listen.host, listen.port);
    const advice = listen.flag === undefined ? '' : `; choose another address with ${listen.flag}`;
    throw new Error(`cannot listen for ${purpose} on ${address}: ${systemReason(error)}${advice}`, { cause: error });
  }
  server.on('error', (error) => log.error({ err: error }, `cannot accept a connection for ${purpose}`));
  const { port } = server.address() as AddressInfo;
  return {
    url: `${server instanceof TlsServer ? 'https' : 'http'}://${joinHostPort(listen.host, port)}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
