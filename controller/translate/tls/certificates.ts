import { field, type Infer } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { mayRefer } from '../core/reference-grant.ts';
import type { Scope } from '../engine/index.ts';
import { type KeyPair, readKeyPair } from './key-pairs.ts';

/** The resource that holds a reference. */
export interface Referrer {
  kind: string;
  namespace: string;
}

export const isObjectRef = field.closedObject(
  { group: field.string(), kind: field.string(), name: field.text(), namespace: field.text() },
  { required: ['name'] },
);

export type ObjectRef = Infer<typeof isObjectRef>;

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
