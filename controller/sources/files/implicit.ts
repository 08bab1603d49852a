import type { Listener } from '../../../dataplane/index.ts';
import { GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { DEFAULT_CLASS_ANNOTATION } from '../../translate/apisix/ingress-class.ts';
import { configId } from '../../translate/engine/index.ts';
import { CERTIFICATES_BY_HOST } from '../../translate/tls/hosts.ts';

const NAME = 'apisix';
const NAMESPACE = 'default';

export const IMPLICIT_GATEWAY = `${NAMESPACE}/${NAME}`;

export interface ImplicitOptions {
  controllerName: string;
  port: number;
  /** Those of the command line, besides the HTTP listener on `port`. */
  listeners?: Listener[];
}

/** The classes and the Gateway that let a file with nothing but a route be served. */
export function implicitResources(defined: Resource[], options: ImplicitOptions): Resource[] {
  const { controllerName } = options;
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

  const hasDefault = ofKind('IngressClass').some(
    ({ metadata }) => metadata.annotations?.[DEFAULT_CLASS_ANNOTATION] === 'true',
  );
  const ingressClass: Resource = {
    apiVersion: 'networking.k8s.io/v1',
    kind: 'IngressClass',
    metadata: { name: NAME, annotations: { [DEFAULT_CLASS_ANNOTATION]: String(!hasDefault) } },
    spec: { controller: controllerName, ...(ourGateways.length > 0 && { parameters: pointerToOneOf(ourGateways) }) },
  };
  if (ourGateways.length > 0) return [gatewayClass, ingressClass];

  const gateway: Resource = {
    apiVersion: `${GATEWAY_GROUP}/v1`,
    kind: 'Gateway',
    metadata: { namespace: NAMESPACE, name: NAME },
    spec: {
      gatewayClassName: ourClasses[0] ?? NAME,
      listeners: [...listenersByName(options)].map(([name, listener]) => listenerSpecOf(name, listener)),
    },
  };
  return [gatewayClass, ingressClass, gateway];
}

/** The listeners of `options` that the Gateway among `implicit` declares, if there is one, by the ids that they get. */
export function adoptedListeners(implicit: Resource[], options: ImplicitOptions): Map<string, Listener> {
  if (!implicit.some(({ kind }) => kind === 'Gateway')) return new Map();
  const adopted = [...listenersByName(options)].filter(([, listener]) => options.listeners?.includes(listener));
  return new Map(adopted.map(([name, listener]) => [configId('Gateway', NAMESPACE, NAME, name), listener]));
}

/** `http`, `https`, `https-2` and so on. A Gateway knows no addresses, so it takes only the first on each port. */
function listenersByName({ port, listeners = [] }: ImplicitOptions): Map<string, Listener> {
  const named = new Map<string, Listener>([['http', { id: 'http', protocol: 'HTTP', port }]]);
  for (const listener of listeners) {
    const earlier = [...named.values()];
    const isUdp = listener.protocol === 'UDP';
    if (earlier.some((each) => each.port === listener.port && (each.protocol === 'UDP') === isUdp)) continue;
    const count = earlier.filter(({ protocol }) => protocol === listener.protocol).length;
    named.set(listener.protocol.toLowerCase() + (count === 0 ? '' : `-${count + 1}`), listener);
  }
  return named;
}

function listenerSpecOf(name: string, { protocol, port }: Listener): object {
  const tls = { options: { [CERTIFICATES_BY_HOST.option]: CERTIFICATES_BY_HOST.value } };
  const terminates = protocol === 'HTTPS' || protocol === 'TLS';
  return { name, protocol, port, ...(terminates && { tls }), allowedRoutes: { namespaces: { from: 'All' } } };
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
