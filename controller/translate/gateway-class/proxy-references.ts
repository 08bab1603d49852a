/** How Gateways and IngressClasses name a GatewayProxy, which is known by `namespace/name`. */
import { APISIX_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery, getAt, type Index, type Scope } from '../engine/index.ts';
import { isOurGateway } from './gateway-class.ts';

const NAMESPACE_ANNOTATION = 'apisix.apache.org/parameters-namespace';

export function proxyOfGateway({ metadata, spec }: Resource): string | undefined {
  const { infrastructure } = (spec ?? {}) as { infrastructure?: { parametersRef?: Record<string, unknown> } };
  const ref = infrastructure?.parametersRef;
  const isProxy = ref?.group === APISIX_GROUP && ref.kind === 'GatewayProxy';
  return isProxy ? `${metadata.namespace}/${String(ref.name)}` : undefined;
}

function parametersOf({ spec }: Resource): Partial<Record<string, string>> {
  return (spec as { parameters?: Record<string, string> } | undefined)?.parameters ?? {};
}

/** The `namespace/name` in an IngressClass's parameters, whatever their kind. */
export function parametersKeyOf(ingressClass: Resource): string {
  const { namespace, name } = parametersOf(ingressClass);
  return `${ingressClass.metadata.annotations?.[NAMESPACE_ANNOTATION] || namespace || 'default'}/${name}`;
}

export function proxyOfClass(ingressClass: Resource): string | undefined {
  const { apiGroup, kind } = parametersOf(ingressClass);
  return apiGroup === APISIX_GROUP && kind === 'GatewayProxy' ? parametersKeyOf(ingressClass) : undefined;
}

const gatewaysByProxy: Index = { kind: 'Gateway', keysOf: (gateway) => [proxyOfGateway(gateway) ?? []].flat() };

export const classesByProxy: Index = { kind: 'IngressClass', keysOf: (each) => [proxyOfClass(each) ?? []].flat() };

/** Our Gateways that name it, oldest first. */
export function gatewaysNaming(scope: Scope, proxy: string): GatewayKey[] {
  return scope
    .find(gatewaysByProxy, proxy)
    .map(({ metadata }) => `${metadata.namespace}/${metadata.name}`)
    .filter((gateway) => isOurGateway(scope, gateway));
}

export function getProxy(scope: Scope, proxy: string): Resource | undefined {
  return getAt(scope, 'GatewayProxy', proxy);
}

export const proxyExists = defineQuery((scope, proxy: string): boolean => getProxy(scope, proxy) !== undefined);
