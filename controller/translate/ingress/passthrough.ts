/** ssl-passthrough: a host's connections to the HTTPS port go to its backend as they are. */
import { errorAt, errorsIn, faultOf, warningAt } from '../conditions.ts';
import type { GatewayKey } from '../contract.ts';
import { configId, defineQuery, originOf } from '../engine/index.ts';
import { listenerFields } from '../gateway/listener-fields.ts';
import { openListeners } from '../gateway/listener-set-spec.ts';
import { rivalFor } from '../tenancy/host-owners.ts';
import { claimPassthroughHost } from '../tls/hosts.ts';
import { NGINX_PREFIX } from './annotations/family.ts';
import { annotationField, UNSUPPORTED_ANNOTATION } from './annotations/reader.ts';
import { portOf } from './backends.ts';
import type { IngressContext } from './context.ts';
import { isOneName } from './hosts.ts';
import { httpsPortOf } from './https-redirect.ts';
import { demandUpstream } from './service-ports.ts';
import { INGRESS, type IngressSpec } from './spec.ts';

const FIELD = annotationField(`${NGINX_PREFIX}ssl-passthrough`);

const hasListenerFor = defineQuery((scope, gateway: GatewayKey, port: number, host: string): boolean =>
  openListeners(scope, gateway).some((listener) => listener.port === port && listener.hostname === host),
);

export function putPassthrough(context: IngressContext, spec: IngressSpec): void {
  const { scope, output, gateway, settings } = context;
  const port = httpsPortOf(scope, gateway);
  if (port === undefined)
    return output.report(errorAt('NoListener', FIELD, `Gateway ${gateway} has no HTTPS listener`));
  if (spec.hosts.length === 0 || !spec.hosts.every(isOneName)) {
    output.report(errorAt('Invalid', FIELD, 'holds only for rules with a host that is no wildcard'));
  }
  if (Object.keys(settings.sharedPlugins).length > 0 || settings.mutualTls !== undefined) {
    const message =
      'as in ingress-nginx, logins, client certificates and rate limits are not checked on connections that pass through';
    output.report(warningAt(UNSUPPORTED_ANNOTATION, FIELD, message));
  }
  for (const host of spec.hosts.filter(isOneName)) putHost(context, spec, host, port);
}

function putHost(context: IngressContext, spec: IngressSpec, host: string, port: number): void {
  const { scope, output, gateway, ingress, settings } = context;
  const { namespace = '', name } = ingress.metadata;
  const loss = claimPassthroughHost(scope, output, gateway, ingress, host, FIELD);
  if (loss !== undefined) return output.report(loss);
  if (hasListenerFor(scope, gateway, port, host)) {
    return output.report(errorAt('HostConflict', FIELD, `Gateway ${gateway} has a listener of its own for ${host}`));
  }
  // That is reported with the Ingress's routes.
  if (
    scope.options.exclusiveHosts &&
    !gateway.startsWith(`${namespace}/`) &&
    rivalFor(scope, gateway, host, INGRESS, namespace)
  )
    return;

  const paths = spec.paths.filter((each) => each.host === host);
  const path = paths.find((each) => each.path === '/') ?? paths[0];
  const found = portOf(
    scope,
    context,
    path?.backend ?? spec.defaultBackend,
    path ? `${path.field}.backend` : 'spec.defaultBackend',
  );
  const errors = errorsIn([...settings.problems, ...(Array.isArray(found) ? found : [])]);
  const id = configId(INGRESS, namespace, name, 'passthrough', host);
  const origin = originOf(scope, INGRESS, namespace, name, FIELD);
  const listener = { protocol: 'TLS', port, tls: { mode: 'passthrough' } } as const;
  output.put(gateway, 'listeners', {
    id,
    origin,
    ...listener,
    hostname: host,
    ...listenerFields(scope, gateway, listener),
  });
  const addresses = settings.plugins['ip-restriction'];
  output.put(gateway, 'stream_routes', {
    id,
    origin,
    listeners: [id],
    snis: [host],
    ...(addresses && { plugins: { 'ip-restriction': addresses } }),
    ...(Array.isArray(found) || errors.length > 0
      ? { fault: faultOf(errors) }
      : { upstream_id: demandUpstream(output, gateway, found, 'passthrough') }),
  });
}
