import { field, type Infer } from '../../../dataplane/index.ts';
import { APISIX_GROUP, GATEWAY_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import { condition, describeProblems, errorAt, errorsIn, warningAt, withWarnings } from '../conditions.ts';
import { type GatewayKey, UNCLAIMED } from '../contract.ts';
import { whyNotGranted, whyNotPermitted } from '../core/cross-namespace.ts';
import { readSecret } from '../core/secrets.ts';
import { configId, type KindTranslator, type Output, type Scope } from '../engine/index.ts';
import { isOurGateway } from '../gateway-class/gateway-class.ts';
import { type ResolvedPlugin, resolvePlugin } from '../plugins/plugin-entries.ts';
import { gatewayNamed } from '../route/parents.ts';
import { defineShape } from '../shape.ts';
import { type ConsumerParts, ON_CONSUMER, serveConsumer } from './serve.ts';

const KIND = 'Consumer';

const checkGatewayRef = defineShape(
  field.object(
    {
      gatewayRef: field.closedObject(
        {
          group: field.choice([GATEWAY_GROUP]),
          kind: field.choice(['Gateway']),
          namespace: field.string(),
          name: field.text(),
        },
        { required: ['name'] },
      ),
    },
    { required: ['gatewayRef'] },
  ),
  'InvalidSpec',
);
const checkSpec = defineShape(
  field.closedObject({
    gatewayRef: field.anything(),
    credentials: field.list(field.anything()),
    plugins: field.anything(),
  }),
  'InvalidSpec',
);
const credentialSpec = field.closedObject(
  {
    type: field.choice(['key-auth', 'basic-auth', 'jwt-auth', 'hmac-auth']),
    name: field.string(),
    config: field.anyObject(),
    secretRef: field.closedObject({ name: field.text(), namespace: field.string() }, { required: ['name'] }),
  },
  { required: ['type'] },
);

type CredentialSpec = Infer<typeof credentialSpec>;

const checkCredential = defineShape(credentialSpec, 'InvalidSpec');

export const consumerKind: KindTranslator = {
  kind: KIND,
  translate(scope, resource, output) {
    const { namespace = '' } = resource.metadata;
    const { value, problems } = checkGatewayRef(resource.spec ?? {}, 'spec');
    output.report(...(problems ?? []));
    if (value !== undefined) {
      const gateway = gatewayNamed(scope, value.gatewayRef.namespace || namespace, value.gatewayRef.name);
      if (!isOurGateway(scope, gateway)) {
        const message = `Gateway ${gateway} does not exist or is not served by Sluice`;
        output.report(warningAt(UNCLAIMED, 'spec.gatewayRef', message));
        return undefined;
      }
      join(scope, output, gateway, resource);
    }
    // The words of APISIX's controller, which users' scripts look for.
    const errors = errorsIn(output.problems);
    const [reason, message] =
      errors.length > 0
        ? ['ResourceSyncAbort', describeProblems(errors)]
        : ['ResourceSynced', withWarnings('Successfully', output.problems)];
    return { conditions: [condition(resource, 'Available', errors.length === 0, reason, message)] };
  },
};

function join(scope: Scope, output: Output, gateway: GatewayKey, resource: Resource): void {
  const from = { group: APISIX_GROUP, kind: KIND, namespace: resource.metadata.namespace ?? '' };
  const [namespace = '', name = ''] = gateway.split('/');
  const refusal = whyNotPermitted(scope, from, { group: GATEWAY_GROUP, kind: 'Gateway', namespace, name });
  if (refusal !== undefined) {
    output.feeds(gateway);
    return output.report(errorAt('RefNotPermitted', 'spec.gatewayRef', refusal));
  }
  const { credentials, plugins } = resource.spec as Record<string, unknown>;
  serveConsumer(scope, output, gateway, resource, {
    plugins,
    malformed: checkSpec(resource.spec, 'spec').problems ?? [],
    credentials: Array.isArray(credentials) ? credentialsOf(scope, output, resource, credentials) : [],
  });
}

function credentialsOf(
  scope: Scope,
  output: Output,
  { metadata: { namespace = '', name } }: Resource,
  entries: unknown[],
): ConsumerParts['credentials'] {
  const names = new Set<string>();
  return entries.flatMap((entry, index) => {
    const field = `spec.credentials[${index}]`;
    const { value, problems } = checkCredential(entry, field);
    output.report(...(problems ?? []));
    if (value === undefined) return [];
    const suffix = value.name && !names.has(value.name) ? [value.name] : ['', index];
    names.add(value.name ?? '');
    return [
      { id: configId(KIND, namespace, name, ...suffix), plugin: resolveCredential(scope, namespace, value, field) },
    ];
  });
}

function resolveCredential(scope: Scope, namespace: string, spec: CredentialSpec, field: string): ResolvedPlugin {
  const { type: name, config = {}, secretRef } = spec;
  if (secretRef === undefined) return resolvePlugin(scope, namespace, { name, field, config, secret: {} }, ON_CONSUMER);

  const target = { kind: 'Secret', namespace: secretRef.namespace || namespace, name: secretRef.name };
  const secret =
    whyNotGranted(scope, { group: APISIX_GROUP, kind: KIND, namespace }, target) ??
    readSecret(scope, target.namespace, target.name);
  const resolved = resolvePlugin(scope, namespace, { name, field, config: {}, secret }, ON_CONSUMER);
  if (Object.keys(config).length > 0) {
    resolved.warnings.push(warningAt('Ignored', `${field}.config`, 'has no effect, since secretRef gives every field'));
  }
  return resolved;
}
