import { compareText, field, type Infer, type UpstreamNode } from '../../../dataplane/index.ts';
import type { Index, KindTranslator, Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import type { ServicePort } from './services.ts';

const flag = field.boolean({ nullable: true });
const endpoint = field.object(
  {
    addresses: field.list(field.matching(/^[\w.:-]+$/, 'an IP address or a host name'), { minItems: 1 }),
    conditions: field.object({ ready: flag, serving: flag, terminating: flag }),
    targetRef: field.object({ kind: field.string(), namespace: field.string(), name: field.string() }),
  },
  { required: ['addresses'] },
);

export type Endpoint = Infer<typeof endpoint>;

// The API server writes an empty list of either sort as null.
const endpointSlice = field.object({
  addressType: field.string(),
  ports: field.list(field.object({ name: field.string(), port: field.port() }), { nullable: true }),
  endpoints: field.list(endpoint, { nullable: true }),
});

const checkSlice = defineShape(endpointSlice);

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
