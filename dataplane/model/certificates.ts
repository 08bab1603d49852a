import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
import { chainWeakness, keyWeakness } from './certificate-strength.ts';
import { ConfigError } from './error.ts';
import { isSecretReference } from './secret-references.ts';

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*-----END CERTIFICATE-----/g;

/** The certificates in PEM text; undefined if it has none, or one that cannot be read. */
export function readCertificates(pem: string): X509Certificate[] | undefined {
  try {
    return pem.match(PEM_CERTIFICATE)?.map((each) => new X509Certificate(each));
  } catch {
    return undefined;
  }
}

/** Checks a bundle of authorities. An old one among sound ones does no harm. Throws a ConfigError. */
export function checkCertificates(pem: string, field: string): void {
  const [weakness, ...others] = certificatesIn(pem, field).map(keyWeakness);
  if (weakness !== undefined && others.every(Boolean)) throw new ConfigError(`the authority ${weakness}`, field);
}

/** A reference has none and passes, since only the data plane can follow it. */
function certificatesIn(pem: string, field: string): X509Certificate[] {
  if (isSecretReference(pem)) return [];
  const certificates = readCertificates(pem);
  if (certificates === undefined) throw new ConfigError('must be one or more certificates in PEM', field);
  return certificates;
}

/** Throws a ConfigError. */
export function checkKeyPair(cert: string, key: string, certField: string, keyField: string): void {
  const chain = certificatesIn(cert, certField);
  const weakness = chainWeakness(chain);
  if (weakness !== undefined) throw new ConfigError(weakness, certField);
  if (isSecretReference(key)) return;
  let privateKey: KeyObject;
  try {
    privateKey = createPrivateKey(key);
  } catch {
    throw new ConfigError('must be a private key in PEM, without a passphrase', keyField);
  }
  if (chain[0]?.checkPrivateKey(privateKey) === false)
    throw new ConfigError(`is not the key of ${certField}`, keyField);
}
