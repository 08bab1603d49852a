import { compareText, type UpstreamNode } from '../../../dataplane/index.ts';
import type { Index, KindTranslator, Scope } from '../engine/index.ts';
import { defineShape, is } from '../shape.ts';
import type { ServicePort } from './services.ts';

export interface Endpoint {
  addresses: string[];
  conditions?: { ready?: boolean | null; serving?: boolean | null; terminating?: boolean | null };
  targetRef?: { kind?: string; namespace?: string; name?: string };
}

interface EndpointSlice {
  addressType?: string;
  ports?: { name?: string; port?: number }[] | null;
  endpoints?: Endpoint[] | null;
}

const flag = { ...is.boolean, nullable: true };
const endpoint = is.open(
  {
    addresses: is.list(is.matching(/^[\w.:-]+$/, 'an IP address or a host name'), 1),
    conditions: is.open({ ready: flag, serving: flag, terminating: flag }),
    targetRef: is.open({ kind: is.text, namespace: is.text, name: is.text }),
  },
  'addresses',
);
// The API server writes an empty list of either sort as null.
const checkSlice = defineShape<EndpointSlice>(
  is.open({
    addressType: is.text,
    ports: { ...is.list(is.open({ name: is.text, port: is.port })), nullable: true },
    endpoints: { ...is.list(endpoint), nullable: true },
  }),
);

const slicesByService: Index = {
  kind: 'EndpointSlice',
  keysOf({ metadata }) {
    const service = metadata.labels?.['kubernetes.io/service-name'];
    return service === undefined ? [] : [`${metadata.namespace}/${service}`];
  },
};

/** Where a Service port's traffic goes, sorted. Call it from a shared object, so that no route depends on endpoints. */
export function nodesOf(scope: Scope, port: ServicePort, keep?: (endpoint: Endpoint) => boolean): UpstreamNode[] {
  if (port.externalName !== undefined) return [{ host: port.externalName, port: port.port, weight: 1 }];
  const resources = scope.find(slicesByService, `${port.namespace}/${port.service}`);
  if (resources.length === 0 && scope.options.standalone) {
    return [{ host: `${port.service}.${port.namespace}.svc`, port: port.port, weight: 1 }];
  }

  const slices = resources.flatMap((resource) => checkSlice(resource, '').value ?? []);
  // A dual-stack Service lists each pod once for each family.
  const primary = slices.filter((slice) => slice.addressType === port.ipFamily && slice.endpoints?.length);
  const ready = new Map<string, UpstreamNode>();
  const draining = new Map<string, UpstreamNode>();
  for (const slice of primary.length > 0 ? primary : slices) {
    const target = slice.ports?.find(({ name = '' }) => name === port.portName)?.port;
    if (target === undefined) continue;
    for (const member of slice.endpoints ?? []) {
      if (keep?.(member) === false) continue;
      const { addresses, conditions } = member;
      const node = { host: addresses[0]!, port: target, weight: 1 };
      if (conditions?.ready !== false) ready.set(`${node.host} ${target}`, node);
      else if (conditions.serving && conditions.terminating) draining.set(`${node.host} ${target}`, node);
    }
  }
  // As in kube-proxy, a pod that is shutting down but still serves is better than none.
  return [...(ready.size > 0 ? ready : draining)].sort(([a], [b]) => compareText(a, b)).map(([, node]) => node);
}

/** Says why a slice from a file is left out. */
export const endpointSliceKind: KindTranslator = {
  kind: 'EndpointSlice',
  isEnabled: (options) => options.standalone === true,
  translate(_scope, resource, output) {
    output.report(...(checkSlice(resource, '').problems ?? []));
    return undefined;
  },
};
