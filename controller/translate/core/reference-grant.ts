import { GATEWAY_GROUP } from '../../kinds.ts';
import { defineQuery, type Index, type KindTranslator, type Scope } from '../engine/index.ts';
import { defineShape, is } from '../shape.ts';

interface GrantSpec {
  from: { group: string; kind: string; namespace: string }[];
  to: { group: string; kind: string; name?: string }[];
}

const checkSpec = defineShape<GrantSpec>(
  is.object(
    {
      from: is.list(is.object({ group: is.text, kind: is.name, namespace: is.name }, 'group', 'kind', 'namespace'), 1),
      to: is.list(is.object({ group: is.text, kind: is.name, name: is.name }, 'group', 'kind'), 1),
    },
    'from',
    'to',
  ),
);

const grantsByReferrer: Index = {
  kind: 'ReferenceGrant',
  keysOf: ({ metadata, spec }) =>
    (checkSpec(spec, 'spec').value?.from ?? []).map(
      ({ group, kind, namespace }) => `${group}/${kind}/${namespace} to ${metadata.namespace}`,
    ),
};

const isGranted = defineQuery((scope, referrer: string, group: string, kind: string, name: string): boolean =>
  scope
    .find(grantsByReferrer, referrer)
    .some(({ spec }) =>
      (spec as GrantSpec).to.some((to) => to.group === group && to.kind === kind && (to.name ?? name) === name),
    ),
);

interface Party {
  kind: string;
  namespace: string;
  /** Gateway API's for the referrer, and the core group for the target, when absent. */
  group?: string;
}

export function mayRefer(scope: Scope, from: Party, to: Party & { name: string }): boolean {
  if (from.namespace === to.namespace) return true;
  const referrer = `${from.group ?? GATEWAY_GROUP}/${from.kind}/${from.namespace} to ${to.namespace}`;
  return isGranted(scope, referrer, to.group ?? '', to.kind, to.name);
}

/** Says why a grant from a file grants nothing. */
export const referenceGrantKind: KindTranslator = {
  kind: 'ReferenceGrant',
  isEnabled: (options) => options.standalone === true,
  translate(_scope, resource, output) {
    output.report(...(checkSpec(resource.spec, 'spec').problems ?? []));
    return undefined;
  },
};
