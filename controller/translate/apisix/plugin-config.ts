import { field, isJsonObject } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { describeProblems } from '../conditions.ts';
import { defineQuery, readSpec, type KindTranslator, type Scope } from '../engine/index.ts';
import { type ResolvedPlugins, resolvePlugins } from '../plugins/plugin-entries.ts';
import { defineShape } from '../shape.ts';
import { findIngressClass } from './ingress-class.ts';
import { acceptedStatus, claimUsed, classNameOf, INVALID_SPEC } from './ownership.ts';

const checkSpec = defineShape(
  field.closedObject({ ingressClassName: field.string(), plugins: field.anything() }, { required: ['plugins'] }),
  INVALID_SPEC,
);

/** The plugins of an ApisixPluginConfig, or a sentence that says why they cannot be used. */
export const readApisixPluginConfig = defineQuery(
  (scope, namespace: string, name: string): ResolvedPlugins['plugins'] | string => {
    const label = `ApisixPluginConfig ${namespace}/${name}`;
    const resource = scope.get('ApisixPluginConfig', namespace, name);
    if (resource === undefined) return `${label} does not exist`;
    const className = classNameOf(resource);
    if (className !== undefined && findIngressClass(scope, className) === undefined) {
      return `${label} belongs to IngressClass ${className}, which Sluice does not serve`;
    }
    const { plugins, problems } = pluginsOf(scope, resource);
    return problems.length === 0 ? plugins : `${label} is invalid (${describeProblems(problems)})`;
  },
);

export const readsSecrets = defineQuery((scope, namespace: string, name: string): boolean => {
  const { plugins } = Object(scope.get('ApisixPluginConfig', namespace, name)?.spec) as { plugins?: unknown };
  return (
    Array.isArray(plugins) && plugins.some((entry) => isJsonObject(entry) && entry.secretRef && entry.enable !== false)
  );
});

export const apisixPluginConfigKind: KindTranslator = {
  kind: 'ApisixPluginConfig',
  translate(scope, resource, output) {
    if (!claimUsed(scope, resource, output)) return undefined;
    const { problems, warnings = [] } = pluginsOf(scope, resource);
    output.report(...problems, ...warnings);
    return acceptedStatus(resource, output.problems, 'Every plugin is valid');
  },
};

function pluginsOf(scope: Scope, resource: Resource): ResolvedPlugins {
  const { value, problems } = readSpec(scope, resource, checkSpec);
  if (problems) return { plugins: {}, problems };
  return resolvePlugins(scope, resource.metadata.namespace!, value.plugins, 'spec.plugins');
}
