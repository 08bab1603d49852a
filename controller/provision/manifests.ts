import type { Resource } from '../resource.ts';
import { secretDataOf, type Credentials } from './credentials.ts';
import type { OwnedMeta } from './identity.ts';
import { apiVersionOfPart, type Part } from './kinds.ts';
import { podTemplateOf, selectorOf } from './pod-template.ts';
import { servicePortsOf, type ExposedPort, type ServicePort } from './service-ports.ts';
import type { DataPlaneSettings } from './settings.ts';

export interface Plan {
  metadata: OwnedMeta;
  settings: DataPlaneSettings;
  ports: ExposedPort[];
  /** The static address to ask the load balancer for. */
  address?: string;
  /** The spec that the part has now: what a Deployment is scaled to, and what a Service calls its ports. */
  current?: { replicas?: number; ports?: ServicePort[] };
}

function manifest(kind: Part, metadata: OwnedMeta, fields: object): Resource {
  return { apiVersion: apiVersionOfPart(kind), kind, metadata, ...fields };
}

export function secretOf(metadata: OwnedMeta, credentials: Credentials): Resource {
  return manifest('Secret', metadata, { type: 'Opaque', data: secretDataOf(credentials) });
}

/** Every part but the Secret; undefined for one that should not exist. */
export function manifestsOf(plan: Plan): Record<Exclude<Part, 'Secret'>, Resource | undefined> {
  const { metadata, settings } = plan;
  const { autoscaling, controllerPods } = settings;
  const selector = { matchLabels: selectorOf(metadata) };
  // Leaving `replicas` out for the autoscaler would first reset a running Deployment to one pod.
  const replicas = autoscaling.enabled ? plan.current?.replicas || autoscaling.minReplicas : settings.replicas;
  const isDaemonSet = settings.kind === 'DaemonSet';
  const strategy = {
    type: 'RollingUpdate',
    // On the host's network the old pod holds the ports, so it must go first.
    rollingUpdate: settings.hostNetwork ? { maxUnavailable: 1, maxSurge: 0 } : { maxUnavailable: 0, maxSurge: '25%' },
  };
  const pods = {
    selector,
    revisionHistoryLimit: 3,
    minReadySeconds: settings.minReadySeconds,
    template: podTemplateOf(metadata, settings),
  };
  // Kubernetes calls a rollout failed when nothing happens for this long, which must be over minReadySeconds.
  const progressDeadlineSeconds = 600 + (settings.minReadySeconds ?? 0);
  return {
    ServiceAccount: manifest('ServiceAccount', metadata, { automountServiceAccountToken: false }),
    NetworkPolicy: controllerPods && networkPolicyOf(plan, controllerPods),
    Deployment: isDaemonSet
      ? undefined
      : manifest('Deployment', metadata, { spec: { ...pods, replicas, strategy, progressDeadlineSeconds } }),
    DaemonSet: isDaemonSet
      ? manifest('DaemonSet', metadata, { spec: { ...pods, updateStrategy: strategy } })
      : undefined,
    Service: serviceOf(plan),
    HorizontalPodAutoscaler: autoscaling.enabled && !isDaemonSet ? autoscalerOf(plan) : undefined,
    PodDisruptionBudget:
      !isDaemonSet && (autoscaling.enabled || settings.replicas > 1)
        ? manifest('PodDisruptionBudget', metadata, {
            spec: { selector, maxUnavailable: 1, unhealthyPodEvictionPolicy: 'AlwaysAllow' },
          })
        : undefined,
  };
}

function serviceOf({ metadata, settings: { service }, ports, address, current }: Plan): Resource {
  const annotations = { ...service.annotations, ...metadata.annotations };
  const spec = {
    type: service.type,
    selector: selectorOf(metadata),
    ipFamilyPolicy: service.ipFamilyPolicy,
    ports: servicePortsOf(ports, service, current?.ports),
    ...(service.type !== 'ClusterIP' && { externalTrafficPolicy: service.externalTrafficPolicy }),
    ...(service.type === 'LoadBalancer' && {
      loadBalancerIP: address,
      loadBalancerClass: service.loadBalancerClass || undefined,
      loadBalancerSourceRanges: service.loadBalancerSourceRanges,
    }),
  };
  return manifest('Service', { ...metadata, annotations }, { spec });
}

function autoscalerOf({ metadata, settings: { autoscaling } }: Plan): Resource {
  const target = { type: 'Utilization', averageUtilization: autoscaling.targetCPUUtilizationPercentage };
  return manifest('HorizontalPodAutoscaler', metadata, {
    spec: {
      scaleTargetRef: { apiVersion: 'apps/v1', kind: 'Deployment', name: metadata.name },
      minReplicas: autoscaling.minReplicas,
      maxReplicas: autoscaling.maxReplicas,
      metrics: [{ type: 'Resource', resource: { name: 'cpu', target } }],
    },
  });
}

function networkPolicyOf(
  { metadata, settings, ports }: Plan,
  { namespace, labels }: NonNullable<DataPlaneSettings['controllerPods']>,
): Resource {
  const controller = {
    namespaceSelector: { matchLabels: { 'kubernetes.io/metadata.name': namespace } },
    podSelector: { matchLabels: labels },
  };
  return manifest('NetworkPolicy', metadata, {
    spec: {
      podSelector: { matchLabels: selectorOf(metadata) },
      policyTypes: ['Ingress'],
      ingress: [
        {
          ports: [
            ...ports.map(({ protocol, port }) => ({ protocol, port })),
            { protocol: 'TCP', port: settings.statusPort },
          ],
        },
        { from: [controller], ports: [{ protocol: 'TCP', port: settings.controlPort }] },
      ],
    },
  });
}
