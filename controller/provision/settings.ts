import { load } from 'js-yaml';
import { field, type Infer, messageOf } from '../../dataplane/index.ts';
import { describeProblems } from '../translate/conditions.ts';
import type { GatewayKey } from '../translate/contract.ts';
import {
  contradictionsIn,
  realIpProblems,
  TUNABLES,
  type Overrides,
} from '../translate/gateway/dataplane-overrides.ts';
import { defineShape } from '../translate/shape.ts';

const objects = field.list(field.anyObject());
const settingsSchema = field.closedObject(
  {
    ...TUNABLES,
    image: field.text(),
    imagePullPolicy: field.text(),
    controlPort: field.port(),
    statusPort: field.port(),
    accessLog: field.boolean(),
    drainDelaySeconds: field.count(),
    drainTimeoutSeconds: field.count(),
    hostNetwork: field.boolean(),
    bindAsRoot: field.boolean(),
    // NAMESPACE/NAME. When given, only this Gateway gets the host's network and the fixed node ports.
    releaseGateway: field.text(),
    imagePullSecrets: field.list(field.text()),
    podSecurityContext: field.object({
      sysctls: field.list(field.object({ name: field.string(), value: field.string() })),
    }),
    podLabels: field.map(field.string()),
    podAnnotations: field.map(field.string()),
    extraArgs: field.list(field.string()),
    extraEnv: objects,
    extraVolumes: objects,
    extraVolumeMounts: objects,
    // When given, a NetworkPolicy lets only these pods reach the control port.
    controllerPods: field.closedObject(
      { namespace: field.text(), labels: field.map(field.string()) },
      { required: ['namespace', 'labels'] },
    ),
  },
  {
    required: [
      'image',
      'imagePullPolicy',
      'controlPort',
      'statusPort',
      'accessLog',
      'drainDelaySeconds',
      'drainTimeoutSeconds',
      'replicas',
      'workers',
      'service',
    ],
  },
);

/** What every data plane is made from. The chart writes it, and its values hold the defaults. */
export type DataPlaneSettings = Infer<typeof settingsSchema> &
  Required<Pick<Infer<typeof settingsSchema>, keyof typeof EMPTY>>;

const checkSettings = defineShape(settingsSchema);

/** Helm drops a value that is set to null. */
const EMPTY = {
  autoscaling: { enabled: false },
  imagePullSecrets: [],
  podSecurityContext: {},
  topologySpreadConstraints: [],
  extraArgs: [],
  extraEnv: [],
  extraVolumes: [],
  extraVolumeMounts: [],
};

export function parseSettings(text: string): DataPlaneSettings {
  let given: unknown;
  try {
    given = load(text);
  } catch (error) {
    // The rest of the message quotes the file, whose environment may hold secrets.
    throw new Error(`cannot be read as YAML: ${messageOf(error).split('\n')[0]}`);
  }
  const { value, problems } = checkSettings({ ...EMPTY, ...Object(given) }, '');
  if (problems) throw new Error(describeProblems(problems));
  const misconfigured = [...realIpProblems(value.realIp, 'realIp'), ...contradictionsIn(value, '')];
  if (misconfigured.length > 0) throw new Error(describeProblems(misconfigured));
  if (value.controlPort === value.statusPort) throw new Error('controlPort and statusPort must differ');
  return { ...EMPTY, ...value };
}

/** A node's port has one holder, and whoever may create a Gateway must not get onto the nodes' network by it. */
export function settingsFor(gateway: GatewayKey, settings: DataPlaneSettings, overrides: Overrides): DataPlaneSettings {
  const { releaseGateway = gateway, service } = settings;
  const unprivileged = { ...settings, hostNetwork: false, service: { ...service, nodePorts: undefined } };
  return withOverrides(gateway === releaseGateway ? settings : unprivileged, overrides);
}

function withOverrides(settings: DataPlaneSettings, overrides: Overrides): DataPlaneSettings {
  return {
    ...settings,
    ...overrides,
    autoscaling: { ...settings.autoscaling, ...overrides.autoscaling },
    service: { ...settings.service, ...overrides.service },
  };
}
