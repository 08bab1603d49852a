import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { startCluster, type Cluster } from './cluster.ts';
import { CHART, createHelm } from './helm.ts';
import { buildImage } from './image/build.ts';
import type { Image } from './image/image.ts';
import type { Kubectl } from './kubectl.ts';
import { startNode } from './node/node.ts';
import { scratchFolder } from './programs.ts';

export const RELEASE = 'sluice';
export const RELEASE_NAMESPACE = 'ingress-apisix';
export const CONTROLLER_PODS = 'app.kubernetes.io/component=controller';

const QUICK_ROLLOUTS = { minReadySeconds: 0, drainDelaySeconds: 5, drainTimeoutSeconds: 25 };

export type Installation = Awaited<ReturnType<typeof startClusterWithSluice>>;

export interface InstallOptions {
  /** The chart's values. */
  values?: { dataplane?: object; [name: string]: unknown };
  /** Keeps the chart's waits for a slow load balancer, which kube-proxy does not need. */
  withCloudWaits?: boolean;
  /** One that has no node yet; a new one by default. */
  cluster?: Cluster;
}

/**
 * A cluster in which Helm has installed the image of the working tree, in a `restricted` namespace. `kubectl` and `helm`
 * work in that namespace.
 */
export async function startClusterWithSluice({ values = {}, withCloudWaits, cluster: given }: InstallOptions = {}) {
  const [firstImage, { cluster, node }] = await Promise.all([buildImage(), startClusterWithNode(given)]);
  const kubectl = await createRestrictedNamespace(cluster.kubectl, RELEASE_NAMESPACE);
  const helm = createHelm(cluster.kubeconfig, RELEASE_NAMESPACE);
  const valuesFile = join(scratchFolder('values'), 'values.json');
  writeFileSync(
    valuesFile,
    JSON.stringify({ ...values, dataplane: { ...(!withCloudWaits && QUICK_ROLLOUTS), ...values.dataplane } }),
  );

  /** Runs `helm install` or `helm upgrade`, with `image` under a tag of its own. */
  function deploy(verb: 'install' | 'upgrade', image: Image, ...flags: string[]) {
    node.registry.push(`sluice:${image.id}`, image);
    const settings = [`--values=${valuesFile}`, `--set-string=image.tag=${image.id}`];
    return helm(verb, RELEASE, CHART, '--wait', '--timeout=3m', ...settings, ...flags);
  }
  const notes = await deploy('install', firstImage);
  return { cluster, node, kubectl, helm, notes, image: firstImage, deploy };
}

async function startClusterWithNode(given?: Cluster) {
  const cluster = given ?? (await startCluster());
  await cluster.installGatewayApi();
  return { cluster, node: await startNode(cluster) };
}

export async function createRestrictedNamespace(kubectl: Kubectl, name: string) {
  const labels = { 'pod-security.kubernetes.io/enforce': 'restricted' };
  await kubectl.apply({ apiVersion: 'v1', kind: 'Namespace', metadata: { name, labels } });
  return kubectl.in(name);
}
