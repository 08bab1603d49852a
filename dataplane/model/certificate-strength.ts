/**
 * What OpenSSL's security level 2, the default from Node 24 on, will not use. Keys are judged here and not by OpenSSL, so
 * that `sluice check` on any Node says what the image will do.
 */
import type { X509Certificate } from 'node:crypto';
import { createSecureContext } from 'node:tls';

const MIN_RSA_BYTES = 256;
const TLS_CURVES = /^(?:prime256v1|secp384r1|secp521r1|brainpoolP(?:256|384|512)r1)$/;

/** The object identifiers of signature algorithms, in DER. Node 20 does not name a certificate's algorithm. */
const WEAK_SIGNATURES = [
  ['MD5', '06092a864886f70d010104'],
  ['SHA-1', '06092a864886f70d010105'],
  ['SHA-1', '06072a8648ce3d0401'],
] as const;

/** Why no handshake can succeed with this chain, whose first certificate is the leaf; undefined if it is sound. */
export function chainWeakness(chain: readonly X509Certificate[]): string | undefined {
  for (const [index, certificate] of chain.entries()) {
    const weakness = keyWeakness(certificate) ?? signatureWeakness(certificate);
    if (weakness !== undefined)
      return `${index === 0 ? 'the certificate' : `certificate ${index + 1} of the chain`} ${weakness}`;
  }
  return undefined;
}

export function keyWeakness(certificate: X509Certificate): string | undefined {
  const { asymmetricKeyType: type, asymmetricKeyDetails: details = {} } = certificate.publicKey;
  const { modulusLength: bits = 0, namedCurve: curve = 'without a name' } = details;
  const advice = 'use RSA with 2048 bits or more, or ECDSA with P-256, P-384 or P-521';
  if (type === 'dsa') return `has a DSA key, which TLS no longer uses; ${advice}`;
  if (type === 'ec' && !TLS_CURVES.test(curve))
    return `has a key on the curve ${curve}, which TLS no longer uses; ${advice}`;
  if (type?.startsWith('rsa') && Math.ceil(bits / 8) < MIN_RSA_BYTES) {
    return `has a ${bits}-bit RSA key, which is too small for TLS; ${advice}`;
  }
  return undefined;
}

/** Node 20 will not show a certificate with such a signature and Node 24 will, so the OpenSSL at hand decides. */
function signatureWeakness(certificate: X509Certificate): string | undefined {
  const [digest] = WEAK_SIGNATURES.find(([, identifier]) => certificate.raw.includes(identifier, 0, 'hex')) ?? [];
  if (digest === undefined) return undefined;
  try {
    createSecureContext({ cert: certificate.toString() });
    return undefined;
  } catch {
    return `is signed with ${digest}, which is too weak for TLS; have it signed with SHA-256`;
  }
}
