/** Keeps the routes of every kind off the hosts that another namespace owns. */
import type { Change, Expression, Route, StreamRoute } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { condition, describeProblems, errorAt } from '../conditions.ts';
import type { GatewayKey, Problem, Status } from '../contract.ts';
import { addToAccepted, amendAccepted } from '../core/amend-status.ts';
import { hostnamesIntersect } from '../core/hostnames.ts';
import { defineQuery, type KindTranslator, type Output, type Scope } from '../engine/index.ts';
import { ANY_HOST, claimHost, foreignHostsUnder, type Owner, rivalFor } from './host-owners.ts';

type AnyRoute = Route & Pick<StreamRoute, 'sni' | 'snis'>;

const isWildcard = (host: string): boolean => host.startsWith('*');
const isRoute = ({ change }: Output['objects'][number]): boolean => ['routes', 'stream_routes'].includes(change.kind);

export function withExclusiveHosts(translator: KindTranslator): KindTranslator {
  return {
    ...translator,
    translate(scope, resource, output) {
      const status = translator.translate(scope, resource, output);
      if (scope.options.exclusiveHosts && output.objects.some(isRoute)) keepToOwnHosts(scope, resource, output, status);
      return status;
    },
  };
}

function keepToOwnHosts(scope: Scope, resource: Resource, output: Output, status: Status | undefined): void {
  const problems = new Map<string, Problem>();
  for (const object of output.objects.splice(0)) {
    if (!isRoute(object)) {
      output.objects.push(object);
      continue;
    }
    const { gateway, change } = object;
    const route = change.value as AnyRoute;
    const hosts = hostsOf(scope, route);
    const { lost, foreign } = contestHosts(scope, resource, output, gateway, hosts);
    for (const [host, owner] of lost) if (!problems.has(host)) problems.set(host, hostTaken(route, host, owner));
    const kept = hosts.filter((host) => !lost.has(host));
    if (kept.length === 0) continue;
    const value = change.kind === 'routes' ? avoiding(route, foreign, kept) : withoutNames(route, lost);
    output.objects.push({ gateway, change: { ...change, value } as Change });
  }
  if (problems.size === 0) return;
  output.report(...problems.values());
  const message = describeProblems([...problems.values()]);
  // A route of Gateway API stays accepted while any part of it is served; APISIX's kinds do not.
  if (status?.parents !== undefined && output.objects.some(isRoute)) addToAccepted(status, message);
  else amendAccepted(status, () => condition(resource, 'Accepted', false, 'HostnameConflict', message));
}

/** `lost` are those of `hosts` that others own; `foreign` adds the others' hosts that the remaining wildcards match. */
function contestHosts(
  scope: Scope,
  resource: Resource,
  output: Output,
  gateway: GatewayKey,
  hosts: string[],
): { lost: Map<string, Owner>; foreign: string[] } {
  const { kind, metadata } = resource;
  const { namespace = '' } = metadata;
  // The operator may route anything. Its wildcards own nothing, as a redirect of all hosts to HTTPS must not.
  const isOperator = gateway.startsWith(`${namespace}/`);
  const lost = new Map<string, Owner>();
  const foreign = new Set<string>();
  for (const host of hosts) {
    const isPattern = host === ANY_HOST || isWildcard(host);
    if (host !== ANY_HOST && !(isOperator && isPattern)) claimHost(scope, output, resource, gateway, host);
    if (isOperator) continue;
    const rival = host === ANY_HOST ? undefined : rivalFor(scope, gateway, host, kind, namespace);
    if (rival !== undefined) lost.set(host, rival);
    if (rival !== undefined || !isPattern) continue;
    // An ApisixRoute may write `*example.com`, under which nothing is listed.
    const pattern = host.startsWith('*.') ? host : ANY_HOST;
    for (const each of foreignHostsUnder(scope, gateway, pattern, kind, namespace)) foreign.add(each);
  }
  return { lost, foreign: [...new Set([...lost.keys(), ...foreign])] };
}

/** The hostname of the listener of a Gateway or a ListenerSet whose id is `kind:namespace:name:listener`. */
const hostnameOfListener = defineQuery((scope, id: string): string => {
  const [kind = '', namespace, name = '', listener] = id.split(':').map(decodeURIComponent);
  const spec = scope.get(kind, namespace, name)?.spec as
    { listeners?: { name: string; hostname?: string }[] } | undefined;
  return spec?.listeners?.find((each) => each.name === listener)?.hostname?.toLowerCase() ?? ANY_HOST;
});

/** What the route can match: its own hosts without their ports, narrowed to those of its listeners. */
function hostsOf(scope: Scope, route: AnyRoute): string[] {
  const own = namesOf(route).map((host) =>
    host
      .toLowerCase()
      .replace(/:\d+$|\.$/g, '')
      .replace(/^\*$/, ANY_HOST),
  );
  const bounds = route.listeners?.map((id) => hostnameOfListener(scope, id)) ?? [ANY_HOST];
  const hosts = (own.length > 0 ? own : [ANY_HOST]).flatMap((host) =>
    bounds.flatMap((bound) => {
      if (host === ANY_HOST || bound === ANY_HOST) return host || bound;
      if (!hostnamesIntersect(bound, host)) return [];
      return isWildcard(host) && bound.endsWith(host.slice(1)) ? bound : host;
    }),
  );
  return [...new Set(hosts)];
}

function namesOf({ host, hosts, sni, snis }: AnyRoute): string[] {
  return [host, hosts, sni, snis].flatMap((each) => each ?? []);
}

/** A condition, and not a shorter list of hosts, because no list can say "this wildcard, but for these". */
function avoiding(route: Route, foreign: string[], kept: string[]): Route {
  if (foreign.length === 0) return route;
  const exact = foreign.filter((host) => !isWildcard(host));
  const conditions: Expression = [
    ...(exact.length > 0 ? [['host', '!', 'in', exact]] : []),
    ...foreign.filter(isWildcard).map((host) => {
      const suffix = host.slice(1);
      const outside = ['host', '!', '~~', `${suffix.replace(/[^\w-]/g, '\\$&')}$`];
      const own = kept.filter((each) => !isWildcard(each) && each.endsWith(suffix));
      return own.length === 0 ? outside : ['OR', ['host', 'in', own], outside];
    }),
  ];
  return { ...route, vars: [...conditions, ...(route.vars?.length ? [route.vars] : [])] };
}

/** A connection has no path, so a wildcard never gets a name that another route has. */
function withoutNames(route: AnyRoute, lost: Map<string, Owner>): AnyRoute {
  const snis = route.snis?.filter((name) => !lost.has(name.toLowerCase()));
  return snis?.length ? { ...route, snis } : route;
}

function hostTaken({ origin }: Route, host: string, { kind, namespace, name }: Owner): Problem {
  const message = `is not served for ${host}, which belongs to the namespace ${namespace} by its older ${kind} ${name}`;
  const suggestion = `a ReferenceGrant in ${namespace} to that ${kind} can share the host`;
  return errorAt('HostnameConflict', origin?.field ?? '', message, { suggestion });
}
