import { field, type Infer, type Ssl, validateObject } from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import type { Resource } from '../../resource.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { whyNotPermitted } from '../core/cross-namespace.ts';
import { readSecret } from '../core/secrets.ts';
import { configId, readSpec, type KindTranslator, type Output, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { type Certificate, serveCertificate } from '../tls/hosts.ts';
import { readKeyPair } from '../tls/key-pairs.ts';
import { checkTlsListener } from './listeners.ts';
import { acceptedStatus, badReferenceAt, bindToGateway, INVALID_SPEC, invalidAt } from './ownership.ts';

const KIND = 'ApisixTls';

const isSecretRef = field.closedObject(
  { name: field.text(), namespace: field.text() },
  { required: ['name', 'namespace'] },
);

type SecretRef = Infer<typeof isSecretRef>;

const checkHostList = defineShape(
  field.object({ hosts: field.list(field.anything(), { minItems: 1 }) }, { required: ['hosts'] }),
  INVALID_SPEC,
);
const checkHost = defineShape(
  field.matching(/^(\*|(\*\.)?[\w-]+(\.[\w-]+)*\.?)$/, 'a host name, which may start with "*."'),
  INVALID_SPEC,
);
const tlsSpec = field.closedObject(
  {
    ingressClassName: field.string(),
    hosts: field.anything(),
    secret: isSecretRef,
    client: field.closedObject(
      { caSecret: isSecretRef, depth: field.count(), skip_mtls_uri_regex: field.list(field.text()) },
      { required: ['caSecret'] },
    ),
  },
  { required: ['secret'] },
);

type ClientSpec = NonNullable<Infer<typeof tlsSpec>['client']>;

const checkSpec = defineShape(tlsSpec, INVALID_SPEC);

/** An ssl that checks clients is chosen before one that does not, so a broken one must still say that it does. */
const UNUSABLE_CLIENT_CHECK = { ca: 'unusable' };

export const apisixTlsKind: KindTranslator = {
  kind: KIND,
  translate(scope, resource, output) {
    const binding = bindToGateway(scope, resource, output);
    if (binding === undefined) return undefined;
    if (binding.gateway !== undefined) serve(scope, output, binding.gateway, resource);
    return acceptedStatus(resource, output.problems, 'The certificate is served');
  },
};

function serve(scope: Scope, output: Output, gateway: GatewayKey, resource: Resource): void {
  const { namespace = '', name } = resource.metadata;
  const spec = resource.spec ?? {};
  const list = checkHostList(spec, 'spec');
  const checked = (list.value?.hosts ?? []).map((host, index) => checkHost(host, `spec.hosts[${index}]`));
  output.report(...[list, ...checked].flatMap(({ problems }) => problems ?? []));
  const hosts = checked.flatMap(({ value }) => value ?? []);
  if (hosts.length === 0) return;

  const found = certificateOf(scope, resource);
  const broken = (pair: Problem): Pick<Certificate, 'pair' | 'client'> =>
    'client' in (spec as object) ? { pair, client: UNUSABLE_CLIENT_CHECK } : { pair };
  serveCertificate(scope, output, gateway, resource, {
    id: configId(KIND, namespace, name),
    field: 'spec.hosts',
    hosts,
    ...('pair' in found ? found : broken(found)),
  });
  output.report(...checkTlsListener(scope, gateway, 'spec.hosts'));
}

function certificateOf(scope: Scope, resource: Resource): Pick<Certificate, 'pair' | 'client'> | Problem {
  const { value, problems } = readSpec(scope, resource, checkSpec, {});
  if (problems) return problems[0]!;
  const { namespace = '' } = resource.metadata;
  const refusalOf = (ref: SecretRef): string | undefined =>
    whyNotPermitted(scope, { group: APISIX_GROUP, kind: KIND, namespace }, { kind: 'Secret', ...ref });

  const pair = refusalOf(value.secret) ?? readKeyPair(scope, value.secret.namespace, value.secret.name);
  if (typeof pair === 'string') return badReferenceAt('spec.secret', pair);
  if (value.client === undefined) return { pair };

  const client = refusalOf(value.client.caSecret) ?? clientCheckOf(scope, value.client);
  if (typeof client === 'string') return badReferenceAt('spec.client.caSecret', client);
  const [error] = validateObject('ssls', { id: 'checked', sni: 'checked', ...pair, client });
  if (error === undefined) return { pair, client };
  if (error.field === 'client.ca') return badReferenceAt('spec.client.caSecret', error.reason);
  return invalidAt(`spec.${error.field}`, error.reason);
}

function clientCheckOf(scope: Scope, spec: ClientSpec): NonNullable<Ssl['client']> | string {
  const { caSecret, depth, skip_mtls_uri_regex: exempt = [] } = spec;
  const values = readSecret(scope, caSecret.namespace, caSecret.name);
  if (typeof values === 'string') return values;
  const ca = values.cert || values['tls.crt'] || values['ca.crt'];
  if (!ca) return `Secret ${caSecret.namespace}/${caSecret.name} needs the key cert, tls.crt or ca.crt`;
  return {
    ca,
    ...(depth !== undefined && { depth }),
    ...(exempt.length > 0 && { skip_mtls_uri_regex: [...new Set(exempt)] }),
  };
}
