import { field } from '../../../dataplane/index.ts';
import { readSpec, type KindTranslator } from '../engine/index.ts';
import { serveGlobalPlugins } from '../plugins/global-plugins.ts';
import { resolveEachPlugin } from '../plugins/plugin-entries.ts';
import { defineShape } from '../shape.ts';
import { acceptedStatus, bindToGateway, INVALID_SPEC } from './ownership.ts';

const checkSpec = defineShape(
  field.closedObject({ ingressClassName: field.string(), plugins: field.anything() }, { required: ['plugins'] }),
  INVALID_SPEC,
);

export const apisixGlobalRuleKind: KindTranslator = {
  kind: 'ApisixGlobalRule',
  translate(scope, resource, output) {
    const binding = bindToGateway(scope, resource, output);
    if (binding === undefined) return undefined;
    if (binding.gateway !== undefined) {
      const { value, problems } = readSpec(scope, resource, checkSpec, {});
      const plugins = problems
        ? { problems }
        : resolveEachPlugin(scope, resource.metadata.namespace ?? '', value.plugins, 'spec.plugins');
      output.report(...serveGlobalPlugins(scope, output, binding.gateway, resource, plugins));
    }
    return acceptedStatus(resource, output.problems, 'The plugins run for every request');
  },
};
