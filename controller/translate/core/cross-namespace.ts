import type { Scope } from '../engine/index.ts';
import { mayRefer } from './reference-grant.ts';

interface Party {
  group?: string;
  kind: string;
  namespace: string;
}

type Target = Party & { name: string };

/** For a reference that always needs a ReferenceGrant to leave its namespace: why it may not be followed, if so. */
export function whyNotGranted(scope: Scope, from: Required<Party>, to: Target): string | undefined {
  if (mayRefer(scope, from, to)) return undefined;
  const wanted = `lets the kind ${from.kind} in ${from.namespace} refer to ${to.kind} ${to.name}`;
  return `no ReferenceGrant in the namespace ${to.namespace} ${wanted}`;
}

/** The same for one that APISIX's controller follows into any namespace, as we do unless the operator says not to. */
export function whyNotPermitted(scope: Scope, from: Required<Party>, to: Target): string | undefined {
  return scope.options.requireReferenceGrants ? whyNotGranted(scope, from, to) : undefined;
}
