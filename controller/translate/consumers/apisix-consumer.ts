import { field } from '../../../dataplane/index.ts';
import { acceptedStatus, bindToGateway, INVALID_SPEC } from '../apisix/ownership.ts';
import type { KindTranslator } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { resolveAuthParameter } from './auth-parameter.ts';
import { serveConsumer } from './serve.ts';

const checkSpec = defineShape(
  field.closedObject({ ingressClassName: field.string(), authParameter: field.anything(), plugins: field.anything() }),
  INVALID_SPEC,
);

export const apisixConsumerKind: KindTranslator = {
  kind: 'ApisixConsumer',
  translate(scope, resource, output) {
    const binding = bindToGateway(scope, resource, output);
    if (binding === undefined) return undefined;
    if (binding.gateway !== undefined) {
      const spec = (resource.spec ?? {}) as Record<string, unknown>;
      serveConsumer(scope, output, binding.gateway, resource, {
        plugins: spec.plugins,
        malformed: checkSpec(spec, 'spec').problems ?? [],
        ownCredential: resolveAuthParameter(scope, output, resource.metadata.namespace ?? '', spec.authParameter),
      });
    }
    return acceptedStatus(resource, output.problems, 'The consumer is served');
  },
};
