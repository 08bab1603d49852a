import { load } from 'js-yaml';
import { messageOf } from '../../dataplane/index.ts';
import { describeProblems } from '../translate/conditions.ts';
import { TUNABLES, type Overrides, type Tunables } from '../translate/gateway/dataplane-overrides.ts';
import { defineShape, is } from '../translate/shape.ts';

/** What every data plane is made from. The chart writes it, and its values hold the defaults. */
export interface DataPlaneSettings extends Tunables {
  image: string;
  imagePullPolicy: string;
  imagePullSecrets: string[];
  controlPort: number;
  statusPort: number;
  accessLog: boolean;
  drainDelaySeconds: number;
  drainTimeoutSeconds: number;
  podSecurityContext: { sysctls?: { name: string; value: string }[] };
  podLabels: Record<string, string>;
  podAnnotations: Record<string, string>;
  extraArgs: string[];
  extraEnv: object[];
  extraVolumes: object[];
  extraVolumeMounts: object[];
  /** When given, a NetworkPolicy lets only these pods reach the control port. */
  controllerPods?: { namespace: string; labels: Record<string, string> };
}

const objects = is.list(is.open({}));
const REQUIRED = {
  image: is.name,
  imagePullPolicy: is.name,
  controlPort: is.port,
  statusPort: is.port,
  accessLog: is.boolean,
  drainDelaySeconds: is.integer(0),
  drainTimeoutSeconds: is.integer(0),
};
const checkSettings = defineShape<DataPlaneSettings>(
  is.object(
    {
      ...TUNABLES,
      ...REQUIRED,
      imagePullSecrets: is.list(is.name),
      podSecurityContext: is.open({ sysctls: objects }),
      podLabels: is.map(is.text),
      podAnnotations: is.map(is.text),
      extraArgs: is.list(is.text),
      extraEnv: objects,
      extraVolumes: objects,
      extraVolumeMounts: objects,
      controllerPods: is.object({ namespace: is.name, labels: is.map(is.text) }, 'namespace', 'labels'),
    },
    ...Object.keys(REQUIRED),
    'replicas',
    'workers',
    'service',
  ),
);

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
  if (value.controlPort === value.statusPort) throw new Error('controlPort and statusPort must differ');
  return value;
}

export function withOverrides(settings: DataPlaneSettings, overrides: Overrides): DataPlaneSettings {
  return {
    ...settings,
    ...overrides,
    autoscaling: { ...settings.autoscaling, ...overrides.autoscaling },
    service: { ...settings.service, ...overrides.service },
  };
}
