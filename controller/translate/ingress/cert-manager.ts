import type { Resource } from '../../resource.ts';
import type { Index, Scope } from '../engine/index.ts';

const ISSUER_ANNOTATIONS = ['cert-manager.io/cluster-issuer', 'cert-manager.io/issuer'];

/** Only files yield cert-manager's Certificates. */
const certificatesBySecret: Index = {
  kind: 'Certificate',
  keysOf: ({ metadata, spec }) => [`${metadata.namespace}/${(spec as { secretName: string }).secretName}`],
};

/** Whether the Secret is missing only because cert-manager has yet to make it. */
export function isAwaited(scope: Scope, namespace: string, secret: string, ingress?: Resource): boolean {
  if (scope.get('Secret', namespace, secret) !== undefined) return false;
  const annotations = ingress?.metadata.annotations ?? {};
  if (ISSUER_ANNOTATIONS.some((name) => annotations[name]) || annotations['kubernetes.io/tls-acme'] === 'true')
    return true;
  return scope.options.standalone === true && scope.find(certificatesBySecret, `${namespace}/${secret}`).length > 0;
}
