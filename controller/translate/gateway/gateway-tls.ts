/** A Gateway's `spec.tls`: the certificates that it asks of clients, and the one that it shows to backends. */
import { field, type Infer } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { condition, errorAt, faultOf } from '../conditions.ts';
import type { Condition, GatewayKey, Problem } from '../contract.ts';
import { configId, defineQuery, getAt, originOf, type Output, type Scope } from '../engine/index.ts';
import { defineShape } from '../shape.ts';
import { resolveAuthorities } from '../tls/authorities.ts';
import { isObjectRef, resolveCertificate } from '../tls/certificates.ts';
import type { GatewayListener } from './listeners.ts';

const isFrontendTls = field.closedObject({
  validation: field.closedObject(
    {
      caCertificateRefs: field.list(isObjectRef, { minItems: 1 }),
      mode: field.choice(['AllowValidOnly', 'AllowInsecureFallback']),
    },
    { required: ['caCertificateRefs'] },
  ),
});

export const isGatewayTls = field.closedObject({
  backend: field.closedObject({ clientCertificateRef: isObjectRef }),
  frontend: field.closedObject({
    default: isFrontendTls,
    perPort: field.list(field.closedObject({ port: field.port(), tls: isFrontendTls }, { required: ['port', 'tls'] })),
  }),
});

type GatewayTls = Infer<typeof isGatewayTls>;

const checkTls = defineShape(field.object({ tls: isGatewayTls }));

/** Empty when malformed, since such a Gateway is not served. */
const readTls = defineQuery(
  (scope, gateway: GatewayKey): GatewayTls => checkTls(getAt(scope, 'Gateway', gateway)?.spec, 'spec').value?.tls ?? {},
);

/** Gives an HTTPS listener what its Gateway demands of clients on that port. */
export function applyClientValidation(scope: Scope, gateway: GatewayKey, listener: GatewayListener): void {
  const { default: usual, perPort = [] } = readTls(scope, gateway).frontend ?? {};
  const index = perPort.findIndex(({ port }) => port === listener.port);
  const validation = (perPort[index]?.tls ?? usual)?.validation;
  if (validation === undefined) return;

  const field = `spec.tls.frontend.${index === -1 ? 'default' : `perPort[${index}].tls`}.validation.caCertificateRefs`;
  const from = { kind: 'Gateway', namespace: gateway.split('/')[0]! };
  const { ca, problems } = resolveAuthorities(
    scope,
    from,
    validation.caCertificateRefs,
    field,
    'InvalidCACertificateKind',
  );
  listener.problems.resolvedRefs.push(...problems);
  if (ca === undefined) {
    const message = `Gateway ${gateway} has no valid authority to verify this port's clients against`;
    listener.problems.accepted.push(errorAt('NoValidCACertificate', listener.field, message));
  } else {
    listener.tls = { client: validation.mode === 'AllowInsecureFallback' ? { ca, insecure_fallback: true } : { ca } };
  }
}

export function insecureModeConditions(scope: Scope, resource: Resource, gateway: GatewayKey): Condition[] {
  const { default: usual, perPort = [] } = readTls(scope, gateway).frontend ?? {};
  const settings = [usual, ...perPort.map(({ tls }) => tls)];
  if (!settings.some((each) => each?.validation?.mode === 'AllowInsecureFallback')) return [];
  const message = 'AllowInsecureFallback serves clients that show no valid certificate';
  return [condition(resource, 'InsecureFrontendValidationMode', true, 'ConfigurationChanged', message)];
}

/** The ssl that the Gateway shows to backends, if it names one. */
export const backendCertificateId = defineQuery((scope, gateway: GatewayKey): string | undefined =>
  readTls(scope, gateway).backend?.clientCertificateRef ? configId('GatewayClient', ...gateway.split('/')) : undefined,
);

/** A reference that fails leaves an ssl with a fault, so that no backend is dialled without the certificate. */
export function putBackendCertificate(scope: Scope, gateway: GatewayKey, output: Output): Problem[] {
  const ref = readTls(scope, gateway).backend?.clientCertificateRef;
  if (ref === undefined) return [];
  const [namespace = '', name] = gateway.split('/');
  const field = 'spec.tls.backend.clientCertificateRef';
  const pair = resolveCertificate(scope, { kind: 'Gateway', namespace }, ref, field, 'InvalidClientCertificateRef');
  output.put(gateway, 'ssls', {
    id: backendCertificateId(scope, gateway)!,
    origin: originOf(scope, 'Gateway', namespace, name, field),
    type: 'client',
    ...('cert' in pair ? pair : { cert: '', key: '', fault: faultOf([pair]) }),
  });
  return 'cert' in pair ? [] : [pair];
}
