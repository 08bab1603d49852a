import { load } from 'js-yaml';
import {
  field,
  type Infer,
  type InferFields,
  messageOf,
  type TypedSchema,
  validateObject,
} from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { defineShape, type Checked } from '../shape.ts';

/** An annotation, so that `parametersRef` stays free for a GatewayProxy. */
const OVERRIDES_ANNOTATION = 'sluice/dataplane';

const quantities = field.map(field.anything({ type: ['string', 'number'] }));

/** Which proxies stand in front of a Gateway, and how they name the client. */
const realIpSchema = field.closedObject({
  from: field.list(field.string()),
  header: field.string(),
  proxyProtocol: { type: ['boolean', 'array'], items: field.port() } as TypedSchema<boolean | number[]>,
  forwardedHeaders: field.boolean(),
});

export type RealIpSetting = Infer<typeof realIpSchema>;

/** The API server checks what is Kubernetes' own, such as an affinity. */
export const TUNABLES = {
  kind: field.choice(['Deployment', 'DaemonSet']),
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
    nodePorts: field.map(field.port()),
    appProtocol: field.boolean(),
  }),
  minReadySeconds: field.count({ maximum: 3600 }),
  readinessGates: field.list(field.text()),
  drainDelaySeconds: field.count({ maximum: 3600 }),
  drainTimeoutSeconds: field.count({ maximum: 86_400 }),
  realIp: realIpSchema,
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
const checkRealIp = defineShape(realIpSchema, REASON);

export function readOverrides(gateway: Resource): Checked<Overrides> {
  const parsed = parseAnnotation(gateway);
  const checked = parsed.problems ? parsed : checkOverrides(parsed.value, FIELD);
  if (checked.problems) return checked;
  const problems = [
    ...realIpProblems(checked.value.realIp, `${FIELD}.realIp`),
    ...contradictionsIn(checked.value, `${FIELD}.`),
    ...unknownListeners(checked.value, gateway),
  ];
  return problems.length > 0 ? { problems } : checked;
}

/** Fields that would have no effect beside another. `prefix` leads each path. */
export function contradictionsIn({ kind, autoscaling, service }: Overrides, prefix: string): Problem[] {
  const problems: Problem[] = [];
  if (kind === 'DaemonSet' && autoscaling?.enabled) {
    problems.push(errorAt(REASON, `${prefix}autoscaling.enabled`, 'cannot be true for a DaemonSet'));
  }
  if (service?.type === 'ClusterIP' && Object.keys(service.nodePorts ?? {}).length > 0) {
    problems.push(errorAt(REASON, `${prefix}service.nodePorts`, 'needs the type NodePort or LoadBalancer'));
  }
  return problems;
}

/** A port's number is not checked, since a ListenerSet may open it. */
function unknownListeners({ service }: Overrides, gateway: Resource): Problem[] {
  const { listeners } = Object(gateway.spec) as { listeners?: unknown };
  const names = Array.isArray(listeners) ? listeners.map((listener) => String(Object(listener).name)) : [];
  return Object.keys(service?.nodePorts ?? {})
    .filter((key) => !/^\d+$/.test(key) && !names.includes(key))
    .map((key) => errorAt(REASON, `${FIELD}.service.nodePorts.${key}`, "is neither a listener's name nor a port"));
}

/**
 * The Gateway's own `realIp`. It holds despite a mistake elsewhere in the annotation. When it cannot be read itself,
 * nobody is trusted, since the chart's value may trust more than this Gateway meant to.
 */
export function readRealIpOverride(gateway: Resource): RealIpSetting | undefined {
  const { value: given, problems } = parseAnnotation(gateway);
  if (problems)
    return JSON.stringify(gateway.metadata.annotations![OVERRIDES_ANNOTATION]).includes('realIp') ? {} : undefined;
  const { realIp } = Object(given) as { realIp?: unknown };
  if (realIp === undefined) return undefined;
  const { value } = checkRealIp(realIp, '');
  return value === undefined || realIpProblems(value, '').length > 0 ? {} : value;
}

/** What the schema cannot catch. */
export function realIpProblems(setting: RealIpSetting | undefined, path: string): Problem[] {
  if (setting === undefined) return [];
  const { from = [], header, proxyProtocol, forwardedHeaders } = setting;
  if (from.length === 0 && (header || proxyProtocol || forwardedHeaders)) {
    return [errorAt(REASON, `${path}.from`, 'must list the trusted proxies, or the other fields have no effect')];
  }
  const listener = { id: 'checked', protocol: 'HTTP', port: 80, real_ip: { from, ...(header && { header }) } };
  return validateObject('listeners', listener).map((error) =>
    errorAt(REASON, error.field.replace('real_ip', path), error.reason),
  );
}

function parseAnnotation(gateway: Resource): Checked<unknown> {
  const text = gateway.metadata.annotations?.[OVERRIDES_ANNOTATION];
  if (text === undefined) return { value: {} };
  if (typeof text !== 'string') return { problems: [errorAt(REASON, FIELD, 'must be a string that holds YAML')] };
  try {
    let values = 0;
    const json = JSON.stringify(load(text) ?? {}, (_key, value: unknown) => {
      if (++values > MAX_VALUES) throw new Error('its aliases expand too far');
      return value;
    });
    return { value: JSON.parse(json) };
  } catch (error) {
    return { problems: [errorAt(REASON, FIELD, `cannot be read as YAML: ${messageOf(error).split('\n')[0]}`)] };
  }
}
