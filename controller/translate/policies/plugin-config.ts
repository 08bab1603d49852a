import { field } from '../../../dataplane/index.ts';
import { conditionUnless, errorAt, withWarnings } from '../conditions.ts';
import type { GatewayKey } from '../contract.ts';
import { defineQuery, readSpec, type KindTranslator, type Output } from '../engine/index.ts';
import { type ResolvedPlugins, resolvePlugins } from '../plugins/plugin-entries.ts';
import { defineShape } from '../shape.ts';

/** The plugin that carries a rule's own filters. */
export const FILTERS_PLUGIN = 'http-filters';

const checkSpec = defineShape(
  field.closedObject({ plugins: field.anything() }, { required: ['plugins'] }),
  'InvalidSpec',
);
const usersTopic = (namespace: string, name: string): string => `uses PluginConfig ${namespace}/${name}`;

/** Undefined when it does not exist. */
export const readPluginConfig = defineQuery((scope, namespace: string, name: string): ResolvedPlugins | undefined => {
  const resource = scope.get('PluginConfig', namespace, name);
  if (resource === undefined) return undefined;
  const { value, problems } = readSpec(scope, resource, checkSpec);
  if (problems) return { plugins: {}, problems };
  const resolved = resolvePlugins(scope, namespace, value.plugins, 'spec.plugins');
  if (FILTERS_PLUGIN in resolved.plugins) {
    const message = `plugin ${FILTERS_PLUGIN}: is made from a route's filters; write those instead`;
    resolved.problems.push(errorAt('InvalidSpec', 'spec.plugins', message));
  }
  return resolved;
});

/** Makes the PluginConfig's status wait until the Gateway serves it. */
export function notePluginConfigUse(output: Output, gateway: GatewayKey, namespace: string, name: string): void {
  output.note(usersTopic(namespace, name), gateway);
}

export const pluginConfigKind: KindTranslator = {
  kind: 'PluginConfig',
  translate(scope, resource, output) {
    const { namespace = '', name } = resource.metadata;
    const { problems, warnings = [] } = readPluginConfig(scope, namespace, name)!;
    output.report(...problems, ...warnings);
    for (const gateway of scope.noted(usersTopic(namespace, name))) output.feeds(gateway);
    return {
      conditions: [conditionUnless(resource, 'Accepted', problems, withWarnings('Every plugin is valid', warnings))],
    };
  },
};
