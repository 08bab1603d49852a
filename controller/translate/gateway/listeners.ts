import { field, type Infer, type Listener, type ListenerTls } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import { errorAt, faultOf } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { isHostname } from '../core/hostnames.ts';
import { configId, originOf, type Output, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { isObjectRef, type ObjectRef, resolveCertificate } from '../tls/certificates.ts';
import { CERTIFICATES_BY_HOST, claimListenerHost } from '../tls/hosts.ts';
import type { KeyPair } from '../tls/key-pairs.ts';
import { type AllowedNamespaces, allowedNamespacesBy } from './allowed-namespaces.ts';
import { applyClientValidation } from './gateway-tls.ts';
import { listenerFields } from './listener-fields.ts';

/** The protocols that are served, and the kinds of route that each takes. */
const ROUTE_KINDS = new Map<string, string[]>([
  ['HTTP', ['HTTPRoute', 'GRPCRoute']],
  ['HTTPS', ['HTTPRoute', 'GRPCRoute']],
  ['TLS', ['TLSRoute']],
  ['TCP', ['TCPRoute']],
  ['UDP', ['UDPRoute']],
]);

const listenerSpec = field.closedObject(
  {
    name: field.text(),
    port: field.integer({ minimum: 0, maximum: 65535 }),
    protocol: field.text(),
    hostname: isHostname,
    filters: field.anyObject(),
    tls: field.closedObject({
      mode: field.choice(['Terminate', 'Passthrough']),
      certificateRefs: field.list(isObjectRef),
      options: field.closedObject({ [CERTIFICATES_BY_HOST.option]: field.choice([CERTIFICATES_BY_HOST.value]) }),
    }),
    allowedRoutes: field.closedObject({
      namespaces: allowedNamespacesBy('All', 'Same', 'Selector'),
      kinds: field.list(field.closedObject({ group: field.string(), kind: field.text() }, { required: ['kind'] })),
    }),
  },
  { required: ['name', 'port', 'protocol'] },
);

type ListenerSpec = Infer<typeof listenerSpec>;

const checkListener = defineShape(listenerSpec, 'UnsupportedValue');

export const isListenerList = field.list(field.object({ name: field.text() }, { required: ['name'] }), { minItems: 1 });

/** The resource that declares a listener. */
export interface ListenerOwner {
  kind: 'Gateway' | 'ListenerSet';
  namespace: string;
  name: string;
}

export interface GatewayListener {
  id: string;
  name: string;
  field: string;
  owner: ListenerOwner;
  port?: number;
  protocol?: string;
  hostname?: string;
  routeKinds: string[];
  routeNamespaces: AllowedNamespaces;
  tls?: ListenerTls;
  /** For a listener that has its own; empty when any of its references fails. */
  certificates?: KeyPair[];
  /** By the condition that they decide. */
  problems: { accepted: Problem[]; conflicted: Problem[]; resolvedRefs: Problem[] };
}

export function isValid({ problems }: GatewayListener): boolean {
  return problems.accepted.length === 0 && problems.conflicted.length === 0;
}

export function lacksCertificate({ certificates }: GatewayListener): boolean {
  return certificates?.length === 0;
}

/** Opens the valid ones, with their certificates. Reports and returns the hostnames that something older holds. */
export function putListeners(
  scope: Scope,
  gateway: GatewayKey,
  listeners: GatewayListener[],
  output: Output,
): Problem[] {
  const lostHosts: Problem[] = [];
  for (const listener of listeners.filter(isValid)) {
    const { id, name, protocol, port, hostname, tls, owner, field, certificates = [] } = listener;
    const origin = originOf(scope, owner.kind, owner.namespace, owner.name, field);
    output.put(gateway, 'listeners', {
      id,
      name,
      protocol: protocol as Listener['protocol'],
      port: port!,
      ...(hostname !== undefined && { hostname }),
      ...(tls && { tls }),
      ...listenerFields(scope, gateway, { protocol: protocol as Listener['protocol'], port: port!, tls }),
      ...(lacksCertificate(listener) && { fault: faultOf(listener.problems.resolvedRefs) }),
      origin,
    });
    for (const [index, pair] of certificates.entries()) {
      output.put(gateway, 'ssls', { id: `${id}.${index}`, ...pair, listeners: [id], origin });
    }
    if (hostname === undefined || listener.certificates === undefined) continue;
    const resource = scope.get(owner.kind, owner.namespace, owner.name)!;
    const loss = claimListenerHost(scope, output, gateway, resource, { hostname, certificates, field });
    if (loss !== undefined) lostHosts.push(loss);
  }
  output.report(...lostHosts);
  return lostHosts;
}

/** Reads a `spec.listeners` that has passed `isListenerList`. A repeated name is a problem of the owner's. */
export function readListeners(
  scope: Scope,
  gateway: GatewayKey,
  owner: ListenerOwner,
  specs: { name: string }[],
): { listeners: GatewayListener[]; problems: Problem[] } {
  const listeners: GatewayListener[] = [];
  const problems: Problem[] = [];
  for (const [index, spec] of specs.entries()) {
    const field = `spec.listeners[${index}]`;
    if (listeners.some((earlier) => earlier.name === spec.name)) {
      problems.push(errorAt('Invalid', `${field}.name`, `an earlier listener is also named ${spec.name}`));
      continue;
    }
    const listener = readListener(scope, owner, spec, field);
    if (listener.protocol === 'HTTPS') applyClientValidation(scope, gateway, listener);
    listeners.push(listener);
  }
  return { listeners, problems };
}

function readListener(scope: Scope, owner: ListenerOwner, spec: { name: string }, field: string): GatewayListener {
  const { value, problems: malformed } = checkListener(spec, field);
  const problems: GatewayListener['problems'] = { accepted: malformed ?? [], conflicted: [], resolvedRefs: [] };
  const identity = { id: configId(owner.kind, owner.namespace, owner.name, spec.name), name: spec.name, field, owner };
  if (value === undefined) return { ...identity, routeKinds: [], routeNamespaces: { from: 'None' }, problems };

  const { port, protocol, hostname, tls, allowedRoutes } = value;
  problems.accepted.push(...refusalsOf(scope, value, field));
  const listener: GatewayListener = {
    ...identity,
    port,
    protocol,
    hostname: hostname?.toLowerCase(),
    routeKinds: routeKindsOf(value, field, problems.resolvedRefs),
    routeNamespaces: allowedRoutes?.namespaces ?? {},
    problems,
  };
  if (tls?.mode === 'Passthrough') listener.tls = { mode: 'passthrough' };
  else if (needsCertificate(value)) listener.certificates = certificatesOf(scope, listener, tls?.certificateRefs ?? []);
  return listener;
}

function terminates({ protocol, tls }: ListenerSpec): boolean {
  return (protocol === 'HTTPS' || protocol === 'TLS') && tls?.mode !== 'Passthrough';
}

function needsCertificate(spec: ListenerSpec): boolean {
  const { certificateRefs = [], options = {} } = spec.tls ?? {};
  return terminates(spec) && (certificateRefs.length > 0 || !(CERTIFICATES_BY_HOST.option in options));
}

function refusalsOf(scope: Scope, spec: ListenerSpec, field: string): Problem[] {
  const { port, protocol, hostname, tls, allowedRoutes } = spec;
  const problems: Problem[] = [];
  const refuse = (child: string, message: string, reason = 'UnsupportedValue'): void =>
    void problems.push(errorAt(reason, `${field}.${child}`, message));
  const misplaced = `cannot be set for the protocol ${protocol}`;

  if (!ROUTE_KINDS.has(protocol)) {
    refuse(
      'protocol',
      `${protocol} is not supported; use ${[...ROUTE_KINDS.keys()].join(', ')}`,
      'UnsupportedProtocol',
    );
  } else if (terminates(spec)) {
    if (needsCertificate(spec) && !tls?.certificateRefs?.length) refuse('tls.certificateRefs', 'is required');
  } else if (protocol === 'HTTPS') {
    refuse('tls.mode', 'HTTPS cannot pass through; use the protocol TLS');
  } else if (protocol !== 'TLS' && tls !== undefined) {
    refuse('tls', misplaced);
  }
  if ((protocol === 'TCP' || protocol === 'UDP') && hostname !== undefined) refuse('hostname', misplaced);
  if (spec.filters !== undefined) refuse('filters', 'is not supported on a listener; put the filters on its routes');
  // Outside a cluster, port 0 asks for any free port.
  if (port === 0 && !scope.options.standalone) refuse('port', 'must be at least 1', 'PortUnavailable');
  if (protocol !== 'UDP' && scope.options.reservedPorts?.includes(port)) {
    refuse('port', `${port} is the data plane's own control or status port`, 'PortUnavailable');
  }
  if (allowedRoutes?.namespaces?.from === 'Selector' && allowedRoutes.namespaces.selector === undefined) {
    refuse('allowedRoutes.namespaces.selector', 'is required when from is Selector');
  }
  return problems;
}

function certificatesOf(scope: Scope, { owner, field, problems }: GatewayListener, refs: ObjectRef[]): KeyPair[] {
  const results = refs.map((ref, index) =>
    resolveCertificate(scope, owner, ref, `${field}.tls.certificateRefs[${index}]`),
  );
  const failures = results.filter((result): result is Problem => !('cert' in result));
  problems.resolvedRefs.push(...failures);
  return failures.length > 0 ? [] : results.filter((result) => 'cert' in result);
}

function routeKindsOf({ protocol, allowedRoutes }: ListenerSpec, field: string, problems: Problem[]): string[] {
  const supported = ROUTE_KINDS.get(protocol) ?? [];
  if (!allowedRoutes?.kinds?.length) return supported;
  const kinds = new Set<string>();
  for (const [index, { group = GATEWAY_GROUP, kind }] of allowedRoutes.kinds.entries()) {
    if (group === GATEWAY_GROUP && supported.includes(kind)) {
      kinds.add(kind);
    } else {
      const message = `${group}/${kind} cannot attach to a listener of protocol ${protocol}`;
      problems.push(errorAt('InvalidRouteKinds', `${field}.allowedRoutes.kinds[${index}]`, message));
    }
  }
  return [...kinds];
}
