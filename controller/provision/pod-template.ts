import { POD_ENTRIES } from './credentials.ts';
import { DATA_PLANE_LABEL, type OwnedMeta } from './identity.ts';
import type { DataPlaneSettings } from './settings.ts';

const CREDENTIALS_PATH = '/run/sluice/credentials';
const STATE_PATH = '/run/sluice/state';
const LOW_PORTS = { name: 'net.ipv4.ip_unprivileged_port_start', value: '0' };
/** Replaces the flag's default, loopback, from which a sidecar or a port-forward delivers anybody's requests. */
const NO_PEER = '0.0.0.0/32';
const EXIT_SECONDS = 5;
/** These annotations hold code that the pod runs, so a Gateway's own may not replace them. */
const MODULE_PREFIX = 'plugin-modules.sluice/';

export function selectorOf({ name }: OwnedMeta): Record<string, string> {
  return { [DATA_PLANE_LABEL]: name };
}

/** Nothing in it depends on a listener or a route, so adding one restarts no pod. */
export function podTemplateOf(metadata: OwnedMeta, settings: DataPlaneSettings): object {
  const { podSecurityContext, topologySpreadConstraints, hostNetwork } = settings;
  const sysctls = (podSecurityContext.sysctls ?? []).filter(({ name }) => name !== LOW_PORTS.name);
  const annotations = Object.entries(metadata.annotations ?? {}).filter(([key]) => !key.startsWith(MODULE_PREFIX));
  const spread =
    topologySpreadConstraints.length > 0
      ? topologySpreadConstraints
      : [{ topologyKey: 'kubernetes.io/hostname', maxSkew: 1, whenUnsatisfiable: 'ScheduleAnyway' }];
  return {
    metadata: {
      labels: { ...settings.podLabels, ...metadata.labels },
      annotations: { ...settings.podAnnotations, ...Object.fromEntries(annotations) },
    },
    spec: {
      serviceAccountName: metadata.name,
      automountServiceAccountToken: false,
      enableServiceLinks: false,
      imagePullSecrets: settings.imagePullSecrets.map((name) => ({ name })),
      // Kubernetes refuses network sysctls on the host's network, where they would be the node's.
      securityContext: hostNetwork ? podSecurityContext : { ...podSecurityContext, sysctls: [...sysctls, LOW_PORTS] },
      ...(hostNetwork && { hostNetwork, dnsPolicy: 'ClusterFirstWithHostNet' }),
      readinessGates: settings.readinessGates?.map((conditionType) => ({ conditionType })),
      terminationGracePeriodSeconds: settings.drainDelaySeconds + settings.drainTimeoutSeconds + EXIT_SECONDS,
      nodeSelector: settings.nodeSelector,
      tolerations: settings.tolerations,
      affinity: settings.affinity,
      priorityClassName: settings.priorityClassName || undefined,
      topologySpreadConstraints: spread.map((constraint) => ({
        labelSelector: { matchLabels: selectorOf(metadata) },
        ...constraint,
      })),
      containers: [containerOf(settings)],
      volumes: [
        {
          name: 'credentials',
          secret: { secretName: metadata.name, items: POD_ENTRIES.map((key) => ({ key, path: key })) },
        },
        // The config holds private keys, so it stays off the node's disk.
        { name: 'state', emptyDir: { medium: 'Memory' } },
        ...settings.extraVolumes,
      ],
    },
  };
}

function containerOf(settings: DataPlaneSettings): object {
  // A busy pod answers late, and taking it out of service would only burden the others.
  const probeLimits = { timeoutSeconds: 10, failureThreshold: 6 };
  return {
    name: 'dataplane',
    image: settings.image,
    imagePullPolicy: settings.imagePullPolicy,
    args: [
      'dataplane',
      `--control-listen=[::]:${settings.controlPort}`,
      `--status-listen=[::]:${settings.statusPort}`,
      `--credentials-dir=${CREDENTIALS_PATH}`,
      `--config-cache=${STATE_PATH}/config.jsonl`,
      `--workers=${settings.workers}`,
      `--drain-delay=${settings.drainDelaySeconds}s`,
      `--drain-timeout=${settings.drainTimeoutSeconds}s`,
      `--real-ip-from=${NO_PEER}`,
      ...(settings.accessLog ? ['--access-log=-'] : []),
      ...settings.extraArgs,
    ],
    env: settings.extraEnv,
    ports: [
      { name: 'control', containerPort: settings.controlPort, protocol: 'TCP' },
      { name: 'status', containerPort: settings.statusPort, protocol: 'TCP' },
    ],
    readinessProbe: { httpGet: { path: '/readyz', port: 'status' }, periodSeconds: 1, ...probeLimits },
    livenessProbe: { httpGet: { path: '/healthz', port: 'status' }, periodSeconds: 10, ...probeLimits },
    resources: settings.resources,
    terminationMessagePolicy: 'FallbackToLogsOnError',
    securityContext: securityContextOf(settings),
    volumeMounts: [
      { name: 'credentials', mountPath: CREDENTIALS_PATH, readOnly: true },
      { name: 'state', mountPath: STATE_PATH },
      ...settings.extraVolumeMounts,
    ],
  };
}

function securityContextOf({ hostNetwork, bindAsRoot = true }: DataPlaneSettings): object {
  const confined = { allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: { drop: ['ALL'] } };
  if (!hostNetwork || !bindAsRoot) return confined;
  // A node's ports below 1024 need this capability, and Kubernetes makes a capability effective only for root.
  return { ...confined, runAsUser: 0, runAsNonRoot: false, capabilities: { drop: ['ALL'], add: ['NET_BIND_SERVICE'] } };
}
