import type { PluginConfigs } from '../../../dataplane/index.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery } from '../engine/index.ts';
import { openListeners } from '../gateway/listener-set-spec.ts';
import type { IngressContext } from './context.ts';
import { isTlsHost, neighbourhoodOf } from './neighbours.ts';
import { nginxConfigOf } from './nginx-config/config.ts';
import type { IngressSpec } from './spec.ts';

const HTTPS_PORT = 443;
/** Before authentication, so that no password is asked for in the clear. */
const REDIRECT_PRIORITY = 4900;

export const httpsPortOf = defineQuery((scope, gateway: GatewayKey): number | undefined => {
  const listeners = openListeners(scope, gateway);
  const ports = listeners.filter(({ protocol }) => protocol === 'HTTPS').map(({ port }) => port);
  return ports.includes(HTTPS_PORT) ? HTTPS_PORT : ports[0];
});

export function hasTls(context: IngressContext, spec: IngressSpec, host: string): boolean {
  const { scope, gateway } = context;
  return spec.tls.some(({ hosts }) => hosts.length === 0) || isTlsHost(scope, gateway, host, neighbourhoodOf(context));
}

/** The plugin that sends a host's plain requests to HTTPS, if the Ingress asks for that. */
export function httpsRedirectOf(context: IngressContext, spec: IngressSpec, host: string): PluginConfigs {
  const { scope, gateway, settings } = context;
  if (settings.httpsRedirect === undefined || (settings.httpsRedirect === 'with-tls' && !hasTls(context, spec, host)))
    return {};
  const status = nginxConfigOf(scope).redirectCode;
  const redirect = { scheme: 'https', port: httpsPortOf(scope, gateway) ?? HTTPS_PORT, status };
  // The gateway writes this header itself, unless a trusted proxy did.
  const filter = [['http_x_forwarded_proto', '~=', 'https']];
  return { 'http-filters': { filters: [{ redirect }], _meta: { priority: REDIRECT_PRIORITY, filter } } };
}
