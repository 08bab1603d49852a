import { conditionUnless, errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { defineQuery, getAt, type KindTranslator } from '../engine/index.ts';
import { supportedFeatures } from './features.ts';

const isOurClass = defineQuery((scope, name: string): boolean => {
  const spec = scope.get('GatewayClass', undefined, name)?.spec as { controllerName?: unknown } | undefined;
  return spec?.controllerName === scope.options.controllerName;
});

/** Config may be put only into a Gateway for which this holds. */
export const isOurGateway = defineQuery((scope, key: GatewayKey): boolean => {
  const spec = getAt(scope, 'Gateway', key)?.spec as { gatewayClassName?: unknown } | undefined;
  return typeof spec?.gatewayClassName === 'string' && isOurClass(scope, spec.gatewayClassName);
});

/** For a class that is ours. */
export const classProblems = defineQuery((scope, name: string): Problem[] => {
  const { parametersRef } = scope.get('GatewayClass', undefined, name)!.spec as { parametersRef?: unknown };
  if (parametersRef === undefined) return [];
  return [errorAt('InvalidParameters', 'spec.parametersRef', 'a GatewayClass takes no parameters')];
});

export const gatewayClassKind: KindTranslator = {
  kind: 'GatewayClass',
  translate(scope, resource, output) {
    if (!isOurClass(scope, resource.metadata.name)) return undefined;
    output.report(...classProblems(scope, resource.metadata.name));
    return {
      conditions: [conditionUnless(resource, 'Accepted', output.problems, 'Sluice serves this class')],
      supportedFeatures: supportedFeatures(scope.options.gatewayApiVersion).map((name) => ({ name })),
    };
  },
};
