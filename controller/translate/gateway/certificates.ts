import { validateObject, type Ssl } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { readSecret } from '../core/secrets.ts';
import { defineQuery, type Scope } from '../engine/index.ts';
import { defineShape, is } from '../shape.ts';
import { mayRefer } from './reference-grant.ts';

export type KeyPair = Pick<Ssl, 'cert' | 'key'>;

interface CertificateRef {
  group?: string;
  kind?: string;
  name: string;
  namespace?: string;
}

export const checkTermination = defineShape<{ certificateRefs: CertificateRef[] }>(
  is.object(
    {
      mode: is.oneOf('Terminate'),
      certificateRefs: is.list(
        is.object({ group: is.text, kind: is.text, name: is.name, namespace: is.name }, 'name'),
        1,
      ),
    },
    'certificateRefs',
  ),
  'UnsupportedValue',
);

/** A Secret's certificate and key, or a sentence that says why they cannot be used. */
const readKeyPair = defineQuery((scope, namespace: string, name: string): KeyPair | string => {
  const values = readSecret(scope, namespace, name);
  if (typeof values === 'string') return values;
  const pair = { cert: values['tls.crt'] ?? '', key: values['tls.key'] ?? '' };
  if (validateObject('ssls', { id: 'candidate', listeners: ['any'], ...pair }).length === 0) return pair;
  return `Secret ${namespace}/${name} must have a PEM certificate in tls.crt and its key in tls.key`;
});

/** What a Gateway in `namespace` gets from the reference at `field`. */
export function resolveCertificate(
  scope: Scope,
  namespace: string,
  ref: CertificateRef,
  field: string,
): KeyPair | Problem {
  const target = {
    group: ref.group ?? '',
    kind: ref.kind ?? 'Secret',
    namespace: ref.namespace ?? namespace,
    name: ref.name,
  };
  if (target.group !== '' || target.kind !== 'Secret') {
    return errorAt('InvalidCertificateRef', field, 'must refer to a Secret of the core group');
  }
  if (!mayRefer(scope, { kind: 'Gateway', namespace }, target)) {
    return errorAt(
      'RefNotPermitted',
      field,
      `no ReferenceGrant allows the use of Secret ${target.namespace}/${ref.name}`,
    );
  }
  const pair = readKeyPair(scope, target.namespace, ref.name);
  return typeof pair === 'string' ? errorAt('InvalidCertificateRef', field, pair) : pair;
}
