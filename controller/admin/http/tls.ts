import { X509Certificate } from 'node:crypto';
import type { RequestListener, Server, ServerOptions } from 'node:http';
import { createServer } from 'node:https';
import { createSecureContext } from 'node:tls';
import { isDeepStrictEqual } from 'node:util';
import type { Logger } from 'pino';
import { messageOf } from '../../../dataplane/index.ts';

const RENEWAL_INTERVAL_MS = 2000;
const HANDSHAKE_TIMEOUT_MS = 10_000;

/** In PEM. With `ca`, every client must show a certificate that it signed. */
export interface AdminTls {
  cert: string;
  key: string;
  ca?: string;
}

/** Throws unless a server could use these. Node itself takes any text as `ca`, and then refuses every client. */
export function checkAdminTls(tls: AdminTls): AdminTls {
  try {
    createSecureContext(tls);
    if (tls.cert === '' || tls.key === '') throw new Error('a file is empty');
  } catch (error) {
    throw new Error(`the admin port's certificate and key are not a pair in PEM: ${messageOf(error)}`, {
      cause: error,
    });
  }
  try {
    if (tls.ca !== undefined) new X509Certificate(tls.ca);
  } catch (error) {
    throw new Error("the authority of the admin port's clients is not a certificate in PEM", { cause: error });
  }
  return tls;
}

/** An HTTPS server that takes up renewed files without a restart, and keeps what it has while they are unusable. */
export function createTlsServer(
  readTls: () => AdminTls,
  options: ServerOptions,
  listener: RequestListener,
  log: Logger,
): Server {
  let current = checkAdminTls(readTls());
  let lastFailure: string | undefined;
  const requestCert = current.ca !== undefined;
  const server = createServer(
    { ...options, ...current, requestCert, handshakeTimeout: HANDSHAKE_TIMEOUT_MS },
    listener,
  );

  function renew(): void {
    try {
      const tls = readTls();
      if (!isDeepStrictEqual(tls, current)) {
        server.setSecureContext(checkAdminTls(tls));
        current = tls;
        log.info('the admin port uses its renewed certificates');
      }
      lastFailure = undefined;
    } catch (error) {
      const reason = messageOf(error);
      if (reason !== lastFailure) log.warn({ reason }, 'the admin port keeps the certificates that it has');
      lastFailure = reason;
    }
  }

  return server.once('listening', () => {
    const timer = setInterval(renew, RENEWAL_INTERVAL_MS).unref();
    server.once('close', () => clearInterval(timer));
  });
}
