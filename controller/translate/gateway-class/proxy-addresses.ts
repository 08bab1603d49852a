/** The addresses that a GatewayProxy puts into the status of Gateways and Ingresses, in place of the data plane's. */
import { isIP } from 'node:net';
import { field } from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, warningAt } from '../conditions.ts';
import type { DataPlaneState, GatewayKey, Problem } from '../contract.ts';
import { whyNotPermitted } from '../core/cross-namespace.ts';
import { defineQuery, getAt, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { getProxy, proxyOfClass, proxyOfGateway } from './proxy-references.ts';

type Addresses = DataPlaneState['addresses'];

const HOST_NAME = /^(?![\d.]+$)[a-z0-9]([-a-z0-9]*[a-z0-9])?(\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$/;
/** All that a Gateway's status can hold. */
const MAX_ADDRESSES = 16;

const checkSpec = defineShape(
  field.object({
    statusAddress: field.list(field.string(), { maxItems: MAX_ADDRESSES }),
    publishService: field.matching(/^(([^/]+\/)?[^/]+)?$/, 'a name, or namespace/name'),
  }),
  'InvalidSpec',
);

interface ServiceAddresses {
  spec?: { externalIPs?: string[] };
  status?: { loadBalancer?: { ingress?: { ip?: string; hostname?: string }[] } };
}

function addressesFrom(texts: string[]): Addresses {
  return [...new Set(texts.map((text) => text.toLowerCase()))].flatMap((value): Addresses => {
    if (isIP(value)) return [{ type: 'IPAddress', value }];
    return HOST_NAME.test(value) ? [{ type: 'Hostname', value }] : [];
  });
}

const serviceAddresses = defineQuery((scope, namespace: string, name: string): Addresses => {
  const { spec, status } = (scope.get('Service', namespace, name) ?? {}) as ServiceAddresses;
  const granted = (status?.loadBalancer?.ingress ?? []).flatMap(({ ip, hostname }) => ip ?? hostname ?? []);
  return addressesFrom([...granted, ...(spec?.externalIPs ?? [])]);
});

/** A name without a namespace is sought in `home`. A sentence says why there are none. */
function published(scope: Scope, proxy: Resource, service: string, home: string): Addresses | string {
  const [namespace = '', name = ''] = service.includes('/') ? service.split('/') : [home, service];
  const from = { group: APISIX_GROUP, kind: proxy.kind, namespace: proxy.metadata.namespace ?? '' };
  const refusal = namespace === home ? undefined : whyNotPermitted(scope, from, { kind: 'Service', namespace, name });
  if (refusal !== undefined) return refusal;
  const addresses = serviceAddresses(scope, namespace, name);
  return addresses.length > 0 ? addresses : `Service ${namespace}/${name} does not exist or has no external address`;
}

/** Empty when the proxy gives none. `publishService` counts only for an Ingress, whose namespace is then given. */
function addressesOf(scope: Scope, key: string | undefined, ingressNamespace?: string): Addresses {
  const proxy = key === undefined ? undefined : getProxy(scope, key);
  const { statusAddress = [], publishService } = checkSpec(proxy?.spec ?? {}, 'spec').value ?? {};
  const stated = addressesFrom(statusAddress);
  if (stated.length > 0 || !publishService || ingressNamespace === undefined) return stated;
  const found = published(scope, proxy!, publishService, ingressNamespace);
  return typeof found === 'string' ? [] : found;
}

export function gatewayAddressesOf(scope: Scope, gateway: Resource, own: Addresses): Addresses {
  const stated = addressesOf(scope, proxyOfGateway(gateway));
  return stated.length > 0 ? stated : own;
}

/** Those of the class's GatewayProxy, else of the Gateway's, else of the data plane. */
export const ingressAddressesOf = defineQuery(
  (scope, gateway: GatewayKey, className: string, namespace: string): Addresses => {
    const ingressClass = scope.get('IngressClass', undefined, className);
    const resource = getAt(scope, 'Gateway', gateway);
    const stated = [ingressClass && proxyOfClass(ingressClass), resource && proxyOfGateway(resource)]
      .map((proxy) => addressesOf(scope, proxy, namespace))
      .find((addresses) => addresses.length > 0);
    return stated ?? scope.dataPlane(gateway)?.addresses ?? [];
  },
);

export function proxyAddressProblems(scope: Scope, proxy: Resource): Problem[] {
  const { value, problems } = checkSpec(proxy.spec ?? {}, 'spec');
  if (problems) return problems;
  const { statusAddress = [], publishService = '' } = value;
  if (statusAddress.length > 0) {
    return statusAddress.flatMap((text, index) =>
      addressesFrom([text]).length > 0
        ? []
        : errorAt('InvalidSpec', `spec.statusAddress[${index}]`, 'must be an IP address or a host name'),
    );
  }
  const found = publishService.includes('/') && published(scope, proxy, publishService, proxy.metadata.namespace!);
  if (typeof found !== 'string') return [];
  return [warningAt('Ignored', 'spec.publishService', `${found}, so Ingresses show the data plane's addresses`)];
}
