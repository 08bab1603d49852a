import { APISIX_GROUP, GATEWAY_GROUP } from '../../kinds.ts';

const OTHER_GROUPS: Record<string, string> = { ApisixRoute: APISIX_GROUP, Ingress: 'networking.k8s.io' };

/** The kinds whose routes carry HTTP, and so can authenticate. */
export const HTTP_ROUTE_KINDS = ['ApisixRoute', 'HTTPRoute', 'GRPCRoute', 'Ingress'];

export function groupOfRouteKind(kind: string): string {
  return OTHER_GROUPS[kind] ?? GATEWAY_GROUP;
}
