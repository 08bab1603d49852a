import type { KindInfo } from '../kinds.ts';
import { apiVersionOf, collectionPath } from '../sources/kubernetes/paths.ts';

function kind(group: string, version: string, name: string, plural: string): KindInfo {
  return { kind: name, group, versions: [version], plural, namespaced: true };
}

/** What a data plane is made of, in the order of making: a pod needs its account and its credentials. */
export const PARTS = {
  ServiceAccount: kind('', 'v1', 'ServiceAccount', 'serviceaccounts'),
  Secret: kind('', 'v1', 'Secret', 'secrets'),
  NetworkPolicy: kind('networking.k8s.io', 'v1', 'NetworkPolicy', 'networkpolicies'),
  Deployment: kind('apps', 'v1', 'Deployment', 'deployments'),
  DaemonSet: kind('apps', 'v1', 'DaemonSet', 'daemonsets'),
  Service: kind('', 'v1', 'Service', 'services'),
  HorizontalPodAutoscaler: kind('autoscaling', 'v2', 'HorizontalPodAutoscaler', 'horizontalpodautoscalers'),
  PodDisruptionBudget: kind('policy', 'v1', 'PodDisruptionBudget', 'poddisruptionbudgets'),
};

export type Part = keyof typeof PARTS;
export const PART_NAMES = Object.keys(PARTS) as Part[];
export const PODS = kind('', 'v1', 'Pod', 'pods');

export function apiVersionOfPart(part: Part): string {
  return apiVersionOf(PARTS[part], PARTS[part].versions[0]!);
}

export function pathOfPart(part: Part, namespace: string | undefined, name?: string): string {
  return collectionPath(apiVersionOfPart(part), PARTS[part].plural, namespace) + (name ? `/${name}` : '');
}
