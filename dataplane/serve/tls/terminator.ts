import { constants } from 'node:crypto';
import type { Socket } from 'node:net';
import tls, { type TLSSocket } from 'node:tls';
import type { Logger } from 'pino';
import { messageOf } from '../../model/error.ts';
import type { Listener, Ssl } from '../../model/model.ts';
import type { Ssls } from '../../runtime/live/ssls.ts';
import { requiredAuthority } from '../../sdk/client-identity.ts';
import { versionOptions } from '../../wire/socket/tls-versions.ts';
import { ticketKeysFor } from './ticket-keys.ts';

const MAX_CONTEXTS = 2048;

/** Runs TLS handshakes. A context is built when a client first needs it, and the least recently used are dropped. */
export class Terminator {
  readonly #ssls: Ssls;
  readonly #log: Logger;
  readonly #ticketSeed: string | undefined;
  /** Servers that never listen. Each has its own ticket keys, so a session resumes only under the rules it began under. */
  readonly #servers = new Map<string, tls.Server | undefined>();
  readonly #waiting = new Map<string, (socket: TLSSocket) => void>();
  readonly #serials = new WeakMap<object, number>();
  #lastSerial = 0;

  constructor(ssls: Ssls, log: Logger, ticketSeed: string | undefined) {
    this.#ticketSeed = ticketSeed;
    this.#log = log;
    this.#ssls = ssls;
  }

  /** False if the certificates cannot be used. A failed handshake closes `socket`. */
  terminate(socket: Socket, listener: Listener, shown: Ssl[], onSecure: (socket: TLSSocket) => void): boolean {
    const server = this.#serverFor(listener, shown);
    if (server === undefined) return false;
    const key = addressesOf(socket);
    this.#waiting.set(key, onSecure);
    socket.on('close', () => this.#waiting.get(key) === onSecure && this.#waiting.delete(key));
    server.emit('connection', socket);
    return true;
  }

  #serverFor(listener: Listener, shown: Ssl[]): tls.Server | undefined {
    const key = [listener, ...shown].map((each) => this.#serialOf(each)).join();
    const server = this.#servers.has(key) ? this.#servers.get(key) : this.#build(listener, shown);
    this.#servers.delete(key);
    this.#servers.set(key, server);
    if (this.#servers.size > MAX_CONTEXTS) this.#servers.delete(this.#servers.keys().next().value!);
    return server;
  }

  #serialOf(config: object): number {
    if (!this.#serials.has(config)) this.#serials.set(config, ++this.#lastSerial);
    return this.#serials.get(config)!;
  }

  #build(listener: Listener, shown: Ssl[]): tls.Server | undefined {
    const ticketKeys = this.#ticketSeed === undefined ? undefined : ticketKeysFor(this.#ticketSeed, listener, shown);
    try {
      return tls
        .createServer({ ...optionsFor(listener, shown), ticketKeys }, (socket) => this.#onSecure(socket))
        .on('tlsClientError', (error, socket) => {
          const reason = socket.authorizationError ?? error.message;
          this.#log.debug({ listener: listener.id, ssl: shown[0]!.id, reason }, 'a TLS handshake failed');
          socket.destroy();
        });
    } catch (error) {
      return void this.#ssls.refuse(shown[0]!, `the certificate cannot be used: ${messageOf(error)}`);
    }
  }

  #onSecure(socket: TLSSocket): void {
    const key = addressesOf(socket);
    const onSecure = this.#waiting.get(key);
    this.#waiting.delete(key);
    socket.on('error', () => socket.destroy());
    // A certificate with a wrong signature leaves an error queued in OpenSSL, which Node would take for a failure of the
    // next read, and so close on a client that may be served without one. Reading the certificate empties the queue.
    if (socket.authorizationError) socket.getPeerCertificate();
    if (onSecure === undefined) socket.destroy();
    else onSecure(socket);
  }
}

/** Node does not say which socket a TLS socket was made from, but the two have the same addresses. */
function addressesOf({ remoteAddress, remotePort, localAddress }: Socket): string {
  return `${remoteAddress} ${remotePort} ${localAddress}`;
}

function optionsFor(listener: Listener, shown: Ssl[]): tls.TlsOptions {
  const { client, ssl_protocols: listed } = shown[0]!;
  const versions = [listed, listener.tls?.protocols].find((list) => list?.length) ?? ['TLSv1.2', 'TLSv1.3'];
  const required = requiredAuthority(listener);
  const ca = required ?? client?.ca ?? listener.tls?.client?.ca;
  return {
    cert: shown.flatMap(({ cert, certs = [] }) => [cert, ...certs]),
    key: shown.flatMap(({ key, keys = [] }) => [key, ...keys]),
    ca,
    requestCert: ca !== undefined,
    rejectUnauthorized: required !== undefined || (client !== undefined && client.skip_mtls_uri_regex === undefined),
    ...versionOptions(versions, listener.tls?.ciphers),
    secureOptions:
      constants.SSL_OP_NO_RENEGOTIATION |
      (versions.includes('TLSv1.2') ? 0 : constants.SSL_OP_NO_TLSv1_2) |
      // A resumed session brings no chain to judge, and Node calls it authorised even if it had no certificate.
      (ca === undefined ? 0 : constants.SSL_OP_NO_TICKET),
    ALPNProtocols: listener.protocol === 'HTTPS' ? ['h2', 'http/1.1', 'http/1.0'] : undefined,
  };
}
