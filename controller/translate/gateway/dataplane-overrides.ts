import { load } from 'js-yaml';
import { field, type InferFields, messageOf } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import { defineShape, type Checked } from '../shape.ts';

/** An annotation, so that `parametersRef` stays free for a GatewayProxy. */
const OVERRIDES_ANNOTATION = 'sluice/dataplane';

const quantities = field.map(field.anything({ type: ['string', 'number'] }));

/** The API server checks what is Kubernetes' own, such as an affinity. */
export const TUNABLES = {
  replicas: field.count(),
  workers: field.integer({ minimum: 1, maximum: 256 }),
  resources: field.closedObject({ requests: quantities, limits: quantities }),
  autoscaling: field.closedObject({
    enabled: field.boolean(),
    minReplicas: field.count({ minimum: 1 }),
    maxReplicas: field.count({ minimum: 1 }),
    targetCPUUtilizationPercentage: field.count({ minimum: 1 }),
  }),
  service: field.closedObject({
    type: field.choice(['LoadBalancer', 'NodePort', 'ClusterIP']),
    annotations: field.map(field.string()),
    externalTrafficPolicy: field.choice(['Cluster', 'Local']),
    loadBalancerClass: field.string(),
    loadBalancerSourceRanges: field.list(field.string()),
    ipFamilyPolicy: field.choice(['SingleStack', 'PreferDualStack', 'RequireDualStack']),
  }),
  nodeSelector: field.map(field.string()),
  tolerations: field.list(field.anyObject()),
  affinity: field.anyObject(),
  topologySpreadConstraints: field.list(field.anyObject()),
  priorityClassName: field.string(),
};

/** What a Gateway's owner may choose. The image, arguments and volumes are the operator's alone. */
export type Overrides = InferFields<typeof TUNABLES>;

const FIELD = `metadata.annotations[${OVERRIDES_ANNOTATION}]`;
const REASON = 'InvalidParameters';
/** More than an annotation could spell out, so only aliases of aliases reach it. */
const MAX_VALUES = 100_000;
const checkOverrides = defineShape(field.closedObject(TUNABLES), REASON);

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
