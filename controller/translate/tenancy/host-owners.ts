/** With `exclusiveHosts`, a host belongs to the namespace of the oldest resource that routes it. */
import type { Resource } from '../../resource.ts';
import type { GatewayKey } from '../contract.ts';
import { claim, oldestClaimAmong } from '../core/claims.ts';
import { mayRefer } from '../core/reference-grant.ts';
import { defineQuery, type Output, type Scope } from '../engine/index.ts';
import { groupOfRouteKind } from './route-kinds.ts';

/** Stands for a route without hosts. It owns none, or one catch-all would take every host from everyone. */
export const ANY_HOST = '';

export interface Owner {
  kind: string;
  namespace: string;
  name: string;
}

const claimsTopic = (gateway: GatewayKey, host: string): string => `routes of ${host} on ${gateway}`;
const subdomainsTopic = (gateway: GatewayKey, pattern: string): string => `hosts under ${pattern} on ${gateway}`;

/** `*.b.example` and `*.example` for `a.b.example`. */
function wildcardsAbove(host: string): string[] {
  const labels = host.split('.');
  return labels
    .slice(1)
    .map((_, index) => ['*', ...labels.slice(index + 1)].join('.'))
    .filter((each) => each !== host);
}

export function claimHost(scope: Scope, output: Output, resource: Resource, gateway: GatewayKey, host: string): void {
  const { namespace = '', name } = resource.metadata;
  claim<Owner>(scope, output, resource, claimsTopic(gateway, host), { kind: resource.kind, namespace, name });
  for (const pattern of [ANY_HOST, ...wildcardsAbove(host)]) output.note(subdomainsTopic(gateway, pattern), host);
}

const ownerOf = defineQuery((scope, gateway: GatewayKey, host: string): Owner | undefined => {
  const topics = [host, ...wildcardsAbove(host)].map((each) => claimsTopic(gateway, each));
  return oldestClaimAmong<Owner>(scope, topics)?.terms;
});

/** The owner of `host`, if it keeps resources of this kind and namespace from routing it. */
export function rivalFor(
  scope: Scope,
  gateway: GatewayKey,
  host: string,
  kind: string,
  namespace: string,
): Owner | undefined {
  const owner = ownerOf(scope, gateway, host);
  if (owner === undefined) return undefined;
  const from = { group: groupOfRouteKind(kind), kind, namespace };
  return mayRefer(scope, from, { group: groupOfRouteKind(owner.kind), ...owner }) ? undefined : owner;
}

/** The hosts that a wildcard, or a route without hosts, would match and may not. */
export const foreignHostsUnder = defineQuery(
  (scope, gateway: GatewayKey, pattern: string, kind: string, namespace: string): string[] =>
    scope.noted(subdomainsTopic(gateway, pattern)).filter((host) => rivalFor(scope, gateway, host, kind, namespace)),
);
