import { createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';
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

/** Returns the first. A reference passes, since only the data plane can follow it. Throws a ConfigError. */
export function checkCertificates(pem: string, field: string): X509Certificate | undefined {
  if (isSecretReference(pem)) return undefined;
  const certificates = readCertificates(pem);
  if (certificates === undefined) throw new ConfigError('must be one or more certificates in PEM', field);
  return certificates[0];
}

/** Throws a ConfigError. */
export function checkKeyPair(cert: string, key: string, certField: string, keyField: string): void {
  const leaf = checkCertificates(cert, certField);
  if (isSecretReference(key)) return;
  let privateKey: KeyObject;
  try {
    privateKey = createPrivateKey(key);
  } catch {
    throw new ConfigError('must be a private key in PEM, without a passphrase', keyField);
  }
  if (leaf?.checkPrivateKey(privateKey) === false) throw new ConfigError(`is not the key of ${certField}`, keyField);
}
