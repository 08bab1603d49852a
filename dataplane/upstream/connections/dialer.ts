import { X509Certificate } from 'node:crypto';
import net, { type OnReadOpts, type Socket } from 'node:net';
import tls, { type PeerCertificate } from 'node:tls';
import type { UpstreamTls } from '../../model/model.ts';
import { versionOptions } from '../../wire/socket/tls-versions.ts';

type SubjectAltName = NonNullable<UpstreamTls['subject_alt_names']>[number];

/** Opens connections to one endpoint. A failure is the socket's 'error', never a throw. */
export interface Dialer {
  /** If so, a socket is open at 'secureConnect' and not at 'connect'. */
  readonly secure: boolean;
  /** The name that a connection for this Host is opened for. It serves no other. */
  serverNameFor(authority: string): string;
  /** `preface` is sent first and in the clear, as a PROXY header must be. */
  dial(serverName: string, onread: OnReadOpts | undefined, preface?: Buffer): Socket;
}

interface Address {
  host: string;
  port: number;
}

export function plainDialer(address: Address): Dialer {
  return {
    secure: false,
    serverNameFor: () => '',
    dial: (_name, onread, preface) => connect(address, onread, preface),
  };
}

function connect(address: Address, onread: OnReadOpts | undefined, preface: Buffer | undefined): Socket {
  const socket = net.connect({ ...address, onread });
  if (preface !== undefined) socket.write(preface);
  return socket;
}

/** For an endpoint that must not be reached, such as one whose client certificate is missing. */
export function failingDialer(reason: string): Dialer {
  const dial = (): Socket => new net.Socket().destroy(Object.assign(new Error(reason), { code: reason }));
  return { secure: false, serverNameFor: () => '', dial };
}

/** What an upstream's `tls` asks of each connection. */
export function tlsOptionsOf(settings: UpstreamTls): tls.ConnectionOptions {
  const { ca, client_cert: cert, client_key: key, server_name: servername, subject_alt_names: altNames } = settings;
  // An intermediate that the user lists is trusted as it stands, without its root.
  const context = { ca, cert, key, allowPartialTrustChain: ca !== undefined };
  const { protocols, ciphers, depth } = settings;
  const checkName: typeof tls.checkServerIdentity =
    altNames === undefined ? tls.checkServerIdentity : (_name, peer) => checkAltNames(altNames, peer);
  return {
    ...context,
    ...((protocols ?? ciphers) !== undefined &&
      versionOptions(protocols?.length ? protocols : ['TLSv1.2', 'TLSv1.3'], ciphers)),
    servername,
    rejectUnauthorized: settings.verify === true || ca !== undefined || altNames !== undefined,
    checkServerIdentity:
      depth === undefined ? checkName : (name, peer) => checkName(name, peer) ?? checkDepth(depth, peer),
  };
}

/** Node links each certificate to its issuer, and the trusted one at the top to itself or to nothing. */
function checkDepth(depth: number, peer: PeerCertificate): Error | undefined {
  let link = peer as Partial<tls.DetailedPeerCertificate>;
  for (let above = 0; link.issuerCertificate !== undefined && link.issuerCertificate !== link; above++) {
    if (above > depth)
      return Object.assign(new Error('the certificate chain is too long'), { code: 'CERT_CHAIN_TOO_LONG' });
    link = link.issuerCertificate;
  }
  return undefined;
}

export function tlsDialer(address: Address, settings: UpstreamTls, protocols: string[] | undefined): Dialer {
  const { servername: fixedName, rejectUnauthorized, checkServerIdentity, ...contextOptions } = tlsOptionsOf(settings);
  let secureContext: tls.SecureContext | undefined;
  return {
    secure: true,
    serverNameFor: (authority) => fixedName ?? authority.replace(/:\d*$/, '').replace(/^\[|\]$/g, ''),
    dial(name, onread, preface) {
      try {
        secureContext ??= tls.createSecureContext(contextOptions);
      } catch {
        return failingDialer('the client certificate or its key cannot be read').dial(name, onread);
      }
      const options = {
        ...address,
        onread,
        socket: preface && connect(address, undefined, preface),
        secureContext,
        servername: net.isIP(name) === 0 ? name : undefined,
        rejectUnauthorized,
        checkServerIdentity: (_host: string, peer: PeerCertificate) => checkServerIdentity!(name, peer),
        ALPNProtocols: protocols,
      };
      return tls.connect(options);
    },
  };
}

function checkAltNames(wanted: readonly SubjectAltName[], peer: PeerCertificate): Error | undefined {
  const certificate = new X509Certificate(peer.raw);
  // Node writes a name that holds a comma or a quote as a JSON string, with the comma escaped.
  const borne = (certificate.subjectAltName ?? '')
    .split(', ')
    .map((entry) => entry.replace(/(?<=^\w+:)".*"$/, (quoted) => JSON.parse(quoted) as string));
  const isBorne = ({ type, value }: SubjectAltName): boolean =>
    borne.includes(`${type.toUpperCase()}:${value}`) ||
    (type === 'dns' && /^\w[\w.-]*$/.test(value) && certificate.checkHost(value, { subject: 'never' }) !== undefined);
  if (wanted.some(isBorne)) return undefined;
  const error = new Error('the certificate bears none of subject_alt_names');
  return Object.assign(error, { code: 'ERR_TLS_CERT_ALTNAME_INVALID' });
}
