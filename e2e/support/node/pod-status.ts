import type { V1Pod } from '@kubernetes/client-node';
import { NODE_ADDRESS } from '../network.ts';
import { pathOf } from './api.ts';
import type { Container } from './container.ts';
import type { NodeContext } from './context.ts';

export interface PodState {
  phase: 'Pending' | 'Running' | 'Succeeded' | 'Failed';
  /** Why the pod cannot start yet. */
  message?: string;
  address?: string;
  gatesOpen: boolean;
  initContainers: Container[];
  containers: Container[];
}

export function hasCondition({ status }: V1Pod, type: string) {
  return status?.conditions?.some((condition) => condition.type === type && condition.status === 'True') ?? false;
}

export function areGatesOpen(pod: V1Pod) {
  return (pod.spec!.readinessGates ?? []).every(({ conditionType }) => hasCondition(pod, conditionType));
}

/** Returns a function that writes the pod's status as it is by then, one write at a time and only when it differs. */
export function statusWriter(node: NodeContext, pod: V1Pod, state: PodState) {
  const startTime = new Date().toISOString();
  const transitions = new Map<string, { status: string; lastTransitionTime: string }>();
  let written = '';
  let writing = Promise.resolve();

  function condition(type: string, holds: boolean) {
    const status = holds ? 'True' : 'False';
    if (transitions.get(type)?.status !== status)
      transitions.set(type, { status, lastTransitionTime: new Date().toISOString() });
    return { type, ...transitions.get(type) };
  }

  async function write() {
    const { phase, message = null, address, initContainers, containers } = state;
    const isReady = containers.every(({ status }) => status.ready);
    const status = {
      phase,
      message,
      startTime,
      hostIP: NODE_ADDRESS,
      ...(address && { podIP: address, podIPs: [{ ip: address }] }),
      conditions: [
        condition(
          'Initialized',
          initContainers.every(({ status }) => status.state.terminated?.exitCode === 0),
        ),
        condition('ContainersReady', isReady),
        condition('Ready', isReady && state.gatesOpen),
      ],
      initContainerStatuses: initContainers.map(({ status }) => status),
      containerStatuses: containers.map(({ status }) => status),
    };
    if (JSON.stringify(status) === written) return;
    written = JSON.stringify(status);
    await node.api.write('PATCH', `${pathOf('pods', pod)}/status`, { metadata: { uid: pod.metadata!.uid }, status });
  }

  return () => (writing = writing.then(write).catch(node.report));
}
