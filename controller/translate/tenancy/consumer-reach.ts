/** Which routes of other namespaces a consumer can meet, and which of them let it run its plugins. */
import {
  CONSUMER_LIMITS,
  isAuthentication,
  type Origin,
  type PluginConfigs,
  RATE_LIMITS,
  type Route,
  type RouteSelector,
  selects,
} from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { grantedTo } from '../core/reference-grant.ts';
import { defineQuery, type KindTranslator, type Scope } from '../engine/index.ts';
import { groupOfRouteKind, HTTP_ROUTE_KINDS } from './route-kinds.ts';

const MAX_NAMED_NAMESPACES = 5;
/** What is noted for a global rule, which authenticates on every route. */
const EVERY_ROUTE: RouteSelector = {};

const topicOf = (gateway: GatewayKey): string => `routes that authenticate on ${gateway}`;
const identifies = (name: string): boolean => name === 'multi-auth' || isAuthentication(name);

/** Notes each resource of `translator` whose routes identify consumers. */
export function withAuthenticationNotes(translator: KindTranslator): KindTranslator {
  return {
    ...translator,
    translate(scope, resource, output) {
      const status = translator.translate(scope, resource, output);
      for (const { gateway, change } of output.objects) {
        if (!['routes', 'services', 'global_rules'].includes(change.kind) || !mayIdentify(change.value as Route))
          continue;
        const { namespace, kind, name }: Partial<Origin> = change.value!.origin ?? {};
        output.note(
          topicOf(gateway),
          JSON.stringify(change.kind === 'global_rules' ? EVERY_ROUTE : { namespace, kind, name }),
        );
      }
      return status;
    },
  };
}

function mayIdentify({ plugins, backends = [], plugin_config_id: shared }: Route): boolean {
  const sets: (PluginConfigs | undefined)[] = [plugins, ...backends.map((backend) => backend.plugins)];
  return shared !== undefined || sets.some((set) => Object.keys(set ?? {}).some(identifies));
}

/** The routes of other namespaces whose ReferenceGrants name this kind of consumer, and its namespace. */
export const routesTrusting = defineQuery((scope, kind: string, namespace: string): RouteSelector[] =>
  grantedTo(scope, { group: APISIX_GROUP, kind, namespace })
    .filter((to) => HTTP_ROUTE_KINDS.includes(to.kind) && to.group === groupOfRouteKind(to.kind))
    .map(({ group: _group, ...selector }) => selector),
);

/** The namespaces that identify consumers on some route which does not trust these. Empty text stands for all. */
const waryNamespaces = defineQuery((scope, gateway: GatewayKey, kind: string, namespace: string): string[] => {
  const trusting = [{ namespace }, ...routesTrusting(scope, kind, namespace)];
  const routes = scope.noted(topicOf(gateway)).map((note) => JSON.parse(note) as RouteSelector);
  const wary = routes.filter((route) => !trusting.some((selector) => selects(selector, route)));
  return [...new Set(wary.map((route) => route.namespace ?? ''))];
});

/** Says which of a consumer's plugins do less on other namespaces' routes than APISIX would let them. */
export function withheldPlugins(
  scope: Scope,
  gateway: GatewayKey,
  { kind, metadata: { namespace = '' } }: Resource,
  plugins: { name: string; field: string }[],
): Problem[] {
  const affected = plugins.filter(({ name }) => !isAuthentication(name) && !RATE_LIMITS.includes(name));
  if (affected.length === 0 || gateway.startsWith(`${namespace}/`)) return [];
  const wary = waryNamespaces(scope, gateway, kind, namespace);
  if (wary.length === 0) return [];
  const where = wary.includes('') || wary.length > MAX_NAMED_NAMESPACES ? 'other namespaces' : wary.join(', ');
  const suggestion = `a ReferenceGrant there, from ${kind} in ${namespace} to the route's kind, allows it`;
  return affected.map(({ name, field }) => {
    const message = CONSUMER_LIMITS.has(name)
      ? `plugin ${name} is withheld from replacing the route's own, and only adds to it, on the routes of ${where}`
      : `plugin ${name} is withheld on the routes of ${where}`;
    return warningAt('Withheld', field, message, { suggestion });
  });
}
