import type { UpstreamConfig } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { nodesOf } from '../core/endpoints.ts';
import { findServicePort, schemeOf, type ServicePort } from '../core/services.ts';
import { defineQuery, defineShared, originOf, type Output, type Scope } from '../engine/index.ts';
import { noteServiceUse, trafficPolicyOf } from '../policies/backend-traffic-policy.ts';
import { is } from '../shape.ts';
import { mayRefer } from './reference-grant.ts';

export interface BackendRef {
  group?: string;
  kind?: string;
  namespace?: string;
  name: string;
  port?: number;
  weight?: number;
}

/** The schemas of `BackendRef`, by field. */
export const BACKEND_REF = {
  group: is.text,
  kind: is.name,
  namespace: is.name,
  name: is.name,
  port: is.port,
  weight: is.integer(0, 1_000_000),
};

type Scheme = NonNullable<UpstreamConfig['scheme']>;

export interface ResolvedBackend {
  /** Present whenever the Service port was found. */
  port?: ServicePort;
  problem?: Problem;
}

/** The upstream without its nodes, or why its policy cannot be honoured. */
function settingsOf(scope: Scope, port: ServicePort): (UpstreamConfig & { scheme: Scheme }) | string {
  const policy = trafficPolicyOf(scope, port.namespace, port.service, port.portName);
  return typeof policy === 'string' ? policy : { ...policy, scheme: policy.scheme ?? schemeOf(port) ?? 'http' };
}

/** All that a route depends on, so that other edits to a policy reach only the upstream. */
const schemeFor = defineQuery(
  (scope, namespace: string, service: string, number: number): { scheme: Scheme } | string => {
    const settings = settingsOf(scope, findServicePort(scope, namespace, service, number) as ServicePort);
    return typeof settings === 'string' ? settings : { scheme: settings.scheme };
  },
);

export const serviceUpstream = defineShared(
  'upstreams',
  'Service',
  (scope, namespace: string, service: string, number: number) => {
    const origin = originOf(scope, 'Service', namespace, service);
    const port = findServicePort(scope, namespace, service, number);
    const settings = typeof port === 'string' ? port : settingsOf(scope, port);
    // Its last users are leaving in this same update.
    if (typeof port === 'string' || typeof settings === 'string') return { origin, nodes: [] };
    return { origin, name: `Service_${namespace}_${service}_${number}`, ...settings, nodes: nodesOf(scope, port) };
  },
);

/** Follows a backendRef of any kind of route, which can speak `schemes`. */
export function resolveBackend(
  scope: Scope,
  route: Resource,
  ref: BackendRef,
  field: string,
  schemes: readonly Scheme[],
): ResolvedBackend {
  const from = { kind: route.kind, namespace: route.metadata.namespace ?? '' };
  const { group = '', kind = 'Service', namespace = from.namespace, name } = ref;
  const refuse = (reason: string, message: string, port?: ServicePort): ResolvedBackend => ({
    port,
    problem: errorAt(reason, field, message),
  });

  if (group !== '' || kind !== 'Service')
    return refuse('InvalidKind', `a backend must be a Service, not ${group}/${kind}`);
  if (!mayRefer(scope, from, { kind, namespace, name })) {
    const wanted = `lets the kind ${from.kind} in ${from.namespace} refer to Service ${name}`;
    return refuse('RefNotPermitted', `no ReferenceGrant in the namespace ${namespace} ${wanted}`);
  }
  if (ref.port === undefined) return refuse('BackendNotFound', 'a port is required for a Service');
  const port = findServicePort(scope, namespace, name, ref.port);
  if (typeof port === 'string') return refuse('BackendNotFound', port);

  const found = schemeFor(scope, namespace, name, port.port);
  if (typeof found === 'string') return refuse('InvalidPolicy', found, port);
  if (!schemes.includes(found.scheme)) {
    const asked = `the appProtocol or policy of Service ${namespace}/${name} asks for ${found.scheme}`;
    return refuse('UnsupportedProtocol', `${asked}; the kind ${from.kind} supports ${schemes.join(' and ')}`, port);
  }
  return { port };
}

export function upstreamOf(port: ServicePort): ReturnType<typeof serviceUpstream> {
  return serviceUpstream(port.namespace, port.service, port.port);
}

/** Puts a backend's upstream into a Gateway, and makes the Gateway an ancestor of the Service's policies. */
export function useBackend(output: Output, gateway: GatewayKey, { port, problem }: ResolvedBackend): void {
  if (port === undefined) return;
  noteServiceUse(output, gateway, port);
  if (problem === undefined) output.demand(gateway, upstreamOf(port));
}
