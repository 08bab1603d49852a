/** The last step of every route of an Ingress: what holds for its whole host, and failing closed. */
import type { Route } from '../../../dataplane/index.ts';
import { errorsIn, faultOf, unresolvedAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { configId, originOf } from '../engine/index.ts';
import { applyRoutePolicies } from '../policies/http-route-policy.ts';
import { isAcmeChallenge, withVariableRewrite } from './behaviour.ts';
import type { IngressContext } from './context.ts';
import { type HostSettings, hostSettingsOf } from './hosts.ts';
import { withNginxPlugins } from './nginx-plugins.ts';
import type { RouteDraft } from './snippets/routes.ts';
import { INGRESS, type IngressPath, type IngressSpec } from './spec.ts';
import { locationOf } from './variables.ts';

/** The part of an Ingress that a route serves. */
export interface Site {
  spec: IngressSpec;
  /** Empty for any host. */
  host: string;
  /** Absent for the defaultBackend, and for a route that an annotation makes. */
  path?: IngressPath;
  /** The upstream id of the path's canary, to ingress-nginx's name for it. */
  canaries?: Record<string, string>;
}

export function putRoute(context: IngressContext, { place, field, fields }: RouteDraft, site: Site): void {
  const { scope, output, gateway, ingress, settings } = context;
  const { namespace, name } = ingress.metadata;
  const { aliases, mutualTls } = hostSettingsOf(context, site.host);
  const errors = [...errorsIn(settings.problems), ...neighbourErrors(context, site.host, mutualTls)];
  let route: Route = {
    id: configId(INGRESS, namespace, name, place),
    name: `${namespace}_${name}_${place}`,
    origin: originOf(scope, INGRESS, namespace, name, field),
    ...fields,
    ...(fields.hosts && aliases.length > 0 && { hosts: [...fields.hosts, ...aliases] }),
  };
  if (route.fault !== undefined && route.plugins?.redirect !== undefined) {
    // An Ingress that only redirects must still name a backend, and often names one that does not exist.
    Object.assign(route, { fault: undefined, backends: [{ weight: 1, fault: route.fault }] });
  }
  if (errors.length > 0) {
    // Some plugins are missing, so none runs; and a fault takes the place of the backends.
    const unserved = { plugins: undefined, service_id: undefined, upstream_id: undefined, backends: undefined };
    Object.assign(route, unserved, { fault: faultOf(errors) });
  } else if (route.fault === undefined) {
    if (mutualTls?.plugin !== undefined && !isAcmeChallenge(settings, site.path)) {
      route.plugins = { ...route.plugins, 'client-certificate': mutualTls.plugin };
    }
    const location = locationOf(ingress.metadata, site.path?.backend ?? site.spec.defaultBackend, site.path?.path);
    route = { ...route, ...withNginxPlugins(context, withVariableRewrite(route, settings), { ...site, location }) };
  }
  output.put(gateway, 'routes', applyRoutePolicies(scope, output, gateway, ingress, route));
}

function neighbourErrors(
  { output, settings }: IngressContext,
  host: string,
  mutualTls: HostSettings['mutualTls'],
): Problem[] {
  if (mutualTls === undefined || mutualTls.plugin !== undefined || settings.mutualTls !== undefined) return [];
  const message = `another Ingress asks the clients of ${host} for certificates and cannot be honoured, so that host answers 500`;
  const problem = unresolvedAt('InvalidAnnotation', 'spec.rules', message);
  if (!output.problems.some((earlier) => earlier.message === message)) output.report(problem);
  return [problem];
}
