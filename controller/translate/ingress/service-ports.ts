import type { GatewayKey } from '../contract.ts';
import { findServicePort, readService, type ServicePort } from '../core/services.ts';
import type { Output, Scope } from '../engine/index.ts';
import { noteServiceUse } from '../policies/backend-traffic-policy.ts';
import { serviceUpstream, type Traffic } from '../route/service-upstream.ts';

const HTTP_PORT = 80;

/** ingress-nginx names a default backend without a port, and takes its first. */
export function firstPortOf(scope: Scope, namespace: string, service: string): ServicePort | string {
  const spec = readService(scope, namespace, service);
  const first = typeof spec === 'object' ? spec.ports?.[0]?.port : undefined;
  return findServicePort(scope, namespace, service, first ?? HTTP_PORT);
}

/** Keeps the port's upstream in the Gateway's config, and returns its id. */
export function demandUpstream(output: Output, gateway: GatewayKey, port: ServicePort, traffic: Traffic): string {
  const upstream = serviceUpstream(gateway, port, traffic);
  noteServiceUse(output, gateway, port);
  output.demand(gateway, upstream);
  return upstream.id;
}
