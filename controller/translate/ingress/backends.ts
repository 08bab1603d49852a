import { type Backend, field, type UpstreamConfig } from '../../../dataplane/index.ts';
import { errorAt, faultOf } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { digestOf } from '../core/claims.ts';
import { whyNotPermitted } from '../core/cross-namespace.ts';
import { nodesOf } from '../core/endpoints.ts';
import { asksForWebSocket, findServicePort, schemeOf, type ServicePort } from '../core/services.ts';
import { configId, defineQuery, originOf, type Scope, type SharedObject } from '../engine/index.ts';
import { noteServiceUse, trafficPolicyOf } from '../policies/backend-traffic-policy.ts';
import { defineShape } from '../shape.ts';
import type { Settings } from './annotations/family.ts';
import type { IngressContext } from './context.ts';
import { firstPortOf } from './service-ports.ts';
import { INGRESS, INGRESS_GROUP } from './spec.ts';
import { fillLocation, locationOf } from './variables.ts';

export type Target = Pick<Backend, 'upstream_id' | 'fault'>;
type Overrides = Settings['upstream'] & Pick<Settings, 'fallbackService'>;

const HTTP_SCHEMES = ['http', 'https', 'grpc', 'grpcs', 'h2c', 'kafka'];

const isPort = field.closedObject({ name: field.text(), number: field.port() }, { minProperties: 1, maxProperties: 1 });
const checkBackend = defineShape(
  field.closedObject(
    { service: field.closedObject({ name: field.text(), port: isPort }, { required: ['name', 'port'] }) },
    { required: ['service'] },
  ),
);

/** Ingresses whose annotations agree share it. */
function ingressUpstream({ namespace, service, port: number }: ServicePort, overrides: Overrides): SharedObject {
  const { scheme, retries, type, key, usesClusterIP, fallbackService, ...others } = overrides;
  const more = Object.fromEntries(Object.entries(others).filter(([, value]) => value !== undefined));
  const named = [scheme, retries, type, key, usesClusterIP];
  const digest =
    fallbackService || Object.keys(more).length > 0 ? [digestOf([more, fallbackService]).slice(0, 22)] : [];
  const isPlain = digest.length === 0 && named.every((value) => value === undefined);
  const id = configId('IngressBackend', namespace, service, number, ...(isPlain ? [] : named), ...digest);

  const build = (scope: Scope): UpstreamConfig => {
    const origin = originOf(scope, 'Service', namespace, service);
    const port = findServicePort(scope, namespace, service, number);
    const policy = typeof port === 'string' ? port : trafficPolicyOf(scope, namespace, service, port.portName);
    // Its last users are leaving in this same update.
    if (typeof port === 'string' || typeof policy === 'string') return { origin, nodes: [] };
    const config: UpstreamConfig = { ...policy, ...more, scheme: scheme ?? policy.scheme ?? schemeOf(port) ?? 'http' };
    if (config.checks === undefined) config.outlier_detection = true;
    if (retries !== undefined) config.retries = retries;
    if (type !== undefined) Object.assign(config, { type, key, hash_on: key && 'vars_combinations' });
    const host = usesClusterIP ? port.clusterIP : undefined;
    const nodes = host ? [{ host, port: port.port, weight: 1 }] : nodesOf(scope, port);
    const fallback = nodes.length === 0 && fallbackService ? firstPortOf(scope, namespace, fallbackService) : undefined;
    if (typeof fallback === 'object')
      return { origin, scheme: schemeOf(fallback) ?? 'http', nodes: nodesOf(scope, fallback) };
    return { origin, ...config, nodes };
  };
  return { kind: 'upstreams', id, build };
}

/** All that a route depends on, so that other edits to a policy reach only the upstream. */
const policyObstacle = defineQuery(
  (scope, namespace: string, service: string, portName: string): string | undefined => {
    const policy = trafficPolicyOf(scope, namespace, service, portName);
    if (typeof policy === 'string') return policy;
    if (HTTP_SCHEMES.includes(policy.scheme ?? 'http')) return undefined;
    return `the policy of Service ${namespace}/${service} asks for ${policy.scheme}, which does not carry HTTP`;
  },
);

/** A backend of the context's Ingress. One that cannot be used is reported, and answers with a fault. */
export function useBackend(
  context: IngressContext,
  backend: unknown,
  field: string,
): { target: Target; wantsWebSocket?: boolean } {
  const { scope, output, gateway, settings } = context;
  const fail = (...problems: Problem[]): { target: Target } => {
    output.report(...problems);
    return { target: { fault: faultOf(problems) } };
  };
  const port = portOf(scope, context, backend, field);
  if (Array.isArray(port)) return fail(...port);
  noteServiceUse(output, gateway, port);
  const obstacle = policyObstacle(scope, port.namespace, port.service, port.portName);
  if (obstacle !== undefined) return fail(errorAt('InvalidPolicy', field, obstacle));

  const { namespace } = context.ingress.metadata;
  const upstream = ingressUpstream(port, {
    ...settings.upstream,
    key: fillLocation(settings.upstream.key, locationOf(context.ingress.metadata, backend)),
    fallbackService: port.namespace === namespace ? settings.fallbackService : undefined,
  });
  output.demand(gateway, upstream);
  return { target: { upstream_id: upstream.id }, wantsWebSocket: asksForWebSocket(port) };
}

export function portOf(
  scope: Scope,
  { ingress, settings }: IngressContext,
  backend: unknown,
  field: string,
): ServicePort | Problem[] {
  if ((backend as { resource?: unknown } | null | undefined)?.resource !== undefined) {
    return [errorAt('InvalidKind', `${field}.resource`, 'is not supported; a backend must be a Service')];
  }
  const { value, problems } = checkBackend(backend ?? {}, field);
  if (problems) return problems;
  const { name, port } = value.service;
  const from = { group: INGRESS_GROUP, kind: INGRESS, namespace: ingress.metadata.namespace ?? '' };
  const namespace = settings.serviceNamespace ?? from.namespace;
  const refusal = whyNotPermitted(scope, from, { kind: 'Service', namespace, name });
  if (refusal !== undefined) return [errorAt('RefNotPermitted', field, refusal)];
  const found = findServicePort(scope, namespace, name, (port.number ?? port.name)!);
  return typeof found === 'string' ? [errorAt('BackendNotFound', field, found)] : found;
}
