import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Listener } from '../../../dataplane/index.ts';
import { errorAt, faultOf } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { isLabelSelector, type LabelSelector } from '../core/namespaces.ts';
import { configId, type Scope } from '../engine/index.ts';
import { defineShape, is } from '../shape.ts';
import { checkTermination, resolveCertificate, type KeyPair } from './certificates.ts';
import { isHostname } from './hostnames.ts';

/** The protocols that are served, and the kinds of route that each takes. */
const ROUTE_KINDS = new Map<string, string[]>([
  ['HTTP', ['HTTPRoute']],
  ['HTTPS', ['HTTPRoute']],
]);

interface AllowedNamespaces {
  from?: 'All' | 'Same' | 'Selector' | 'None';
  selector?: LabelSelector;
}

interface ListenerSpec {
  name: string;
  port: number;
  protocol: string;
  hostname?: string;
  tls?: unknown;
  allowedRoutes?: { namespaces?: AllowedNamespaces; kinds?: { group?: string; kind: string }[] };
}

const checkListener = defineShape<ListenerSpec>(
  is.object(
    {
      name: is.name,
      port: is.integer(0, 65535),
      protocol: is.name,
      hostname: isHostname,
      tls: is.anything,
      allowedRoutes: is.object({
        namespaces: is.object({ from: is.oneOf('All', 'Same', 'Selector'), selector: isLabelSelector }),
        kinds: is.list(is.object({ group: is.text, kind: is.name }, 'kind')),
      }),
    },
    'name',
    'port',
    'protocol',
  ),
  'UnsupportedValue',
);

export interface GatewayListener {
  id: string;
  name: string;
  field: string;
  /** The namespace of the resource that declares it, which `Same` means. */
  namespace: string;
  port?: number;
  protocol?: string;
  hostname?: string;
  routeKinds: string[];
  routeNamespaces: AllowedNamespaces;
  /** For a listener that terminates TLS; empty when any of its references fails. */
  certificates?: KeyPair[];
  /** By the condition that they decide. */
  problems: { accepted: Problem[]; conflicted: Problem[]; resolvedRefs: Problem[] };
}

export function isValid({ problems }: GatewayListener): boolean {
  return problems.accepted.length === 0 && problems.conflicted.length === 0;
}

export function configOf(listener: GatewayListener): Listener {
  const { id, name, protocol, port, hostname } = listener;
  const config: Listener = { id, name, protocol: protocol as Listener['protocol'], port: port! };
  if (listener.certificates?.length === 0) config.fault = faultOf(listener.problems.resolvedRefs);
  return hostname === undefined ? config : { ...config, hostname };
}

/** `spec` has a name, and is otherwise unchecked. */
export function readListener(
  scope: Scope,
  gateway: GatewayKey,
  spec: { name: string },
  field: string,
): GatewayListener {
  const [namespace = '', gatewayName] = gateway.split('/');
  const { value, problems: malformed } = checkListener(spec, field);
  const problems: GatewayListener['problems'] = { accepted: malformed ?? [], conflicted: [], resolvedRefs: [] };
  const identity = { id: configId('Gateway', namespace, gatewayName, spec.name), name: spec.name, field, namespace };
  if (value === undefined) return { ...identity, routeKinds: [], routeNamespaces: { from: 'None' }, problems };

  const { port, protocol, hostname, allowedRoutes } = value;
  const refuse = (reason: string, child: string, message: string): void =>
    void problems.accepted.push(errorAt(reason, `${field}.${child}`, message));
  if (!ROUTE_KINDS.has(protocol)) {
    refuse(
      'UnsupportedProtocol',
      'protocol',
      `${protocol} is not supported; use ${[...ROUTE_KINDS.keys()].join(', ')}`,
    );
  } else if (protocol === 'HTTP' && value.tls !== undefined) {
    refuse('UnsupportedValue', 'tls', `cannot be set for the protocol ${protocol}`);
  }
  // Outside a cluster, port 0 asks for any free port.
  if (port === 0 && !scope.options.standalone) refuse('PortUnavailable', 'port', 'must be at least 1');
  if (protocol !== 'UDP' && scope.options.reservedPorts?.includes(port)) {
    refuse('PortUnavailable', 'port', `${port} is the data plane's own control or status port`);
  }
  const routeNamespaces = allowedRoutes?.namespaces ?? {};
  if (routeNamespaces.from === 'Selector' && routeNamespaces.selector === undefined) {
    refuse('UnsupportedValue', 'allowedRoutes.namespaces.selector', 'is required when from is Selector');
  }

  const routeKinds = routeKindsOf(value, field, problems.resolvedRefs);
  const listener = {
    ...identity,
    port,
    protocol,
    hostname: hostname?.toLowerCase(),
    routeKinds,
    routeNamespaces,
    problems,
  };
  return protocol === 'HTTPS' ? { ...listener, certificates: certificatesOf(scope, listener, value.tls) } : listener;
}

function certificatesOf(scope: Scope, { namespace, field, problems }: GatewayListener, tls: unknown): KeyPair[] {
  const { value, problems: malformed } = checkTermination(tls ?? {}, `${field}.tls`);
  problems.accepted.push(...(malformed ?? []));
  const results = (value?.certificateRefs ?? []).map((ref, index) =>
    resolveCertificate(scope, namespace, ref, `${field}.tls.certificateRefs[${index}]`),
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

/** Listeners that a request could not tell apart are all refused: none of them may win. */
export function markConflicts(listeners: GatewayListener[]): void {
  const accepted = listeners.filter(({ problems }) => problems.accepted.length === 0);
  for (const listener of accepted) {
    const neighbours = accepted.filter((other) => other !== listener && other.port === listener.port);
    const stranger = neighbours.find(({ protocol }) => protocol !== listener.protocol);
    if (stranger !== undefined) {
      const message = `has the same port as the listener ${stranger.name}, whose protocol is ${stranger.protocol}`;
      listener.problems.conflicted.push(errorAt('ProtocolConflict', listener.field, message));
      continue;
    }
    const rival = neighbours.find(({ hostname }) => hostname === listener.hostname);
    if (rival === undefined) continue;
    const message = `has the same port and hostname as the listener ${rival.name}`;
    listener.problems.conflicted.push(errorAt('HostnameConflict', listener.field, message));
  }
}
