import type { UpstreamConfig } from '../../model/model.ts';

export type Scheme = NonNullable<UpstreamConfig['scheme']>;
export type Traffic = 'http' | 'tcp' | 'udp';

/** `http` is the default, which stream routes take for the listener's own protocol. */
const SCHEMES: Record<Traffic, readonly Scheme[]> = {
  http: ['http', 'https', 'grpc', 'grpcs', 'h2c'],
  tcp: ['tcp', 'tls', 'http'],
  udp: ['udp', 'http'],
};

export function carries(traffic: Traffic, scheme: Scheme = 'http'): boolean {
  return SCHEMES[traffic].includes(scheme);
}

export function isHttp2Scheme(scheme: Scheme): boolean {
  return scheme === 'grpc' || scheme === 'grpcs' || scheme === 'h2c';
}

export function isTlsScheme(scheme: Scheme): boolean {
  return scheme === 'https' || scheme === 'grpcs' || scheme === 'tls';
}
