import type { V1ConfigMap, V1Pod, V1Secret, V1Service } from '@kubernetes/client-node';
import type { AddressInfo } from 'node:net';
import { inspect } from 'node:util';
import type { Cluster } from '../cluster.ts';
import { NODE_ADDRESS } from '../network.ts';
import { supervise } from '../programs.ts';
import { connect, type NodeApi } from './api.ts';
import { NODE_NAME, type NodeContext } from './context.ts';
import { followHosts } from './hosts.ts';
import { runPods } from './kubelet.ts';
import { startControllerManager, startKubeProxy } from './kubernetes-programs.ts';
import { runLoadBalancer } from './load-balancer.ts';
import { startLogServer } from './log-server.ts';
import { createRegistry } from './registry.ts';

/**
 * Makes workloads run: the real kube-controller-manager and kube-proxy, and a simulated scheduler, kubelet and load
 * balancer. Install CRDs first, since the garbage collector takes 30 seconds to notice a new kind of owner.
 */
export async function startNode(cluster: Cluster) {
  const stopping = new AbortController();
  const api = connect(cluster.kubeconfig, stopping.signal);
  const [objects, services, secrets, configMaps] = await Promise.all([
    api.watch<V1Pod>('Pod'),
    api.watch<V1Service>('Service'),
    api.watch<V1Secret>('Secret'),
    api.watch<V1ConfigMap>('ConfigMap'),
  ]);
  const node: NodeContext = {
    api,
    secrets,
    configMaps,
    registry: createRegistry(),
    hostsFileOf: followHosts(services, stopping.signal),
    report: (error) => void process.stderr.write(`The simulated node failed: ${inspect(error)}\n`),
  };
  const pods = runPods(node, objects);
  const containersOf = (namespace: string, name: string) =>
    [...pods.values()].findLast(({ key }) => key === `${namespace}/${name}`)?.containers ?? [];
  const logServer = await startLogServer(
    (namespace, pod, container) => containersOf(namespace, pod).find(({ spec }) => spec.name === container)?.logs,
  );
  supervise({
    logs: () =>
      [...pods.values()].flatMap(({ key, containers }) =>
        containers.map(({ logs, status }) => ({
          name: `pod ${key} ${JSON.stringify(status.state)}`,
          output: logs.join(''),
        })),
      ),
    async stop() {
      stopping.abort();
      await api.close();
      await Promise.all([...pods.values()].map((pod) => pod.remove(0)));
      logServer.close().closeAllConnections();
    },
  });
  await register(api, (logServer.address() as AddressInfo).port);
  runLoadBalancer(node, services, objects);
  await Promise.all([startControllerManager(cluster), startKubeProxy(cluster)]);

  return {
    registry: node.registry,
    /** The process of a pod's last container, to `signal` it or `exec` a command beside it. */
    processOf({ metadata }: V1Pod) {
      const running = containersOf(metadata!.namespace!, metadata!.name!).at(-1)?.process;
      if (!running) throw new Error(`the pod ${metadata!.name} has not started`);
      return running;
    },
  };
}

async function register(api: NodeApi, logPort: number) {
  await api.write('POST', '/api/v1/nodes', {
    metadata: { name: NODE_NAME, labels: { 'kubernetes.io/hostname': NODE_NAME, 'kubernetes.io/os': 'linux' } },
    status: {
      addresses: [{ type: 'InternalIP', address: NODE_ADDRESS }],
      daemonEndpoints: { kubeletEndpoint: { Port: logPort } },
      conditions: [{ type: 'Ready', status: 'True' }],
    },
  });
  // A new node is tainted as not ready, which keeps DaemonSets off it, and the controller that lifts that does not run.
  await api.write('PATCH', `/api/v1/nodes/${NODE_NAME}`, { spec: { taints: null } });
}
