import { validateObject, type Ssl } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { readSecret } from '../core/secrets.ts';
import { defineQuery, type Scope } from '../engine/index.ts';
import { is } from '../shape.ts';
import { mayRefer } from './reference-grant.ts';

export type KeyPair = Pick<Ssl, 'cert' | 'key'>;

export interface ObjectRef {
  group?: string;
  kind?: string;
  name: string;
  namespace?: string;
}

/** The resource that holds a reference. */
export interface Referrer {
  kind: string;
  namespace: string;
}

export const isObjectRef = is.object({ group: is.text, kind: is.text, name: is.name, namespace: is.name }, 'name');

/** A Secret's certificate and key, or a sentence that says why they cannot be used. */
const readKeyPair = defineQuery((scope, namespace: string, name: string): KeyPair | string => {
  const values = readSecret(scope, namespace, name);
  if (typeof values === 'string') return values;
  const pair = { cert: values['tls.crt'] ?? '', key: values['tls.key'] ?? '' };
  if (validateObject('ssls', { id: 'candidate', listeners: ['any'], ...pair }).length === 0) return pair;
  return `Secret ${namespace}/${name} must have a PEM certificate in tls.crt and its key in tls.key`;
});

/** What `from` gets from the reference at `field`. `reason` is given for every fault but a missing grant. */
export function resolveCertificate(
  scope: Scope,
  from: Referrer,
  ref: ObjectRef,
  field: string,
  reason = 'InvalidCertificateRef',
): KeyPair | Problem {
  const { group = '', kind = 'Secret', namespace = from.namespace, name } = ref;
  if (!mayRefer(scope, from, { group, kind, namespace, name })) {
    return errorAt('RefNotPermitted', field, `no ReferenceGrant allows the use of ${kind} ${namespace}/${name}`);
  }
  if (group !== '' || kind !== 'Secret') return errorAt(reason, field, 'must refer to a Secret of the core group');
  const pair = readKeyPair(scope, namespace, name);
  return typeof pair === 'string' ? errorAt(reason, field, pair) : pair;
}
