import { field } from '../../../dataplane/index.ts';
import { APISIX_GROUP, GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, warningAt } from '../conditions.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery, readSpec, type Index, type KindTranslator, type Scope } from '../engine/index.ts';
import { isOurGateway } from '../gateway-class/gateway-class.ts';
import { gatewaysNaming, parametersKeyOf, proxyExists, proxyOfClass } from '../gateway-class/proxy-references.ts';
import { type Checked, defineShape } from '../shape.ts';

export const DEFAULT_CLASS_ANNOTATION = 'ingressclass.kubernetes.io/is-default-class';
const REASON = 'InvalidParameters';

const classSpec = field.object({
  parameters: field.object(
    { apiGroup: field.string(), kind: field.text(), name: field.text(), namespace: field.string() },
    { required: ['kind', 'name'] },
  ),
});

const checkSpec = defineShape(classSpec, REASON);

const defaultClassesByController: Index = {
  kind: 'IngressClass',
  keysOf: (resource) =>
    String(resource.metadata.annotations?.[DEFAULT_CLASS_ANNOTATION]) === 'true'
      ? [String(controllerOf(resource))]
      : [],
};

const allGateways: Index = { kind: 'Gateway', keysOf: () => [''] };

/** One of our IngressClasses, with the Gateway that serves it or the reason that none does. */
export interface OurClass {
  name: string;
  gateway: Checked<GatewayKey>;
}

/** The class of that name, or without a name the oldest default class. Undefined unless it is ours. */
export const findIngressClass = defineQuery((scope, name: string | undefined): OurClass | undefined => {
  const { controllerName } = scope.options;
  const resource =
    name === undefined
      ? scope.find(defaultClassesByController, controllerName)[0]
      : scope.get('IngressClass', undefined, name);
  if (resource === undefined || controllerOf(resource) !== controllerName) return undefined;
  return { name: resource.metadata.name, gateway: gatewayOf(scope, resource) };
});

/** An IngressClass has no status, so what is wrong with it is only reported. */
export const ingressClassKind: KindTranslator = {
  kind: 'IngressClass',
  translate(scope, resource, output) {
    const ourClass = findIngressClass(scope, resource.metadata.name);
    output.report(...(ourClass?.gateway.problems ?? []));
    const proxy = ourClass && proxyOfClass(resource);
    if (proxy !== undefined && !proxyExists(scope, proxy)) {
      output.report(warningAt(REASON, 'spec.parameters', `GatewayProxy ${proxy} does not exist`));
    }
    return undefined;
  },
};

function controllerOf(ingressClass: Resource): unknown {
  return (ingressClass.spec as { controller?: unknown } | undefined)?.controller;
}

function gatewayOf(scope: Scope, ingressClass: Resource): Checked<GatewayKey> {
  const { value, problems } = readSpec(scope, ingressClass, checkSpec);
  if (problems) return { problems };
  if (value.parameters === undefined) return fallBack(scope, 'no Gateway is named');

  const { apiGroup, kind } = value.parameters;
  const key = parametersKeyOf(ingressClass);
  if (apiGroup === GATEWAY_GROUP && kind === 'Gateway') return ourGateway(scope, key);
  if (apiGroup !== APISIX_GROUP || kind !== 'GatewayProxy') {
    return refusal(`must name a Gateway of ${GATEWAY_GROUP} or a GatewayProxy of ${APISIX_GROUP}`);
  }
  const [oldest] = gatewaysNaming(scope, key);
  return oldest === undefined ? fallBack(scope, `no Gateway of Sluice names GatewayProxy ${key}`) : { value: oldest };
}

function fallBack(scope: Scope, cause: string): Checked<GatewayKey> {
  const { defaultGateway } = scope.options;
  if (defaultGateway === undefined) return refusal(`${cause}, and the controller has no default Gateway`);
  const isReplaced = scope.options.standalone && !isOurGateway(scope, defaultGateway);
  return ourGateway(scope, (isReplaced && standInFor(scope, defaultGateway)) || defaultGateway);
}

/** Files with Gateways of their own have no implicit one. Its namesake takes its place, or else the first by name. */
function standInFor(scope: Scope, implicit: GatewayKey): GatewayKey | undefined {
  const ours = scope
    .find(allGateways, '')
    .map(({ metadata }) => `${metadata.namespace}/${metadata.name}`)
    .filter((gateway) => isOurGateway(scope, gateway))
    .sort();
  return ours.find((gateway) => gateway.endsWith(implicit.slice(implicit.indexOf('/')))) ?? ours[0];
}

function ourGateway(scope: Scope, key: GatewayKey): Checked<GatewayKey> {
  return isOurGateway(scope, key)
    ? { value: key }
    : refusal(`Gateway ${key} does not exist or is not served by Sluice`);
}

function refusal(message: string): Checked<GatewayKey> {
  return { problems: [errorAt(REASON, 'spec.parameters', message)] };
}
