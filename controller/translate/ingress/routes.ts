import type { Route } from '../../../dataplane/index.ts';
import { errorAt, faultOf, warningAt } from '../conditions.ts';
import { seniorityOf } from '../engine/index.ts';
import { policiesByRoute, targetKey } from '../policies/route-targets.ts';
import { NGINX_PREFIX } from './annotations/family.ts';
import { annotationField } from './annotations/reader.ts';
import { useBackend } from './backends.ts';
import { behaviourOf } from './behaviour.ts';
import { branchesOf } from './canary.ts';
import type { IngressContext } from './context.ts';
import { isOneName, isRoutedHost } from './hosts.ts';
import { httpsRedirectOf } from './https-redirect.ts';
import { matchHost, matchOf, matchRest } from './match.ts';
import { twinsOf, type Twin } from './neighbours.ts';
import { nginxConfigOf } from './nginx-config/config.ts';
import { reportMissingFallback } from './nginx-plugins.ts';
import { putRoute, type Site } from './put-route.ts';
import { type RouteDraft, serverSnippetRoutes, withSnippets } from './snippets/routes.ts';
import { INGRESS, type IngressPath, type IngressSpec } from './spec.ts';

const routePolicies = policiesByRoute('HTTPRoutePolicy');

export function putRoutes(context: IngressContext, spec: IngressSpec): void {
  const { settings } = context;
  for (const path of spec.paths) putPath(context, spec, path);
  for (const path of spec.brokenPaths) {
    const match = matchOf(context, path);
    if (match === undefined) continue;
    const fields = { ...match, fault: faultOf(path.problems) };
    putRoute(context, { place: path.place, field: path.field, fields }, { spec, host: path.host });
  }
  if (spec.defaultBackend !== undefined) putDefaultBackend(context, spec);
  if (settings.appRoot !== undefined) putAppRoot(context, spec);
  if (settings.redirectsWww) putWwwRedirects(context, spec);
  reportMissingFallback(context);
  reportLostAliases(context, spec);
  for (const draft of serverSnippetRoutes(context, spec)) putRoute(context, draft, { spec, host: draft.host });
}

/** For a route that leads to a backend, which is what snippets apply to. */
function putProxying(context: IngressContext, draft: RouteDraft, site: Site): void {
  for (const each of withSnippets(context, draft, site.host, site.path)) putRoute(context, each, site);
}

function putPath(context: IngressContext, spec: IngressSpec, path: IngressPath): void {
  const match = matchOf(context, path);
  const { target, wantsWebSocket } = useBackend(context, path.backend, `${path.field}.backend`);
  if (match === undefined) return;
  reportShadow(context, path);
  if (path.host === '') reportUnjudged(context, path);
  const behaviour = behaviourOf(context, spec, path.host, path);
  for (const [index, { name, condition, destination, canaries }] of branchesOf(context, path, target).entries()) {
    const fields = {
      ...match,
      ...(condition && { vars: [...(match.vars ?? []), condition] }),
      rank: `${match.rank} ${name ? index : 'z'}`,
      ...behaviour,
      enable_websocket: (context.settings.websocket ?? wantsWebSocket) || undefined,
      ...destination,
    };
    const place = name ? `${path.place}-${name}` : path.place;
    putProxying(context, { place, field: path.field, fields }, { spec, host: path.host, path, canaries });
  }
}

/** The plugin refuses such requests, since their clients would name the service that judges them. */
function reportUnjudged({ output, settings }: IngressContext, { field }: IngressPath): void {
  if (!/^[^/]+\/\/[^/?]*\$/.test(String(settings.sharedPlugins['auth-request']?.uri))) return;
  output.report(errorAt('Invalid', field, 'answers 500: $host in auth-url needs a rule with a host'));
}

function reportShadow(context: IngressContext, path: IngressPath): void {
  const { scope, output, ingress } = context;
  const twins = twinsOf(context, path).filter(({ settings }) => !settings.canary);
  const {
    ingress: { metadata },
    path: first,
  } = twins[0]!;
  const isOwn = metadata.namespace === ingress.metadata.namespace && metadata.name === ingress.metadata.name;
  if (isOwn && first.place === path.place) return;
  // A policy's conditions or priority tell them apart.
  const hasPolicy = ({
    ingress: {
      metadata: { namespace = '', name },
    },
  }: Twin): boolean => scope.find(routePolicies, targetKey(namespace, INGRESS, name)).length > 0;
  if (!isOwn && twins.some(hasPolicy)) return;
  const holder = isOwn ? first.field : `the older ${INGRESS} ${metadata.namespace}/${metadata.name}`;
  output.report(warningAt('Conflicted', path.field, `has no effect: ${holder} has the same host and path`));
}

/** It serves the Ingress's own hosts before any other's does. In ingress-nginx it serves no other hosts. */
function putDefaultBackend(context: IngressContext, spec: IngressSpec): void {
  const { settings } = context;
  const field = 'spec.defaultBackend';
  const { target, wantsWebSocket } = useBackend(context, spec.defaultBackend, field);
  const named = spec.hosts.filter((host) => host !== '');
  const takesAnyHost = !settings.nginxDefaults || named.length === 0 || spec.hosts.includes('');
  for (const [index, host] of [...named, ...(takesAnyHost ? [''] : [])].entries()) {
    const fields = {
      ...matchRest(context, host),
      ...behaviourOf(context, spec, host),
      enable_websocket: (settings.websocket ?? wantsWebSocket) || undefined,
      ...target,
    };
    putProxying(context, { place: host === '' ? 'default' : `default-${index}`, field, fields }, { spec, host });
  }
}

function putAppRoot(context: IngressContext, spec: IngressSpec): void {
  const redirect = { uri: `$http_x_forwarded_proto://$http_host${context.settings.appRoot}` };
  for (const [index, host] of spec.hosts.entries()) {
    const fields: Partial<Route> = {
      ...matchHost(host),
      paths: [{ type: 'exact', value: '/' }],
      rank: '!',
      plugins: { ...httpsRedirectOf(context, spec, host), redirect },
    };
    putRoute(
      context,
      { place: `root-${index}`, field: annotationField(`${NGINX_PREFIX}app-root`), fields },
      { spec, host },
    );
  }
}

/** Sends `www.HOST` to the Ingress's HOST, or the other way round. */
function putWwwRedirects(context: IngressContext, spec: IngressSpec): void {
  const { scope, output, gateway, ingress } = context;
  const field = annotationField(`${NGINX_PREFIX}from-to-www-redirect`);
  for (const [index, host] of spec.hosts.entries()) {
    if (!isOneName(host)) continue;
    const other = host.startsWith('www.') ? host.slice('www.'.length) : `www.${host}`;
    if (isRoutedHost(scope, gateway, other)) {
      output.report(warningAt('Conflicted', field, `has no effect on ${other}, which an Ingress has rules for`));
      continue;
    }
    const redirect = {
      uri: `\${http_x_forwarded_proto}://${host}$request_uri`,
      ret_code: nginxConfigOf(scope).redirectCode,
    };
    const fields = { hosts: [other], uris: ['/*'], rank: `~ ${seniorityOf(ingress)}`, plugins: { redirect } };
    putRoute(context, { place: `www-${index}`, field, fields }, { spec, host: other });
  }
}

function reportLostAliases({ scope, output, gateway, settings }: IngressContext, { hosts }: IngressSpec): void {
  if (settings.aliases === undefined) return;
  const warn = (message: string): void =>
    output.report(warningAt('Conflicted', annotationField(`${NGINX_PREFIX}server-alias`), message));
  if (!hosts.some(isOneName)) return warn('has no effect: it needs a rule with a host that is no wildcard');
  for (const alias of settings.aliases) {
    if (isRoutedHost(scope, gateway, alias)) warn(`has no effect for ${alias}, which an Ingress has rules for`);
  }
}
