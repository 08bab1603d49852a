import { field, type Infer } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { hostnamesIntersect } from '../core/hostnames.ts';
import { defineQuery, getAt, type Output, type Scope } from '../engine/index.ts';
import { admits } from '../gateway/allowed-namespaces.ts';
import { readGateway } from '../gateway/gateway-spec.ts';
import { type ListenerSetView, readListenerSet } from '../gateway/listener-set-spec.ts';
import { type GatewayListener, isValid } from '../gateway/listeners.ts';
import { defineShape } from '../shape.ts';

/** The schemas of the fields by which any route names its parents; `findParents` checks each reference. */
export const PARENT_FIELDS = { parentRefs: field.anything(), useDefaultGateways: field.choice(['None']) };

const checkList = defineShape(field.object({ parentRefs: field.list(field.anything()) }));
const parentRef = field.closedObject(
  {
    group: field.string(),
    kind: field.text(),
    namespace: field.text(),
    name: field.text(),
    sectionName: field.text(),
    port: field.port(),
  },
  { required: ['name'] },
);

type ParentRef = Infer<typeof parentRef>;

const checkRef = defineShape(parentRef);

/** A parentRef that names one of our Gateways, or a ListenerSet of one. */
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
    if (ref?.group !== GATEWAY_GROUP || (ref.kind !== 'Gateway' && ref.kind !== 'ListenerSet')) continue;
    const namespace = ref.namespace ?? route.metadata.namespace ?? '';
    const key = ref.kind === 'Gateway' ? gatewayNamed(scope, namespace, ref.name) : `${namespace}/${ref.name}`;
    // In a cluster, such a route may be meant for another controller.
    if (scope.options.standalone && !exists(scope, ref.kind, key)) {
      output.report(errorAt('NoMatchingParent', field, `${ref.kind} ${key} does not exist`));
    }
    const view = ref.kind === 'Gateway' ? viewOfGateway(scope, key) : readListenerSet(scope, namespace, ref.name);
    if (view === undefined) continue;
    const { listeners, reason, lack } = selectListeners(scope, route, hostnames, ref, view.listeners);
    const problem = reason && errorAt(reason, field, `${ref.kind} ${key} has no listener ${lack}`);
    const parent = { ref, gateway: view.gateway, isServed: view.isServed, listeners, ...(problem && { problem }) };
    parents.set(JSON.stringify(ref), parent);
  }
  return [...parents.values()];
}

export function placementsOf(
  parents: Parent[],
  hostnames: string[],
  keep: (listener: GatewayListener) => boolean = () => true,
): Placement[] {
  const open = new Map<GatewayKey, Set<GatewayListener>>();
  for (const { gateway, listeners } of parents.filter((parent) => parent.isServed)) {
    for (const listener of listeners.filter(isValid).filter(keep))
      open.set(gateway, (open.get(gateway) ?? new Set<GatewayListener>()).add(listener));
  }
  return [...open].map(([gateway, [...listeners]]) => ({
    gateway,
    listenerIds: listeners.map(({ id }) => id).sort(),
    hostnames: hostnames.filter((name) => listeners.some(({ hostname }) => hostnamesIntersect(hostname, name))),
  }));
}

const exists = defineQuery((scope, kind: string, key: string): boolean => getAt(scope, kind, key) !== undefined);

export const gatewayNamed = defineQuery((scope, namespace: string, name: string): GatewayKey => {
  const { standalone, defaultGateway } = scope.options;
  const meansDefault =
    standalone && defaultGateway?.endsWith(`/${name}`) && !exists(scope, 'Gateway', `${namespace}/${name}`);
  return meansDefault ? defaultGateway! : `${namespace}/${name}`;
});

function viewOfGateway(scope: Scope, gateway: GatewayKey): ListenerSetView | undefined {
  const view = readGateway(scope, gateway);
  return view && { ...view, gateway };
}

/** The listeners that a route attaches to; when there are none, also the sort of listener that it lacks. */
interface Selection {
  listeners: GatewayListener[];
  reason?: string;
  lack?: string;
}

function selectListeners(
  scope: Scope,
  route: Resource,
  hostnames: string[],
  ref: ParentRef,
  offered: GatewayListener[],
): Selection {
  const namespace = route.metadata.namespace ?? '';
  const refuse = (reason: string, lack: string): Selection => ({ listeners: [], reason, lack });

  const named = offered.filter(({ name, port }) => (ref.sectionName ?? name) === name && (ref.port ?? port) === port);
  if (named.length === 0) {
    const wanted = [ref.sectionName && `named ${ref.sectionName}`, ref.port && `on port ${ref.port}`].filter(Boolean);
    return refuse('NoMatchingParent', wanted.join(' ') || 'that is valid');
  }
  const allowing = named.filter(
    ({ routeKinds, routeNamespaces, owner }) =>
      routeKinds.includes(route.kind) && admits(scope, routeNamespaces, owner.namespace, namespace),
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
  return { listeners };
}
