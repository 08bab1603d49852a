import { X509Certificate } from 'node:crypto';
import type { DetailedPeerCertificate, TLSSocket } from 'node:tls';
import { readCertificates } from '../model/certificates.ts';
import type { Listener } from '../model/model.ts';

const MAX_CHAIN = 10;

/** A demand for a client certificate. `depth` bounds the authorities between the client's and a trusted one. */
interface Demand {
  readonly ca: string;
  readonly depth?: number;
}

const identities = new WeakMap<TLSSocket, ClientIdentity>();
const authorities = new WeakMap<Demand, X509Certificate[]>();

/** The authorities that a listener's clients must have a certificate of, if they must. */
export function requiredAuthority({ tls }: Listener): string | undefined {
  return tls?.client?.insecure_fallback === true ? undefined : tls?.client?.ca;
}

/**
 * The certificates that a client showed. OpenSSL has judged them against one set of authorities; this holds them to
 * a depth, to a second set when both the listener and the ssl have one, and to sets that change while it is connected.
 */
export class ClientIdentity {
  /** From the client's own upwards; empty unless the handshake verified it. */
  readonly #chain: X509Certificate[] = [];
  readonly #verdicts = new WeakMap<Demand, boolean>();

  /** The listener asks first, as the handshake ends: Node loses the chain once `getPeerX509Certificate` has been called. */
  static of(socket: TLSSocket): ClientIdentity {
    let identity = identities.get(socket);
    if (identity === undefined) identities.set(socket, (identity = new ClientIdentity(socket)));
    return identity;
  }

  private constructor(socket: TLSSocket) {
    let link: Partial<DetailedPeerCertificate> | undefined = socket.authorized
      ? socket.getPeerCertificate(true)
      : undefined;
    while (link?.raw !== undefined && this.#chain.length < MAX_CHAIN) {
      this.#chain.push(new X509Certificate(link.raw));
      link = link.issuerCertificate === link ? undefined : link.issuerCertificate;
    }
  }

  meets(demand: Demand, defaultDepth = MAX_CHAIN): boolean {
    let verdict = this.#verdicts.get(demand);
    if (verdict === undefined) {
      verdict = this.#leadsTo(authoritiesOf(demand), demand.depth ?? defaultDepth);
      this.#verdicts.set(demand, verdict);
    }
    return verdict;
  }

  #leadsTo(trusted: X509Certificate[], depth: number): boolean {
    for (const [index, certificate] of this.#chain.slice(0, depth + 1).entries()) {
      if (trusted.some((authority) => signed(authority, certificate))) return true;
      const issuer = this.#chain[index + 1];
      if (!issuer?.ca || !signed(issuer, certificate) || Date.parse(issuer.validTo) < Date.now()) return false;
    }
    return false;
  }
}

function signed(issuer: X509Certificate, certificate: X509Certificate): boolean {
  if (issuer.raw.equals(certificate.raw)) return certificate.verify(issuer.publicKey);
  return certificate.checkIssued(issuer) && certificate.verify(issuer.publicKey);
}

function authoritiesOf(demand: Demand): X509Certificate[] {
  if (!authorities.has(demand)) authorities.set(demand, readCertificates(demand.ca) ?? []);
  return authorities.get(demand)!;
}
