/** What the routes of an Ingress do with a request, besides choosing a backend. */
import type { Json, PluginConfigs, Route } from '../../../dataplane/index.ts';
import { configId } from '../engine/index.ts';
import type { Settings } from './annotations/family.ts';
import { LOGIN_PLUGINS } from './annotations/nginx/satisfy.ts';
import type { IngressContext } from './context.ts';
import { httpsRedirectOf } from './https-redirect.ts';
import { isRewritten } from './neighbours.ts';
import { nginxConfigOf } from './nginx-config/config.ts';
import { nginxPattern } from './patterns.ts';
import { targetOf } from './snippets/directives/rewriting.ts';
import { INGRESS, type IngressPath, type IngressSpec } from './spec.ts';

/** ingress-nginx neither redirects nor authenticates these, or no first certificate could be issued. */
const ACME_CHALLENGE = /^\/\.well-known\/acme-challenge(\/[\w-]*)?$/;

const IS_URL = /^(?:https?|\$\{scheme\}):/;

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
  const { scope, settings } = context;
  const config = settings.followsConfigMap ? nginxConfigOf(scope) : undefined;
  const isUnder = (prefixes: string[] = []): boolean => prefixes.some((prefix) => path?.path.startsWith(prefix));
  const isChallenge = isAcmeChallenge(settings, path);
  const needsNoLogin = isUnder(config?.unauthenticated);
  const plugins: PluginConfigs = {
    ...settings.plugins,
    ...(needsNoLogin && !isChallenge && withoutLogins(settings.sharedPlugins)),
    ...(path && rewriteOf(context, path)),
    ...(!isChallenge && !isUnder(config?.unredirected) && httpsRedirectOf(context, spec, host)),
  };
  const serviceId = isChallenge || needsNoLogin ? undefined : serviceIdOf(context);
  if (serviceId !== undefined && settings.satisfiesAny) delete plugins['ip-restriction'];
  return {
    service_id: serviceId,
    plugins: Object.keys(plugins).length > 0 ? plugins : undefined,
    timeout: settings.timeout,
    labels: settings.labels,
    retry_on: settings.retryOn,
    session_persistence: affinityOf(context, path),
  };
}

export function isAcmeChallenge(settings: Settings, path: IngressPath | undefined): boolean {
  return path !== undefined && ACME_CHALLENGE.test(path.path) && !isRewritten(settings, path);
}

function withoutLogins(plugins: PluginConfigs): PluginConfigs {
  return Object.fromEntries(
    Object.entries(plugins).filter(([name]) => !['satisfy-any', ...LOGIN_PLUGINS].includes(name)),
  );
}

function rewriteOf({ settings }: IngressContext, path: IngressPath): PluginConfigs {
  if (!isRewritten(settings, path)) return {};
  // nginx replaces the whole path, and reads one digit after a dollar sign.
  const target = settings.rewriteTemplate ?? settings.rewriteTarget!.replace(/\$(\d)/g, '$${$1}');
  const pair = [`${nginxPattern(path.path)}.*`, target];
  if (settings.rewriteTemplate !== undefined && IS_URL.test(target)) return redirectWithVariables(pair[0]!, target);
  if (IS_URL.test(target)) return { redirect: { regex_uri: pair, append_query_string: true, encode_uri: true } };
  const { uri: _overruled, ...others } = settings.plugins['proxy-rewrite'] ?? {};
  return { 'proxy-rewrite': { ...others, regex_uri: pair } };
}

function redirectWithVariables(regex: string, target: string): PluginConfigs {
  const rule = {
    match: { regex },
    redirect: target.replace(/\?$/, ''),
    status: 302,
    keep_query: !target.endsWith('?'),
  };
  return { 'rewrite-rules': { access_rules: [rule] } };
}

/** proxy-rewrite's replacement takes only groups, so one with other variables goes last among the route's rewrite-rules. */
export function withVariableRewrite(route: Route, { rewriteTemplate }: Settings): Route {
  const { 'proxy-rewrite': config = {}, 'rewrite-rules': rules = {}, ...plugins } = route.plugins ?? {};
  const { regex_uri: pair, ...others } = config;
  const [regex, target] = (pair ?? []) as string[];
  if (target === undefined || target !== rewriteTemplate) return route;
  const rule = { match: { regex: `(?s)${regex}` }, ...targetOf(target, !target.endsWith('?')) };
  if (Object.keys(others).length > 0) plugins['proxy-rewrite'] = others;
  plugins['rewrite-rules'] = { ...rules, access_rules: [...((rules.access_rules ?? []) as Json[]), rule] };
  return { ...route, plugins };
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
