import { load } from 'js-yaml';
import { messageOf } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import { defineShape, is, type Checked } from '../shape.ts';

/** An annotation, so that `parametersRef` stays free for a GatewayProxy. */
const OVERRIDES_ANNOTATION = 'sluice/dataplane';

/** What a Gateway's owner may choose. The image, arguments and volumes are the operator's alone. */
export interface Tunables {
  replicas: number;
  workers: number;
  resources: object;
  autoscaling: { enabled: boolean; minReplicas: number; maxReplicas: number; targetCPUUtilizationPercentage: number };
  service: {
    type: 'LoadBalancer' | 'NodePort' | 'ClusterIP';
    annotations: Record<string, string>;
    externalTrafficPolicy: 'Cluster' | 'Local';
    loadBalancerClass: string;
    loadBalancerSourceRanges: string[];
    ipFamilyPolicy: string;
  };
  nodeSelector: Record<string, string>;
  tolerations: object[];
  affinity: object;
  topologySpreadConstraints: object[];
  priorityClassName: string;
}

type Nested = 'autoscaling' | 'service';
export type Overrides = Partial<Omit<Tunables, Nested>> & { [Name in Nested]?: Partial<Tunables[Name]> };

const quantities = is.map({ type: ['string', 'number'] });

/** The API server checks what is Kubernetes' own, such as an affinity. */
export const TUNABLES = {
  replicas: is.integer(0),
  workers: is.integer(1, 256),
  resources: is.object({ requests: quantities, limits: quantities }),
  autoscaling: is.object({
    enabled: is.boolean,
    minReplicas: is.integer(1),
    maxReplicas: is.integer(1),
    targetCPUUtilizationPercentage: is.integer(1),
  }),
  service: is.object({
    type: is.oneOf('LoadBalancer', 'NodePort', 'ClusterIP'),
    annotations: is.map(is.text),
    externalTrafficPolicy: is.oneOf('Cluster', 'Local'),
    loadBalancerClass: is.text,
    loadBalancerSourceRanges: is.list(is.text),
    ipFamilyPolicy: is.oneOf('SingleStack', 'PreferDualStack', 'RequireDualStack'),
  }),
  nodeSelector: is.map(is.text),
  tolerations: is.list(is.open({})),
  affinity: is.open({}),
  topologySpreadConstraints: is.list(is.open({})),
  priorityClassName: is.text,
};

const FIELD = `metadata.annotations[${OVERRIDES_ANNOTATION}]`;
const REASON = 'InvalidParameters';
/** More than an annotation could spell out, so only aliases of aliases reach it. */
const MAX_VALUES = 100_000;
const checkOverrides = defineShape<Overrides>(is.object(TUNABLES), REASON);

export function readOverrides(gateway: Resource): Checked<Overrides> {
  const text = gateway.metadata.annotations?.[OVERRIDES_ANNOTATION];
  if (text === undefined) return { value: {} };
  if (typeof text !== 'string') return { problems: [errorAt(REASON, FIELD, 'must be a string that holds YAML')] };
  try {
    let values = 0;
    const json = JSON.stringify(load(text) ?? {}, (_key, value: unknown) => {
      if (++values > MAX_VALUES) throw new Error('its aliases expand too far');
      return value;
    });
    return checkOverrides(JSON.parse(json), FIELD);
  } catch (error) {
    return { problems: [errorAt(REASON, FIELD, `cannot be read as YAML: ${messageOf(error).split('\n')[0]}`)] };
  }
}
