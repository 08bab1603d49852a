import { field, type Infer } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import { defineQuery, schemaErrorsOf, type Index, type KindTranslator, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';

const grantSpec = field.closedObject(
  {
    from: field.list(
      field.closedObject(
        { group: field.string(), kind: field.text(), namespace: field.text() },
        { required: ['group', 'kind', 'namespace'] },
      ),
      { minItems: 1 },
    ),
    to: field.list(
      field.closedObject(
        { group: field.string(), kind: field.text(), name: field.text() },
        { required: ['group', 'kind'] },
      ),
      { minItems: 1 },
    ),
  },
  { required: ['from', 'to'] },
);

type GrantSpec = Infer<typeof grantSpec>;

const checkSpec = defineShape(grantSpec);

const grantsByReferrer: Index = {
  kind: 'ReferenceGrant',
  keysOf: ({ metadata, spec }) =>
    (checkSpec(spec, 'spec').value?.from ?? []).flatMap(({ group, kind, namespace }) => [
      `${group}/${kind}/${namespace}`,
      `${group}/${kind}/${namespace} to ${metadata.namespace}`,
    ]),
};

const isGranted = defineQuery((scope, referrer: string, group: string, kind: string, name: string): boolean =>
  scope
    .find(grantsByReferrer, referrer)
    .filter((grant) => schemaErrorsOf(scope, grant).length === 0)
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

/** All that the grants of other namespaces let `from` refer to. A target without a name stands for its whole kind. */
export function grantedTo(scope: Scope, from: Required<Party>): (Required<Party> & { name?: string })[] {
  return scope
    .find(grantsByReferrer, `${from.group}/${from.kind}/${from.namespace}`)
    .filter((grant) => grant.metadata.namespace !== from.namespace && schemaErrorsOf(scope, grant).length === 0)
    .flatMap(({ metadata: { namespace = '' }, spec }) => (spec as GrantSpec).to.map((to) => ({ ...to, namespace })));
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
