import type { Scope } from './engine/index.ts';
import { mayRefer } from './gateway/reference-grant.ts';

interface Party {
  group?: string;
  kind: string;
  namespace: string;
}

/** For a reference that APISIX's controller follows into any namespace: why it may not be followed here, if so. */
export function whyNotPermitted(scope: Scope, from: Required<Party>, to: Party & { name: string }): string | undefined {
  if (!scope.options.requireReferenceGrants || mayRefer(scope, from, to)) return undefined;
  const wanted = `lets the kind ${from.kind} in ${from.namespace} refer to ${to.kind} ${to.name}`;
  return `no ReferenceGrant in the namespace ${to.namespace} ${wanted}`;
}
