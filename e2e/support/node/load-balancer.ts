import type { V1Pod, V1Service } from '@kubernetes/client-node';
import { pathOf, type Collection } from './api.ts';
import type { NodeContext } from './context.ts';
import { REGISTRATION_SECONDS, runSlowBalancer } from './slow-balancer.ts';

const POOL = '10.250.';

/** For `spec.loadBalancerIP`. Addresses that nobody asked for begin at 10.250.1.1. */
export const GRANTED_ADDRESS = `${POOL}0.10`;
export const REFUSED_ADDRESS = '10.251.0.10';

/** Stands in for a cloud: gives each LoadBalancer Service an address, which kube-proxy or a slow balancer serves. */
export function runLoadBalancer(node: NodeContext, services: Collection<V1Service>, pods: Collection<V1Pod>) {
  const slowBalancers = new Map<string, Promise<void>>();
  const ownAddresses = new Map<string, string>();
  const refusals = new Set<string>();

  function addressOf({ metadata, spec }: V1Service) {
    const wanted = spec!.loadBalancerIP;
    if (wanted) {
      const holder = services.all().find((service) => assignedTo(service) === wanted);
      const isFree = !holder || holder.metadata!.uid === metadata!.uid;
      return wanted.startsWith(POOL) && isFree ? wanted : undefined;
    }
    const count = ownAddresses.size;
    if (!ownAddresses.has(metadata!.uid!))
      ownAddresses.set(metadata!.uid!, `${POOL}${1 + Math.floor(count / 250)}.${1 + (count % 250)}`);
    return ownAddresses.get(metadata!.uid!);
  }

  async function refuse({ metadata, spec }: V1Service) {
    const { name, namespace, uid } = metadata!;
    if (refusals.has(uid + spec!.loadBalancerIP!)) return;
    refusals.add(uid + spec!.loadBalancerIP!);
    await node.api.write('POST', `/api/v1/namespaces/${namespace}/events`, {
      metadata: { generateName: `${name}.` },
      involvedObject: { apiVersion: 'v1', kind: 'Service', name, namespace, uid },
      type: 'Warning',
      reason: 'SyncLoadBalancerFailed',
      message: `${spec!.loadBalancerIP} is taken, or outside ${POOL}0.0/16`,
    });
  }

  async function reconcile(service: V1Service) {
    if (service.spec!.type !== 'LoadBalancer') return;
    const ip = addressOf(service);
    if (!ip) await refuse(service);
    if (ip === assignedTo(service)) return;
    const isSlow = ip !== undefined && REGISTRATION_SECONDS in (service.metadata!.annotations ?? {});
    if (isSlow && !slowBalancers.has(ip)) slowBalancers.set(ip, runSlowBalancer(node, service, ip, pods));
    if (isSlow) await slowBalancers.get(ip);
    await node.api.write('PATCH', `${pathOf('services', service)}/status`, {
      metadata: { resourceVersion: service.metadata!.resourceVersion },
      status: { loadBalancer: { ingress: ip ? [{ ip, ipMode: isSlow ? 'Proxy' : 'VIP' }] : null } },
    });
  }

  const reconcileAll = () => services.all().forEach((service) => void reconcile(service).catch(node.report));
  // A deletion may free the address that another Service waits for.
  services.subscribe((service) => (service ? void reconcile(service).catch(node.report) : reconcileAll()));
  reconcileAll();
}

function assignedTo(service: V1Service) {
  return service.status?.loadBalancer?.ingress?.[0]?.ip;
}
