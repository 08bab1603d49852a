import { X509Certificate } from 'node:crypto';
import { validateObject, type Ssl } from '../../../dataplane/index.ts';
import { readSecret } from '../core/secrets.ts';
import { defineQuery } from '../engine/index.ts';

export type KeyPair = Pick<Ssl, 'cert' | 'key'>;

/** A Secret's certificate and key, under APISIX's names or Kubernetes', or a sentence that says why there are none. */
export const readKeyPair = defineQuery((scope, namespace: string, name: string): KeyPair | string => {
  const values = readSecret(scope, namespace, name);
  if (typeof values === 'string') return values;
  const [cert, key] = values.cert && values.key ? [values.cert, values.key] : [values['tls.crt'], values['tls.key']];
  const label = `Secret ${namespace}/${name}`;
  if (!cert || !key) return `${label} needs the keys cert and key, or tls.crt and tls.key`;
  const [error] = validateObject('ssls', { id: 'candidate', listeners: ['any'], cert, key });
  return error === undefined ? { cert, key } : `${label} cannot be used: ${error.message}`;
});

export function fingerprintOf({ cert }: KeyPair): string {
  return new X509Certificate(cert).fingerprint256;
}

/** The DNS names that the certificate bears, or else its common name. */
export function namesOf({ cert }: KeyPair): string[] {
  const { subjectAltName = '', subject = '' } = new X509Certificate(cert);
  const names = [...subjectAltName.matchAll(/(?:^|, )DNS:([\w*.-]+)(?=,|$)/g)].map(([, name]) => name!);
  return names.length > 0 ? names : (/^CN=([\w*.-]+)$/m.exec(subject)?.slice(1) ?? []);
}
