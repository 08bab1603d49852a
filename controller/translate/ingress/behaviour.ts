/** What the routes of an Ingress do with a request, besides choosing a backend. */
import type { PluginConfigs, Route } from '../../../dataplane/index.ts';
import { configId } from '../engine/index.ts';
import type { IngressContext } from './context.ts';
import { isRewritten } from './neighbours.ts';
import { nginxPattern } from './patterns.ts';
import { INGRESS, type IngressPath, type IngressSpec } from './spec.ts';
import { httpsRedirectOf } from './tls.ts';

/** ingress-nginx neither redirects nor authenticates these, or no first certificate could be issued. */
const ACME_CHALLENGE = /^\/\.well-known\/acme-challenge(\/[\w-]*)?$/;

/** Of the service that holds the Ingress's shared plugins, if it has any. */
export function serviceIdOf({ ingress: { metadata }, settings }: IngressContext): string | undefined {
  const hasAny = Object.keys(settings.sharedPlugins).length > 0;
  return hasAny ? configId(INGRESS, metadata.namespace, metadata.name) : undefined;
}

/** `path` is absent for the defaultBackend. */
export function behaviourOf(
  context: IngressContext,
  spec: IngressSpec,
  host: string,
  path?: IngressPath,
): Partial<Route> {
  const { settings } = context;
  const isChallenge = path !== undefined && ACME_CHALLENGE.test(path.path) && !isRewritten(settings, path);
  const plugins = {
    ...settings.plugins,
    ...(path && rewriteOf(context, path)),
    ...(!isChallenge && httpsRedirectOf(context, spec, host)),
  };
  return {
    service_id: isChallenge ? undefined : serviceIdOf(context),
    plugins: Object.keys(plugins).length > 0 ? plugins : undefined,
    timeout: settings.timeout,
    labels: settings.labels,
    session_persistence: affinityOf(context, path),
  };
}

function rewriteOf({ settings }: IngressContext, path: IngressPath): PluginConfigs {
  if (!isRewritten(settings, path)) return {};
  // nginx replaces the whole path, and reads one digit after a dollar sign.
  const target = settings.rewriteTarget!.replace(/\$(\d)/g, '$${$1}');
  const pair = [`${nginxPattern(path.path)}.*`, target];
  if (/^https?:/.test(target)) return { redirect: { regex_uri: pair, append_query_string: true, encode_uri: true } };
  const { uri: _overruled, ...others } = settings.plugins['proxy-rewrite'] ?? {};
  return { 'proxy-rewrite': { ...others, regex_uri: pair } };
}

function affinityOf(
  { ingress: { metadata }, settings }: IngressContext,
  path?: IngressPath,
): Route['session_persistence'] {
  const { affinity } = settings;
  if (affinity === undefined) return undefined;
  // Paths may have different backends, so each keeps a cookie of its own where a cookie's Path can say so.
  const isLiteral = path !== undefined && /^[\w./~-]+$/.test(path.path);
  const cookie = {
    ...affinity.cookie,
    path: affinity.cookie?.path ?? (isLiteral ? path.path.replace(/(?<=.)\/$/, '') : '/'),
  };
  return { type: 'cookie', secret: metadata.uid ?? `${metadata.namespace}/${metadata.name}`, ...affinity, cookie };
}
