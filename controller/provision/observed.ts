import { isIP } from 'node:net';
import { joinHostPort } from '../../dataplane/index.ts';
import type { Resource } from '../resource.ts';
import type { DataPlaneState } from '../translate/contract.ts';
import type { ExposedPort, ServicePort } from './service-ports.ts';

/** The most that a Gateway's status may list. */
const MAX_ADDRESSES = 16;

interface Conditions {
  conditions?: { type: string; status: string; message?: string }[];
}

interface PodStatus extends Conditions {
  phase?: string;
  podIP?: string;
  containerStatuses?: { state?: { waiting?: { reason?: string } } }[];
}

interface PodSpec {
  hostNetwork?: boolean;
}

interface ServiceSpec {
  type: string;
  clusterIPs?: string[];
  ports?: ServicePort[];
}

function statusOf(pod: Resource): PodStatus {
  return pod.status ?? {};
}

function conditionOf(object: Resource | undefined, type: string): NonNullable<Conditions['conditions']>[0] | undefined {
  return (object?.status as Conditions | undefined)?.conditions?.find((condition) => condition.type === type);
}

/** Of a pod that runs or is about to, ready or not. One that is draining still needs to hear of its backends. */
export function controlUrlOf(pod: Resource): string | undefined {
  const { phase, podIP } = statusOf(pod);
  const { containers } = pod.spec as { containers: { ports?: { name?: string; containerPort: number }[] }[] };
  // The pod's own, which differs from the setting while a change of it rolls out.
  const port = containers.flatMap(({ ports }) => ports ?? []).find(({ name }) => name === 'control')?.containerPort;
  if (!podIP || !port || phase === 'Succeeded' || phase === 'Failed') return undefined;
  return `https://${joinHostPort(podIP, port)}`;
}

export function addressesOf(service: Resource | undefined): DataPlaneState['addresses'] {
  if (!service) return [];
  const { type, clusterIPs = [] } = service.spec as ServiceSpec;
  const { loadBalancer } = (service.status ?? {}) as {
    loadBalancer?: { ingress?: { ip?: string; hostname?: string }[] };
  };
  const hosts =
    type === 'LoadBalancer'
      ? (loadBalancer?.ingress ?? []).flatMap(({ ip, hostname }) => ip || hostname || [])
      : clusterIPs;
  return addressesFrom(hosts);
}

/** Pods on the host's network are reached at their nodes, unless a load balancer stands in front. */
export function reachableAt(objects: Resource[]): DataPlaneState['addresses'] {
  const service = objects.find(({ kind }) => kind === 'Service');
  const onNodes = objects.filter((object) => isServing(object) && (object.spec as PodSpec).hostNetwork);
  if (onNodes.length === 0 || (service?.spec as ServiceSpec | undefined)?.type === 'LoadBalancer')
    return addressesOf(service);
  return addressesFrom(onNodes.flatMap((pod) => statusOf(pod).podIP ?? []).sort());
}

function isServing(object: Resource): boolean {
  return object.kind === 'Pod' && !object.metadata.deletionTimestamp && conditionOf(object, 'Ready')?.status === 'True';
}

/** Whether a Deployment or DaemonSet has all of its pods, each ready for `minReadySeconds`. */
export function isAvailable(workload: Resource | undefined): boolean {
  const { replicas } = (workload?.spec ?? {}) as { replicas?: number };
  const status = (workload?.status ?? {}) as Partial<Record<string, number>>;
  const available = status['availableReplicas'] ?? status['numberAvailable'] ?? 0;
  return available > 0 && available >= (replicas ?? status['desiredNumberScheduled'] ?? 0);
}

export function addressesFrom(hosts: string[]): DataPlaneState['addresses'] {
  return [...new Set(hosts)]
    .slice(0, MAX_ADDRESSES)
    .map((value) => ({ type: isIP(value) ? 'IPAddress' : 'Hostname', value }));
}

/** Why a request to one of `ports` at the Gateway's address would not reach a pod. */
export function obstacleIn(objects: Resource[], ports: ExposedPort[]): DataPlaneState['obstacle'] {
  const service = objects.find(({ kind }) => kind === 'Service');
  const open = (service?.spec as ServiceSpec | undefined)?.ports ?? [];
  if (!ports.every((wanted) => open.some(({ port, protocol }) => port === wanted.port && protocol === wanted.protocol)))
    return { reason: 'Pending', message: "Waiting for the Service to open the listeners' ports" };

  const pods = objects.filter(({ kind, metadata }) => kind === 'Pod' && !metadata.deletionTimestamp);
  if (!pods.some(isServing)) {
    const trouble = troubleWith(
      objects.find(({ kind }) => kind === 'Deployment' || kind === 'DaemonSet'),
      pods,
    );
    if (trouble) return { reason: 'NoResources', message: trouble };
    return { reason: 'Pending', message: 'Waiting for a data-plane pod to become ready' };
  }

  if (addressesOf(service).length > 0) return undefined;
  const message = `No load balancer has given the Service ${service?.metadata.name} an address; in a cluster that has none, use the Service type ClusterIP or NodePort`;
  return { reason: 'AddressNotAssigned', message };
}

function troubleWith(workload: Resource | undefined, pods: Resource[]): string | undefined {
  if ((workload?.spec as { replicas?: number } | undefined)?.replicas === 0) return 'The data plane has 0 replicas';
  const { observedGeneration, desiredNumberScheduled } = (workload?.status ?? {}) as Partial<Record<string, number>>;
  if (observedGeneration && desiredNumberScheduled === 0)
    return "No node fits the DaemonSet's selector and tolerations";
  const refusal = conditionOf(workload, 'ReplicaFailure');
  if (refusal?.status === 'True') return `No pod can be created: ${refusal.message}`;
  for (const pod of pods) {
    const scheduled = conditionOf(pod, 'PodScheduled');
    if (scheduled?.status === 'False') return `The pod ${pod.metadata.name} is not scheduled: ${scheduled.message}`;
    const waiting = statusOf(pod).containerStatuses?.[0]?.state?.waiting?.reason ?? '';
    if (/Err|BackOff|Invalid/.test(waiting)) return `The pod ${pod.metadata.name} does not start: ${waiting}`;
  }
  return undefined;
}
