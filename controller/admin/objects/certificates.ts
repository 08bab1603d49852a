import { type KeyObject, X509Certificate, createPrivateKey } from 'node:crypto';
import { ConfigError, type Ssl, type UpstreamConfig } from '../../../dataplane/index.ts';
import type { ApisixObject } from './object.ts';

const PEM_CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]*(?:-----END CERTIFICATE-----)?/g;
const REFERENCE = /^\$(?:secret|env):\/\//i;

/** Throws a ConfigError for a certificate or key that does not parse, or a pair that does not match. */
export function checkCertificates({ kind, value }: ApisixObject): void {
  if (kind === 'ssls') {
    const { cert, key, certs = [], keys = [], client } = value as unknown as Ssl;
    checkPair(cert, key, 'cert', 'key');
    certs.forEach((each, index) => checkPair(each, keys[index]!, `certs[${index}]`, `keys[${index}]`));
    if (client) readChain(client.ca, 'client.ca');
    return;
  }
  const field = kind === 'upstreams' ? 'tls' : 'upstream.tls';
  const upstream = (kind === 'upstreams' ? value : value['upstream']) as UpstreamConfig | undefined;
  const { client_cert: cert, client_key: key } = upstream?.tls ?? {};
  if (cert && key) checkPair(cert, key, `${field}.client_cert`, `${field}.client_key`);
}

function checkPair(cert: string, key: string, certField: string, keyField: string): void {
  const [leaf] = readChain(cert, certField);
  const privateKey = readKey(key, keyField);
  if (leaf && privateKey && !leaf.checkPrivateKey(privateKey)) {
    throw new ConfigError(`is not the key of the first certificate in ${certField}`, keyField);
  }
}

/** Empty for a reference, which only the data plane can read. */
function readChain(pem: string, field: string): X509Certificate[] {
  if (REFERENCE.test(pem)) return [];
  try {
    return (pem.match(PEM_CERTIFICATE) ?? ['']).map((block) => new X509Certificate(block));
  } catch {
    throw new ConfigError('is not a certificate in PEM', field);
  }
}

function readKey(pem: string, field: string): KeyObject | undefined {
  if (REFERENCE.test(pem)) return undefined;
  try {
    return createPrivateKey({ key: pem, passphrase: '' });
  } catch {
    throw new ConfigError('is not an unencrypted private key in PEM', field);
  }
}
