import type { V1Pod, V1Service } from '@kubernetes/client-node';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { runProgram, supervise } from '../programs.ts';
import { pathOf, type Collection } from './api.ts';
import type { NodeContext } from './context.ts';
import { hasCondition } from './pod-status.ts';

/** The annotation of a Service that asks for this balancer, and says how long it takes to send traffic to a new pod. */
export const REGISTRATION_SECONDS = 'simulated.test/registration-seconds';
/** The pod condition that it sets once it does. */
export const REGISTERED = 'simulated.test/registered';

const DEREGISTRATION_MS = 10_000;

/** A cloud's load balancer whose targets are pods: it is slow to take one in, and slow to notice that one is leaving. */
export async function runSlowBalancer(node: NodeContext, service: V1Service, ip: string, pods: Collection<V1Pod>) {
  const { namespace, annotations } = service.metadata!;
  const targets = new Set<string>();
  const timers = new Map<string, NodeJS.Timeout>();
  const later = (key: string, ms: number, action: () => void) =>
    void (timers.has(key) || timers.set(key, setTimeout(action, ms)));
  const isSelected = ({ metadata }: V1Pod) =>
    metadata!.namespace === namespace &&
    Object.entries(service.spec!.selector!).every(([name, value]) => metadata!.labels?.[name] === value);

  function register(pod: V1Pod) {
    targets.add(pod.status!.podIP!);
    const status = { conditions: [{ type: REGISTERED, status: 'True' }] };
    node.api.write('PATCH', `${pathOf('pods', pod)}/status`, { status }).catch(node.report);
  }

  function follow(pod: V1Pod | undefined) {
    const address = pod?.status?.podIP;
    if (!address || !isSelected(pod)) return;
    if (pod.metadata!.deletionTimestamp) {
      clearTimeout(timers.get(`add ${address}`));
      later(`remove ${address}`, DEREGISTRATION_MS, () => targets.delete(address));
    } else if (hasCondition(pod, 'ContainersReady')) {
      later(`add ${address}`, Number(annotations![REGISTRATION_SECONDS]) * 1000, () => register(pod));
    }
  }

  await runProgram(['ip', 'address', 'add', `${ip}/32`, 'dev', 'lo']);
  let turn = 0;
  const servers = service.spec!.ports!.map(({ port }) =>
    createServer({ allowHalfOpen: true }, (client) => {
      const host = [...targets][turn++ % targets.size];
      if (host === undefined) client.resetAndDestroy();
      else pipeline(client, connect({ host, port, allowHalfOpen: true }), client, () => {});
    }).listen(port, ip),
  );
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const unsubscribe = pods.subscribe(follow);
  pods.all().forEach(follow);
  supervise({
    logs: () => [],
    stop() {
      unsubscribe();
      timers.forEach(clearTimeout);
      for (const server of servers) server.close();
      return runProgram(['ip', 'address', 'delete', `${ip}/32`, 'dev', 'lo']);
    },
  });
}
