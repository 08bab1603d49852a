import { field, type Infer } from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import { errorAt, errorsIn, unresolvedAt, warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { defineQuery, readSpec, type Scope } from '../engine/index.ts';
import { classProblems, isOurGateway } from '../gateway-class/gateway-class.ts';
import { proxyExists } from '../gateway-class/proxy-references.ts';
import { defineShape } from '../shape.ts';
import { addressProblems, isAddress } from './addresses.ts';
import { type AllowedNamespaces, allowedNamespacesBy } from './allowed-namespaces.ts';
import { isGatewayTls } from './gateway-tls.ts';
import { markConflicts } from './listener-conflicts.ts';
import { type GatewayListener, isListenerList, readListeners } from './listeners.ts';

const gatewaySpec = field.closedObject(
  {
    gatewayClassName: field.text(),
    listeners: isListenerList,
    allowedListeners: field.closedObject({ namespaces: allowedNamespacesBy('All', 'Same', 'Selector', 'None') }),
    tls: isGatewayTls,
    defaultScope: field.choice(['None']),
    addresses: field.list(isAddress),
    infrastructure: field.closedObject({
      labels: field.map(field.string()),
      annotations: field.map(field.string()),
      parametersRef: field.closedObject(
        { group: field.string(), kind: field.text(), name: field.text() },
        { required: ['group', 'kind', 'name'] },
      ),
    }),
  },
  { required: ['gatewayClassName', 'listeners'] },
);

type GatewaySpec = Infer<typeof gatewaySpec>;

const checkSpec = defineShape(gatewaySpec);

export interface GatewayView {
  listeners: GatewayListener[];
  /** Of the Gateway as a whole. */
  problems: Problem[];
  /** False when an error keeps every listener closed. */
  isServed: boolean;
  allowedListeners?: AllowedNamespaces;
}

/** What routes need to know of a Gateway, or undefined when it is not ours. Its generation and status are left out. */
export const readGateway = defineQuery((scope, key: GatewayKey): GatewayView | undefined => {
  if (!isOurGateway(scope, key)) return undefined;
  const [namespace = '', name = ''] = key.split('/');
  const { value: spec, problems: malformed } = readSpec(scope, scope.get('Gateway', namespace, name), checkSpec);
  if (malformed) return { listeners: [], problems: malformed, isServed: false };

  const problems = parameterProblems(scope, namespace, spec);
  if (classProblems(scope, spec.gatewayClassName).length > 0) {
    problems.push(
      unresolvedAt('Invalid', 'spec.gatewayClassName', `GatewayClass ${spec.gatewayClassName} is not accepted`),
    );
  }
  problems.push(...addressProblems(spec.addresses));

  const { listeners, problems: repeated } = readListeners(
    scope,
    key,
    { kind: 'Gateway', namespace, name },
    spec.listeners,
  );
  problems.push(...repeated);
  markConflicts(listeners);
  const allowedListeners = spec.allowedListeners?.namespaces;
  return { listeners, problems, isServed: errorsIn(problems).length === 0, allowedListeners };
});

function parameterProblems(scope: Scope, namespace: string, { infrastructure }: GatewaySpec): Problem[] {
  const ref = infrastructure?.parametersRef;
  const field = 'spec.infrastructure.parametersRef';
  if (ref === undefined) return [];
  if (ref.group !== APISIX_GROUP || ref.kind !== 'GatewayProxy') {
    return [errorAt('InvalidParameters', field, `${ref.group}/${ref.kind} is not a kind that a Gateway can refer to`)];
  }
  if (proxyExists(scope, `${namespace}/${ref.name}`)) return [];
  // Its plugins may guard access. Files, though, often leave out what only a cluster needs.
  const problemAt = scope.options.standalone ? warningAt : errorAt;
  return [problemAt('InvalidParameters', field, `GatewayProxy ${namespace}/${ref.name} does not exist`)];
}
