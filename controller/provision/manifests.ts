import type { Listener } from '../../dataplane/index.ts';
import type { Resource } from '../resource.ts';
import { secretDataOf, type Credentials } from './credentials.ts';
import type { OwnedMeta } from './identity.ts';
import { apiVersionOfPart, type Part } from './kinds.ts';
import { podTemplateOf, selectorOf } from './pod-template.ts';
import type { DataPlaneSettings } from './settings.ts';

export interface ExposedPort {
  protocol: 'TCP' | 'UDP';
  port: number;
}

export interface Plan {
  metadata: OwnedMeta;
  settings: DataPlaneSettings;
  ports: ExposedPort[];
  /** The static address to ask the load balancer for. */
  address?: string;
  /** What the Deployment is scaled to now. */
  currentReplicas?: number;
}

/** Sorted and distinct. */
export function portsOf(listeners: Iterable<Listener>): ExposedPort[] {
  const ports = new Map<string, ExposedPort>();
  for (const listener of listeners) {
    const protocol = listener.protocol === 'UDP' ? 'UDP' : 'TCP';
    ports.set(`${protocol}${listener.port}`, { protocol, port: listener.port });
  }
  return [...ports.values()].sort((a, b) => a.port - b.port || (a.protocol === 'TCP' ? -1 : 1));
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
  const replicas = autoscaling.enabled ? plan.currentReplicas || autoscaling.minReplicas : settings.replicas;
  return {
    ServiceAccount: manifest('ServiceAccount', metadata, { automountServiceAccountToken: false }),
    NetworkPolicy: controllerPods && networkPolicyOf(plan, controllerPods),
    Deployment: manifest('Deployment', metadata, {
      spec: {
        replicas,
        selector,
        revisionHistoryLimit: 3,
        strategy: { type: 'RollingUpdate', rollingUpdate: { maxUnavailable: 0, maxSurge: '25%' } },
        template: podTemplateOf(metadata, settings),
      },
    }),
    Service: serviceOf(plan),
    HorizontalPodAutoscaler: autoscaling.enabled ? autoscalerOf(plan) : undefined,
    PodDisruptionBudget:
      autoscaling.enabled || settings.replicas > 1
        ? manifest('PodDisruptionBudget', metadata, {
            spec: { selector, maxUnavailable: 1, unhealthyPodEvictionPolicy: 'AlwaysAllow' },
          })
        : undefined,
  };
}

function serviceOf({ metadata, settings: { service }, ports, address }: Plan): Resource {
  const annotations = { ...service.annotations, ...metadata.annotations };
  const spec = {
    type: service.type,
    selector: selectorOf(metadata),
    ipFamilyPolicy: service.ipFamilyPolicy,
    ports: ports.map(({ protocol, port }) => ({
      name: `${protocol.toLowerCase()}-${port}`,
      protocol,
      port,
      targetPort: port,
    })),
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
        { ports: [...ports, { protocol: 'TCP', port: settings.statusPort }] },
        { from: [controller], ports: [{ protocol: 'TCP', port: settings.controlPort }] },
      ],
    },
  });
}
