import type { UpstreamConfig } from '../../../dataplane/index.ts';
import type { GatewayKey } from '../contract.ts';
import { nodesOf } from '../core/endpoints.ts';
import { findServicePort, schemeOf, type ServicePort } from '../core/services.ts';
import { configId, originOf, type Scope, type SharedObject } from '../engine/index.ts';
import { backendCertificateId } from '../gateway/gateway-tls.ts';
import { backendTlsOf } from '../policies/backend-tls-policy.ts';
import { trafficPolicyOf } from '../policies/backend-traffic-policy.ts';

type Scheme = NonNullable<UpstreamConfig['scheme']>;

/** What a route sends to a backend. A Service port has an upstream for each sort that it is sent. */
export type Traffic = 'http' | 'grpc' | 'tcp' | 'passthrough' | 'udp';

/** For each sort of traffic: the scheme that it takes when a port or a policy asks for the key. */
const SCHEMES: Record<Traffic, Partial<Record<Scheme, Scheme>>> = {
  http: { http: 'http', https: 'https', grpc: 'grpc', grpcs: 'grpcs', kafka: 'kafka' },
  grpc: { http: 'grpc', https: 'grpcs', grpc: 'grpc', grpcs: 'grpcs' },
  // A stream's client speaks the application's protocol itself, with its TLS if it has any.
  tcp: { http: 'tcp', https: 'tcp', grpc: 'tcp', grpcs: 'tcp', kafka: 'tcp', tcp: 'tcp', tls: 'tls' },
  passthrough: { http: 'tcp', https: 'tcp', grpc: 'tcp', grpcs: 'tcp', kafka: 'tcp', tcp: 'tcp', tls: 'tcp' },
  // A policy on the whole Service may be there for its TCP ports.
  udp: { http: 'udp', https: 'udp', grpc: 'udp', grpcs: 'udp', kafka: 'udp', tcp: 'udp', udp: 'udp' },
};

const OVER_TLS: Partial<Record<Scheme, Scheme>> = { http: 'https', grpc: 'grpcs', tcp: 'tls' };

export interface Refusal {
  reason: string;
  message: string;
}

export function findPort(
  scope: Scope,
  namespace: string,
  service: string,
  port: number,
  traffic: Traffic,
): ServicePort | string {
  return findServicePort(scope, namespace, service, port, traffic === 'udp' ? 'UDP' : undefined);
}

/** Whether Sluice itself could wrap this traffic in TLS. */
export function canOriginateTls(traffic: Traffic): boolean {
  return traffic !== 'passthrough' && traffic !== 'udp';
}

/** The upstream without its nodes, or why its policies cannot be honoured. */
export function settingsOf(scope: Scope, port: ServicePort, traffic: Traffic): { config: UpstreamConfig } | Refusal {
  const policy = trafficPolicyOf(scope, port.namespace, port.service, port.portName);
  if (typeof policy === 'string') return { reason: 'InvalidPolicy', message: policy };
  const asked = policy.scheme ?? schemeOf(port) ?? 'http';
  const scheme = SCHEMES[traffic][asked];
  if (scheme === undefined) {
    const asker = `the policy of Service ${port.namespace}/${port.service}`;
    return { reason: 'UnsupportedProtocol', message: `${asker} asks for ${asked}, which cannot carry ${traffic}` };
  }

  const tls = canOriginateTls(traffic) ? backendTlsOf(scope, port) : undefined;
  if (typeof tls === 'string') return { reason: 'InvalidPolicy', message: tls };
  return { config: tls ? { ...policy, scheme: OVER_TLS[scheme] ?? scheme, tls } : { ...policy, scheme } };
}

export function upstreamIdOf({ namespace, service, port }: ServicePort, traffic: Traffic): string {
  return configId('Service', namespace, service, port, ...(traffic === 'http' ? [] : [traffic]));
}

export function serviceUpstream(gateway: GatewayKey, target: ServicePort, traffic: Traffic): SharedObject {
  const { namespace, service, port: number } = target;
  const build = (scope: Scope): UpstreamConfig => {
    const origin = originOf(scope, 'Service', namespace, service);
    const port = findPort(scope, namespace, service, number, traffic);
    // Where these fail, its last users are leaving in this same update.
    if (typeof port === 'string') return { origin, nodes: [] };
    const settings = settingsOf(scope, port, traffic);
    if (!('config' in settings)) return { origin, nodes: [] };

    const config = { origin, name: `Service_${namespace}_${service}_${number}`, ...settings.config };
    if ((traffic === 'http' || traffic === 'grpc') && config.checks === undefined) config.outlier_detection = true;
    const speaksTls = config.tls !== undefined || Object.values(OVER_TLS).includes(config.scheme!);
    const certificate = speaksTls ? backendCertificateId(scope, gateway) : undefined;
    if (certificate !== undefined) config.tls = { ...config.tls, client_cert_id: certificate };
    return { ...config, nodes: nodesOf(scope, port) };
  };
  return { kind: 'upstreams', id: upstreamIdOf(target, traffic), build };
}
