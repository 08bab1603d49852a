import { once } from 'node:events';
import type { Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import { getSystemErrorMap } from 'node:util';
import type { Logger } from 'pino';
import { messageOf } from '../config/error.ts';

export interface ListenAddress {
  host: string;
  port: number;
}

export interface RunningServer {
  /** Such as `http://127.0.0.1:9091`, with the port that was really bound. */
  url: string;
  close(): Promise<void>;
}

/** The system's words for a failed call, without the code and the call's name. */
export function systemReason(error: unknown): string {
  return getSystemErrorMap().get((error as NodeJS.ErrnoException).errno ?? 0)?.[1] ?? messageOf(error);
}

/** Binds one of the gateway's own endpoints. `purpose` names it in the error for a port that cannot be had. */
export async function serve(
  server: Server,
  purpose: string,
  listen: ListenAddress,
  log: Logger,
): Promise<RunningServer> {
  const host = listen.host.includes(':') ? `[${listen.host}]` : listen.host;
  try {
    // Without a host, Node takes every address of both families, or of IPv4 where IPv6 is switched off.
    await once(server.listen(listen.host === '::' ? { port: listen.port } : listen), 'listening');
  } catch (error) {
    throw new Error(`cannot listen for ${purpose} on ${host}:${listen.port}: ${systemReason(error)}`, { cause: error });
  }
  server.on('error', (error) => log.error({ err: error }, `cannot accept a connection for ${purpose}`));
  return {
    url: `${server instanceof TlsServer ? 'https' : 'http'}://${host}:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server.close(() => resolve());
        server.closeAllConnections();
      }),
  };
}
