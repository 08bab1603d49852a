/** What ingress-nginx does on every route, unasked or by its ConfigMap. */
import type { JsonObject, PluginConfigs, Route } from '../../../dataplane/index.ts';
import { refAt } from '../../resource.ts';
import { unresolvedAt } from '../conditions.ts';
import { NGINX_PREFIX } from './annotations/family.ts';
import { annotationField } from './annotations/reader.ts';
import { ourClassNameOf, takesNginxSettings } from './class.ts';
import type { IngressContext } from './context.ts';
import { hasTls } from './https-redirect.ts';
import { nginxConfigOf } from './nginx-config/config.ts';
import { nginxOptionsOf } from './nginx-config/options.ts';
import { demandUpstream, firstPortOf } from './service-ports.ts';
import type { IngressSpec } from './spec.ts';
import { fillLocation, type LocationValues } from './variables.ts';

/** Where a route stands. */
export interface RoutePlace {
  spec: IngressSpec;
  /** Empty for any host. */
  host: string;
  location: LocationValues;
  /** The upstream id of the path's canary, to ingress-nginx's name for it. */
  canaries?: Record<string, string>;
}

/** None is a guard, and a data plane of 0.1.0 has none, so there it serves without them instead of answering 500. */
const OPTIONAL = new Set(['access-log', 'brotli', 'custom-errors', 'gateway-headers', 'limit-rate', 'nginx-metrics']);

const DEFAULT_REQUEST_HEADERS = {
  'X-Scheme': '${http_x_forwarded_proto}',
  'X-Forwarded-Scheme': '${http_x_forwarded_proto}',
  // CGI programs would take it for HTTP_PROXY.
  Proxy: '',
};

export function withNginxPlugins(context: IngressContext, route: Partial<Route>, place: RoutePlace): Partial<Route> {
  const { scope, ingress, settings } = context;
  const isCounted = nginxOptionsOf(scope).metrics && takesNginxSettings(scope, ourClassNameOf(scope, ingress));
  const errorPages = errorPagesOf(context, place);
  const all: PluginConfigs = {
    ...(isCounted && { 'nginx-metrics': metricsOf(context, place) }),
    ...(errorPages && { 'custom-errors': errorPages }),
    ...(settings.followsConfigMap && { ...nginxConfigOf(scope).plugins, ...accessLogOf(context, place) }),
    ...route.plugins,
    ...headersOf(context, route, place),
  };
  const part = (isOptional: boolean): PluginConfigs | undefined => {
    const entries = Object.entries(all).filter(([name]) => OPTIONAL.has(name) === isOptional);
    const filled = entries.map(([name, config]) => [name, fillLocation(config, place.location)]);
    return entries.length > 0 ? (Object.fromEntries(filled) as PluginConfigs) : undefined;
  };
  const optional = part(true);
  return { ...route, plugins: part(false), ...(optional && { optional_plugins: optional }) };
}

function headersOf(context: IngressContext, route: Partial<Route>, { spec, host }: RoutePlace): PluginConfigs {
  const { scope, settings } = context;
  const own = {
    ...route.plugins?.['gateway-headers'],
    ...(settings.upstreamHost && { host: settings.upstreamHost }),
  } as JsonObject;
  const hidesLogin = route.service_id !== undefined && hasOwnLogin(settings.sharedPlugins);
  if (!settings.followsConfigMap) {
    const config = { ...own, ...(hidesLogin && { request: { Authorization: '' } }) };
    return Object.keys(config).length > 0 ? { 'gateway-headers': config } : {};
  }

  const { headers, listeners } = nginxConfigOf(scope);
  const response = { ...headers.response, ...(own.response as JsonObject) };
  const config: JsonObject = {
    ...own,
    request_id: headers.requestId,
    request: { ...DEFAULT_REQUEST_HEADERS, ...(hidesLogin && { Authorization: '' }), ...headers.request },
    replace_forwarded_for: !(headers.appendsForwardedFor && listeners.forwardedHeaders),
    ...(headers.hide && { hide: headers.hide }),
    ...(Object.keys(response).length > 0 && { response }),
    ...(headers.hsts && hasTls(context, spec, host) && { hsts: headers.hsts }),
  };
  return { 'gateway-headers': config };
}

/** Whether the Authorization header is the gateway's business. An authorisation service may set one for the backend. */
function hasOwnLogin(plugins: PluginConfigs): boolean {
  const guards = { ...plugins, ...(plugins['satisfy-any']?.guards as PluginConfigs) };
  const given = (guards['auth-request']?.upstream_headers ?? []) as string[];
  return 'htpasswd-auth' in guards && !given.some((name) => name.toLowerCase() === 'authorization');
}

function accessLogOf({ scope, settings }: IngressContext, { location }: RoutePlace): PluginConfigs {
  const { accessLog, logsRequests } = nginxConfigOf(scope);
  if (!logsRequests || settings.logsRequests === false) return { 'access-log': { enabled: false } };
  const escape = (text: string): string => (accessLog?.escape === 'json' ? JSON.stringify(text).slice(1, -1) : text);
  return accessLog ? { 'access-log': fillLocation(accessLog, location, escape) } : {};
}

function metricsOf({ scope, gateway }: IngressContext, { host, location, canaries }: RoutePlace): JsonObject {
  const labels = {
    controller_class: scope.options.controllerName,
    controller_namespace: refAt('Gateway', gateway).namespace,
    namespace: location.namespace,
    ingress: location.ingress_name,
    service: location.service_name,
    host: host || '_',
    path: location.location_path,
  };
  return { labels, ...(canaries && { canaries }) };
}

function errorPagesOf(context: IngressContext, { location }: RoutePlace): JsonObject | undefined {
  const { scope, output, gateway, settings } = context;
  const { errorCodes: codes, fallbackService } = settings;
  if (codes === undefined) return undefined;
  const service = fallbackService ? `${location.namespace}/${fallbackService}` : nginxOptionsOf(scope).defaultBackend;
  const { namespace = '', name } = refAt('Service', service ?? '');
  const port = service === undefined ? undefined : firstPortOf(scope, namespace, name);
  if (typeof port !== 'object') return { codes };
  const headers = {
    'X-Namespace': location.namespace,
    'X-Ingress-Name': location.ingress_name,
    'X-Service-Name': '${location:service_name}',
    'X-Service-Port': '${location:service_port}',
  };
  return { codes, upstream_id: demandUpstream(output, gateway, port, 'http'), headers };
}

/** A Service that is missing costs only the error pages and the stand-in. */
export function reportMissingFallback({ scope, output, ingress, settings }: IngressContext): void {
  const port =
    settings.fallbackService && firstPortOf(scope, ingress.metadata.namespace ?? '', settings.fallbackService);
  if (typeof port !== 'string') return;
  const problem = unresolvedAt(
    'BackendNotFound',
    annotationField(`${NGINX_PREFIX}default-backend`),
    `${port}; it has no effect`,
  );
  output.report({ ...problem, severity: 'warning' });
}
