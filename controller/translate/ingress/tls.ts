import type { PluginConfigs } from '../../../dataplane/index.ts';
import { checkTlsListener } from '../apisix/listeners.ts';
import { errorAt } from '../conditions.ts';
import type { GatewayKey } from '../contract.ts';
import { configId, defineQuery } from '../engine/index.ts';
import { openListeners } from '../gateway/listener-set-spec.ts';
import { serveCertificate } from '../tls/hosts.ts';
import { readKeyPair } from '../tls/key-pairs.ts';
import type { IngressContext } from './context.ts';
import { isTlsHost, neighbourhoodOf } from './neighbours.ts';
import { INGRESS, type IngressSpec } from './spec.ts';

const HTTPS_PORT = 443;
/** Before authentication, so that no password is asked for in the clear. */
const REDIRECT_PRIORITY = 4900;

const httpsPortOf = defineQuery((scope, gateway: GatewayKey): number | undefined => {
  const listeners = openListeners(scope, gateway);
  const ports = listeners.filter(({ protocol }) => protocol === 'HTTPS').map(({ port }) => port);
  return ports.includes(HTTPS_PORT) ? HTTPS_PORT : ports[0];
});

export function serveTls({ scope, output, gateway, ingress }: IngressContext, { tls }: IngressSpec): void {
  const { namespace = '', name } = ingress.metadata;
  if (tls.length > 0) output.report(...checkTlsListener(scope, gateway, 'spec.tls'));
  for (const [index, { field, hosts, secretName }] of tls.entries()) {
    // Such an entry asks for the certificate that the listener has for the host.
    if (!secretName) continue;
    const found = readKeyPair(scope, namespace, secretName);
    const pair = typeof found === 'string' ? errorAt('InvalidCertificateRef', `${field}.secretName`, found) : found;
    serveCertificate(scope, output, gateway, ingress, {
      id: configId(INGRESS, namespace, name, index),
      field,
      hosts,
      pair,
    });
  }
}

/** The plugin that sends a host's plain requests to HTTPS, if the Ingress asks for that. */
export function httpsRedirectOf(context: IngressContext, spec: IngressSpec, host: string): PluginConfigs {
  const { scope, gateway, settings } = context;
  const hasTls = (): boolean =>
    spec.tls.some(({ hosts }) => hosts.length === 0) || isTlsHost(scope, gateway, host, neighbourhoodOf(context));
  if (settings.httpsRedirect === undefined || (settings.httpsRedirect === 'with-tls' && !hasTls())) return {};
  const redirect = { scheme: 'https', port: httpsPortOf(scope, gateway) ?? HTTPS_PORT, status: 308 };
  // The gateway writes this header itself, unless a trusted proxy did.
  const filter = [['http_x_forwarded_proto', '~=', 'https']];
  return { 'http-filters': { filters: [{ redirect }], _meta: { priority: REDIRECT_PRIORITY, filter } } };
}
