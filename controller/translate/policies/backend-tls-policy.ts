import { field, type UpstreamConfig } from '../../../dataplane/index.ts';
import { conditionUnless, describeProblems, errorAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { isHostname, isPreciseHostname } from '../core/hostnames.ts';
import type { ServicePort } from '../core/services.ts';
import { defineQuery, readSpec, type KindTranslator, type Output, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { resolveAuthorities } from '../tls/authorities.ts';
import { ServicePolicies } from './service-policy.ts';

const KIND = 'BackendTLSPolicy';
const REFS = 'spec.validation.caCertificateRefs';

type Tls = NonNullable<UpstreamConfig['tls']>;

const isValidation = field.closedObject(
  {
    hostname: isPreciseHostname,
    caCertificateRefs: field.list(
      field.closedObject(
        { group: field.string(), kind: field.text(), name: field.text() },
        { required: ['kind', 'name'] },
      ),
    ),
    wellKnownCACertificates: field.choice(['System']),
    subjectAltNames: field.list(
      field.closedObject(
        { type: field.choice(['Hostname', 'URI']), hostname: isHostname, uri: field.text() },
        { required: ['type'] },
      ),
    ),
  },
  { required: ['hostname'] },
);

const checkSpec = defineShape(
  field.closedObject(
    { targetRefs: field.anything(), validation: isValidation, options: field.closedObject({}) },
    { required: ['validation'] },
  ),
);

const policies = new ServicePolicies(KIND);

interface Settings {
  tls: Tls;
  /** Any of these keeps the policy from being accepted. */
  invalid: Problem[];
  unresolved: Problem[];
}

const readSettings = defineQuery((scope, namespace: string, name: string): Settings => {
  const { value, problems } = readSpec(scope, scope.get(KIND, namespace, name), checkSpec);
  if (problems) return { tls: {}, invalid: problems, unresolved: [] };
  const { hostname, caCertificateRefs: refs = [], wellKnownCACertificates, subjectAltNames = [] } = value.validation;
  const tls: Tls = { verify: true, server_name: hostname };
  const invalid: Problem[] = [];

  for (const [index, entry] of subjectAltNames.entries()) {
    const key = entry.type === 'URI' ? 'uri' : 'hostname';
    const text = entry[key];
    if (text === undefined)
      invalid.push(errorAt('Invalid', `spec.validation.subjectAltNames[${index}].${key}`, 'is required'));
    else (tls.subject_alt_names ??= []).push({ type: key === 'uri' ? 'uri' : 'dns', value: text });
  }

  const { ca, problems: unresolved } = resolveAuthorities(scope, { kind: KIND, namespace }, refs, REFS, 'InvalidKind');
  if (refs.length > 0 === (wellKnownCACertificates !== undefined)) {
    const message = 'must have either caCertificateRefs or wellKnownCACertificates';
    invalid.push(errorAt('Invalid', 'spec.validation', message));
  } else if (ca !== undefined) {
    tls.ca = ca;
  } else if (refs.length > 0) {
    invalid.push(errorAt('NoValidCACertificate', REFS, 'none of them leads to a certificate'));
  }
  return { tls, invalid, unresolved };
});

/** The TLS that a policy demands toward a Service port, if one does, or why it cannot be had. */
export function backendTlsOf(scope: Scope, { namespace, service, portName }: ServicePort): Tls | string | undefined {
  const winner = policies.winner(scope, namespace, service, portName);
  if (winner === undefined) return undefined;
  const { tls, invalid, unresolved } = readSettings(scope, namespace, winner);
  // Gateway API has connections fail while any one reference does.
  const problems = [...unresolved, ...invalid];
  return problems.length > 0 ? `${KIND} ${namespace}/${winner} is invalid: ${describeProblems(problems)}` : tls;
}

export function noteTlsUse(output: Output, gateway: GatewayKey, port: ServicePort): void {
  policies.noteUse(output, gateway, port);
}

export const backendTlsPolicyKind: KindTranslator = {
  kind: KIND,
  translate(scope, policy, output) {
    const { invalid, unresolved } = readSettings(scope, policy.metadata.namespace ?? '', policy.metadata.name);
    output.report(...unresolved);
    return policies.conclude(scope, policy, invalid, output, (problems) => [
      conditionUnless(policy, 'Accepted', problems, 'The policy is applied'),
      conditionUnless(policy, 'ResolvedRefs', unresolved, 'Every reference is resolved'),
    ]);
  },
};
