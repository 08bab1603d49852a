import { isSecretReference, validateObject } from '../../../dataplane/index.ts';
import { CA_KEY } from '../../kinds.ts';
import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { readConfigMap } from '../core/config-maps.ts';
import { mayRefer } from '../core/reference-grant.ts';
import { readSecret } from '../core/secrets.ts';
import { defineQuery, type Scope } from '../engine/index.ts';
import type { ObjectRef, Referrer } from './certificates.ts';

export interface Authorities {
  /** Those of every reference that holds, in PEM; absent when none does. */
  ca?: string;
  problems: Problem[];
}

/** The certificates that a ConfigMap or Secret holds, or a sentence that says why it has none. */
export const readBundle = defineQuery(
  (scope, kind: string, namespace: string, name: string): { ca: string } | string => {
    const values = kind === 'Secret' ? readSecret(scope, namespace, name) : readConfigMap(scope, namespace, name);
    if (typeof values === 'string') return values;
    const ca = values[CA_KEY];
    if (typeof ca === 'string' && !isSecretReference(ca)) {
      const candidate = { id: 'candidate', protocol: 'HTTPS', port: 443, tls: { client: { ca } } };
      if (validateObject('listeners', candidate).length === 0) return { ca };
    }
    return `${kind} ${namespace}/${name} must have one or more PEM certificates in ${CA_KEY}`;
  },
);

/** Follows the `caCertificateRefs` at `field`. Gateways and policies each have their own reason for a wrong kind. */
export function resolveAuthorities(
  scope: Scope,
  from: Referrer,
  refs: ObjectRef[],
  field: string,
  wrongKindReason: string,
): Authorities {
  const bundles: string[] = [];
  const problems: Problem[] = [];
  for (const [index, { group = '', kind = 'ConfigMap', namespace = from.namespace, name }] of refs.entries()) {
    const refuse = (reason: string, message: string): void =>
      void problems.push(errorAt(reason, `${field}[${index}]`, message));
    if (group !== '' || (kind !== 'ConfigMap' && kind !== 'Secret')) {
      refuse(wrongKindReason, `must be a ConfigMap or a Secret, not ${group}/${kind}`);
    } else if (!mayRefer(scope, from, { kind, namespace, name })) {
      refuse('RefNotPermitted', `no ReferenceGrant allows the use of ${kind} ${namespace}/${name}`);
    } else {
      const bundle = readBundle(scope, kind, namespace, name);
      if (typeof bundle === 'string') refuse('InvalidCACertificateRef', bundle);
      else bundles.push(bundle.ca);
    }
  }
  return bundles.length > 0 ? { ca: bundles.join('\n'), problems } : { problems };
}
