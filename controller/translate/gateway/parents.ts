import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { namespaceMatches } from '../core/namespaces.ts';
import { defineQuery, type Output, type Scope } from '../engine/index.ts';
import { defineShape, is } from '../shape.ts';
import { readGateway } from './gateway-spec.ts';
import { hostnamesIntersect } from './hostnames.ts';
import { isValid, type GatewayListener } from './listeners.ts';

interface ParentRef {
  group?: string;
  kind?: string;
  namespace?: string;
  name: string;
  sectionName?: string;
  port?: number;
}

const checkList = defineShape<{ parentRefs?: unknown[] }>(is.open({ parentRefs: is.list(is.anything) }));
const checkRef = defineShape<ParentRef>(
  is.object(
    { group: is.text, kind: is.name, namespace: is.name, name: is.name, sectionName: is.name, port: is.port },
    'name',
  ),
);

/** A parentRef that names one of our Gateways. */
export interface Parent {
  ref: ParentRef;
  gateway: GatewayKey;
  /** Those that the route attaches to, open or not. */
  listeners: GatewayListener[];
  isServed: boolean;
  /** Why there are none. */
  problem?: Problem;
}

/** Where a route is served in one Gateway, over all of its parentRefs. */
export interface Placement {
  gateway: GatewayKey;
  listenerIds: string[];
  /** Those of the route's that one of the listeners can take; empty when the route names none. */
  hostnames: string[];
}

/** Attaches a route of any kind. `hostnames` are in lower case. */
export function findParents(scope: Scope, route: Resource, hostnames: string[], output: Output): Parent[] {
  const list = checkList(route.spec, 'spec');
  output.report(...(list.problems ?? []));
  const parents = new Map<string, Parent>();
  for (const [index, entry] of (list.value?.parentRefs ?? []).entries()) {
    const field = `spec.parentRefs[${index}]`;
    const { value, problems } = checkRef(entry, field);
    output.report(...(problems ?? []));
    const ref = value && { group: GATEWAY_GROUP, kind: 'Gateway', ...value };
    if (ref?.group !== GATEWAY_GROUP || ref.kind !== 'Gateway') continue;
    const gateway = gatewayNamed(scope, ref.namespace ?? route.metadata.namespace ?? '', ref.name);
    // In a cluster, such a route may be meant for another controller.
    if (scope.options.standalone && !gatewayExists(scope, gateway)) {
      output.report(errorAt('NoMatchingParent', field, `Gateway ${gateway} does not exist`));
    }
    const parent = attach(scope, route, hostnames, { ref, gateway }, field);
    if (parent !== undefined) parents.set(JSON.stringify(parent.ref), parent);
  }
  return [...parents.values()];
}

export function placementsOf(parents: Parent[], hostnames: string[]): Placement[] {
  const open = new Map<GatewayKey, Set<GatewayListener>>();
  for (const { gateway, listeners } of parents.filter((parent) => parent.isServed)) {
    for (const listener of listeners.filter(isValid))
      open.set(gateway, (open.get(gateway) ?? new Set<GatewayListener>()).add(listener));
  }
  return [...open].map(([gateway, [...listeners]]) => ({
    gateway,
    listenerIds: listeners.map(({ id }) => id).sort(),
    hostnames: hostnames.filter((name) => listeners.some(({ hostname }) => hostnamesIntersect(hostname, name))),
  }));
}

const gatewayExists = defineQuery((scope, key: GatewayKey): boolean => {
  const [namespace, name = ''] = key.split('/');
  return scope.get('Gateway', namespace, name) !== undefined;
});

const gatewayNamed = defineQuery((scope, namespace: string, name: string): GatewayKey => {
  const { standalone, defaultGateway } = scope.options;
  const meansDefault =
    standalone && defaultGateway?.endsWith(`/${name}`) && !gatewayExists(scope, `${namespace}/${name}`);
  return meansDefault ? defaultGateway! : `${namespace}/${name}`;
});

function attach(
  scope: Scope,
  route: Resource,
  hostnames: string[],
  { ref, gateway }: Pick<Parent, 'ref' | 'gateway'>,
  field: string,
): Parent | undefined {
  const namespace = route.metadata.namespace ?? '';
  const view = readGateway(scope, gateway);
  if (view === undefined) return undefined;
  const parent = { ref, gateway, isServed: view.isServed };
  const refuse = (reason: string, message: string): Parent => ({
    ...parent,
    listeners: [],
    problem: errorAt(reason, field, `Gateway ${gateway} has no listener ${message}`),
  });

  const named = view.listeners.filter(
    ({ name, port }) => (ref.sectionName ?? name) === name && (ref.port ?? port) === port,
  );
  if (named.length === 0) {
    const wanted = [ref.sectionName && `named ${ref.sectionName}`, ref.port && `on port ${ref.port}`].filter(Boolean);
    return refuse('NoMatchingParent', wanted.join(' ') || 'that is valid');
  }
  const allowing = named.filter(
    (listener) => listener.routeKinds.includes(route.kind) && admits(scope, listener, namespace),
  );
  if (allowing.length === 0) {
    return refuse(
      'NotAllowedByListeners',
      `whose allowedRoutes admit the kind ${route.kind} from the namespace ${namespace}`,
    );
  }
  const listeners = allowing.filter(
    ({ hostname }) => hostnames.length === 0 || hostnames.some((name) => hostnamesIntersect(hostname, name)),
  );
  if (listeners.length === 0) return refuse('NoMatchingListenerHostname', `for ${hostnames.join(' or ')}`);
  return { ...parent, listeners };
}

function admits(scope: Scope, listener: GatewayListener, namespace: string): boolean {
  const { from = 'Same', selector } = listener.routeNamespaces;
  if (from === 'Selector') return selector !== undefined && namespaceMatches(scope, namespace, selector);
  return from === 'All' || (from === 'Same' && namespace === listener.namespace);
}
