import type { Route } from '../../../dataplane/index.ts';
import { errorAt, errorsIn, faultOf, warningAt } from '../conditions.ts';
import { configId, originOf } from '../engine/index.ts';
import { applyRoutePolicies } from '../policies/http-route-policy.ts';
import { policiesByRoute, targetKey } from '../policies/route-targets.ts';
import { NGINX_PREFIX } from './annotations/family.ts';
import { useBackend } from './backends.ts';
import { behaviourOf } from './behaviour.ts';
import { branchesOf } from './canary.ts';
import type { IngressContext } from './context.ts';
import { matchHost, matchOf, matchRest } from './match.ts';
import { twinsOf, type Twin } from './neighbours.ts';
import { type RouteDraft, serverSnippetRoutes, withSnippets } from './snippets/routes.ts';
import { INGRESS, type IngressPath, type IngressSpec } from './spec.ts';
import { httpsRedirectOf } from './tls.ts';

const routePolicies = policiesByRoute('HTTPRoutePolicy');

export function putRoutes(context: IngressContext, spec: IngressSpec): void {
  for (const path of spec.paths) putPath(context, spec, path);
  for (const path of spec.brokenPaths) {
    const match = matchOf(context, path);
    if (match !== undefined) put(context, path.place, path.field, { ...match, fault: faultOf(path.problems) });
  }
  if (spec.defaultBackend !== undefined) putDefaultBackend(context, spec);
  if (context.settings.appRoot !== undefined) putAppRoot(context, spec);
  for (const { place, field, fields } of serverSnippetRoutes(context, spec)) put(context, place, field, fields);
}

/** For a route that leads to a backend, which is what snippets apply to. `path` is absent for the defaultBackend. */
function putProxying(context: IngressContext, draft: RouteDraft, host: string, path?: IngressPath): void {
  for (const { place, field, fields } of withSnippets(context, draft, host, path)) put(context, place, field, fields);
}

function put(context: IngressContext, place: string, field: string, fields: Partial<Route>): void {
  const { scope, output, gateway, ingress, settings } = context;
  const { namespace, name } = ingress.metadata;
  const errors = errorsIn(settings.problems);
  const route: Route = {
    id: configId(INGRESS, namespace, name, place),
    name: `${namespace}_${name}_${place}`,
    origin: originOf(scope, INGRESS, namespace, name, field),
    ...fields,
  };
  if (route.fault !== undefined && route.plugins?.redirect !== undefined) {
    // An Ingress that only redirects must still name a backend, and often names one that does not exist.
    Object.assign(route, { fault: undefined, backends: [{ weight: 1, fault: route.fault }] });
  }
  if (errors.length > 0) {
    // Some plugins are missing, so none runs; and a fault takes the place of the backends.
    const unserved = { plugins: undefined, service_id: undefined, upstream_id: undefined, backends: undefined };
    Object.assign(route, unserved, { fault: faultOf(errors) });
  }
  output.put(gateway, 'routes', applyRoutePolicies(scope, output, gateway, ingress, route));
}

function putPath(context: IngressContext, spec: IngressSpec, path: IngressPath): void {
  const match = matchOf(context, path);
  const { target, wantsWebSocket } = useBackend(context, path.backend, `${path.field}.backend`);
  if (match === undefined) return;
  reportShadow(context, path);
  if (path.host === '') reportUnjudged(context, path);
  const behaviour = behaviourOf(context, spec, path.host, path);
  for (const [index, { name, condition, destination }] of branchesOf(context, path, target).entries()) {
    const fields = {
      ...match,
      ...(condition && { vars: [...(match.vars ?? []), condition] }),
      rank: `${match.rank} ${name ? index : 'z'}`,
      ...behaviour,
      enable_websocket: (context.settings.websocket ?? wantsWebSocket) || undefined,
      ...destination,
    };
    const place = name ? `${path.place}-${name}` : path.place;
    putProxying(context, { place, field: path.field, fields }, path.host, path);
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
    putProxying(context, { place: host === '' ? 'default' : `default-${index}`, field, fields }, host);
  }
}

function putAppRoot(context: IngressContext, spec: IngressSpec): void {
  const redirect = { uri: `$http_x_forwarded_proto://$http_host${context.settings.appRoot}` };
  for (const [index, host] of spec.hosts.entries()) {
    put(context, `root-${index}`, `metadata.annotations[${NGINX_PREFIX}app-root]`, {
      ...matchHost(host),
      paths: [{ type: 'exact', value: '/' }],
      rank: '!',
      plugins: { ...httpsRedirectOf(context, spec, host), redirect },
    });
  }
}
