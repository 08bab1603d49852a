import { type Backend, field, type InferFields } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { whyNotGranted } from '../core/cross-namespace.ts';
import type { ServicePort } from '../core/services.ts';
import { defineQuery, type Output, type Scope } from '../engine/index.ts';
import { noteTlsUse } from '../policies/backend-tls-policy.ts';
import { noteServiceUse } from '../policies/backend-traffic-policy.ts';
import {
  canOriginateTls,
  findPort,
  type Refusal,
  serviceUpstream,
  settingsOf,
  type Traffic,
  upstreamIdOf,
} from './service-upstream.ts';

/** The schemas of a reference to a Service port, by field. */
export const SERVICE_REF = {
  group: field.string(),
  kind: field.text(),
  namespace: field.text(),
  name: field.text(),
  port: field.port(),
};
export const BACKEND_REF = { ...SERVICE_REF, weight: field.integer({ minimum: 0, maximum: 1_000_000 }) };

export type BackendRef = InferFields<typeof BACKEND_REF, 'name'>;

/** A backend's fault, not the route's, so that a redirect or a plugin can still answer first. */
export const NO_BACKEND: Backend = {
  weight: 1,
  fault: { status: 500, reason: 'the rule has no backend with a weight' },
};

/** It has an upstream or a problem, and a port whenever that was found. */
export type ResolvedBackend =
  | { traffic: Traffic; port: ServicePort; upstreamId: string; problem?: undefined }
  | { traffic: Traffic; port?: ServicePort; upstreamId?: undefined; problem: Problem };

/** All that a route depends on, so that other edits to a policy reach only the upstream. */
const policyRefusal = defineQuery(
  (scope, namespace: string, service: string, number: number, traffic: Traffic): Refusal | undefined => {
    const port = findPort(scope, namespace, service, number, traffic);
    const settings = typeof port === 'string' ? undefined : settingsOf(scope, port, traffic);
    return settings && 'reason' in settings ? settings : undefined;
  },
);

/** Follows a backendRef of any kind of route. */
export function resolveBackend(
  scope: Scope,
  route: Resource,
  ref: BackendRef,
  field: string,
  traffic: Traffic,
): ResolvedBackend {
  const from = { kind: route.kind, namespace: route.metadata.namespace ?? '' };
  const { group = '', kind = 'Service', namespace = from.namespace, name } = ref;
  const refuse = (reason: string, message: string, port?: ServicePort): ResolvedBackend => ({
    traffic,
    port,
    problem: errorAt(reason, field, message),
  });

  if (group !== '' || kind !== 'Service')
    return refuse('InvalidKind', `a backend must be a Service, not ${group}/${kind}`);
  const ungranted = whyNotGranted(scope, { group: GATEWAY_GROUP, ...from }, { kind, namespace, name });
  if (ungranted !== undefined) return refuse('RefNotPermitted', ungranted);
  if (ref.port === undefined) return refuse('BackendNotFound', 'a port is required for a Service');
  const port = findPort(scope, namespace, name, ref.port, traffic);
  if (typeof port === 'string') return refuse('BackendNotFound', port);

  const refusal = policyRefusal(scope, namespace, name, port.port, traffic);
  if (refusal !== undefined) return refuse(refusal.reason, refusal.message, port);
  return { traffic, port, upstreamId: upstreamIdOf(port, traffic) };
}

/** Puts a backend's upstream into a Gateway, and makes the Gateway an ancestor of the Service's policies. */
export function useBackend(output: Output, gateway: GatewayKey, { port, traffic, problem }: ResolvedBackend): void {
  if (port === undefined) return;
  noteServiceUse(output, gateway, port);
  if (canOriginateTls(traffic)) noteTlsUse(output, gateway, port);
  if (problem === undefined) output.demand(gateway, serviceUpstream(gateway, port, traffic));
}
