import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';

const NAME = 'apisix';
const NAMESPACE = 'default';
const DEFAULT_CLASS = 'ingressclass.kubernetes.io/is-default-class';

export const IMPLICIT_GATEWAY = `${NAMESPACE}/${NAME}`;

export interface ImplicitOptions {
  controllerName: string;
  port: number;
}

/** The classes and the Gateway that let a file with nothing but a route be served. */
export function implicitResources(defined: Resource[], { controllerName, port }: ImplicitOptions): Resource[] {
  const ofKind = (kind: string): Resource[] => defined.filter((resource) => resource.kind === kind);
  const gatewayClass: Resource = {
    apiVersion: `${GATEWAY_GROUP}/v1`,
    kind: 'GatewayClass',
    metadata: { name: NAME },
    spec: { controllerName },
  };
  const controllerOf = new Map(
    [gatewayClass, ...ofKind('GatewayClass')].map((each) => [each.metadata.name, fieldOf(each, 'controllerName')]),
  );
  const ourClasses = [...controllerOf.keys()].filter((name) => controllerOf.get(name) === controllerName);
  const ourGateways = ofKind('Gateway').filter((each) => ourClasses.includes(fieldOf(each, 'gatewayClassName') ?? ''));

  const hasDefault = ofKind('IngressClass').some(({ metadata }) => metadata.annotations?.[DEFAULT_CLASS] === 'true');
  const ingressClass: Resource = {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'IngressClass',
    metadata: { name: NAME, annotations: { [DEFAULT_CLASS]: String(!hasDefault) } },
    spec: { controller: controllerName, ...(ourGateways.length > 0 && { parameters: pointerToOneOf(ourGateways) }) },
  };
  if (ourGateways.length > 0) return [gatewayClass, ingressClass];

  const gateway: Resource = {
    apiVersion: `${GATEWAY_GROUP}/v1`,
    kind: 'Gateway',
    metadata: { namespace: NAMESPACE, name: NAME },
    spec: {
      gatewayClassName: ourClasses[0] ?? NAME,
      listeners: [{ name: 'http', protocol: 'HTTP', port, allowedRoutes: { namespaces: { from: 'All' } } }],
    },
  };
  return [gatewayClass, ingressClass, gateway];
}

/** The one called `apisix`, or else the first by name. */
export function gatewayForApisixObjects(gateways: readonly string[]): string | undefined {
  const sorted = gateways.toSorted();
  return sorted.find((gateway) => gateway.endsWith(`/${NAME}`)) ?? sorted[0];
}

/** The Gateway called `apisix`, or else the first in the files. */
function pointerToOneOf(gateways: Resource[]): object {
  const { namespace, name } = (gateways.find(({ metadata }) => metadata.name === NAME) ?? gateways[0]!).metadata;
  return { apiGroup: GATEWAY_GROUP, kind: 'Gateway', scope: 'Namespace', namespace, name };
}

function fieldOf({ spec }: Resource, field: string): string | undefined {
  const value = (spec as Record<string, unknown> | undefined)?.[field];
  return typeof value === 'string' ? value : undefined;
}
