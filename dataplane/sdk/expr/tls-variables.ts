import type { X509Certificate } from 'node:crypto';
import type { TLSSocket } from 'node:tls';
import { type Exchange, Slot } from '../exchange.ts';

type Reader = (exchange: Exchange) => string | undefined;

const CLIENT_CERTIFICATE = new Slot<X509Certificate | undefined>();

export const TLS_VARIABLES: Record<string, Reader> = {
  https: ({ scheme }) => (scheme === 'https' ? 'on' : ''),
  ssl_protocol: ofSocket((socket) => socket.getProtocol()),
  ssl_cipher: ofSocket((socket) => socket.getCipher()?.name),
  ssl_server_name: ofSocket((socket) => (socket as { servername?: string | false }).servername),
  ssl_alpn_protocol: ofSocket((socket) => socket.alpnProtocol),
  ssl_session_reused: ofSocket((socket) => (socket.isSessionReused() ? 'r' : '.')),
  ssl_client_verify: (exchange) => {
    const socket = exchange.connection.tls;
    if (socket === undefined) return undefined;
    if (clientCertificate(exchange) === undefined) return 'NONE';
    return socket.authorized ? 'SUCCESS' : `FAILED:${String(socket.authorizationError)}`;
  },
  ssl_client_s_dn: ofCertificate(({ subject }) => distinguishedName(subject)),
  ssl_client_i_dn: ofCertificate(({ issuer }) => distinguishedName(issuer)),
  ssl_client_serial: ofCertificate(({ serialNumber }) => serialNumber),
  ssl_client_fingerprint: ofCertificate(({ fingerprint }) => fingerprint.replaceAll(':', '').toLowerCase()),
  ssl_client_v_start: ofCertificate(({ validFrom }) => validFrom),
  ssl_client_v_end: ofCertificate(({ validTo }) => validTo),
  ssl_client_raw_cert: ofCertificate((certificate) => certificate.toString()),
  ssl_client_escaped_cert: ofCertificate((certificate) => encodeURIComponent(certificate.toString())),
};

function ofSocket(read: (socket: TLSSocket) => string | false | null | undefined): Reader {
  return ({ connection: { tls } }) => (tls && read(tls)) || undefined;
}

function ofCertificate(read: (certificate: X509Certificate) => string): Reader {
  return (exchange) => {
    const certificate = clientCertificate(exchange);
    return certificate && read(certificate);
  };
}

function clientCertificate(exchange: Exchange): X509Certificate | undefined {
  const certificate = exchange.get(CLIENT_CERTIFICATE) ?? exchange.connection.tls?.getPeerX509Certificate();
  exchange.set(CLIENT_CERTIFICATE, certificate);
  return certificate;
}

/** RFC 2253 order. Node gives an escaped attribute per line, and nothing for an empty name. */
function distinguishedName(lines: string | undefined): string {
  return (lines ?? '').split('\n').reverse().join(',');
}
