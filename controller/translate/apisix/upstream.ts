import { validateObject, type UpstreamConfig, type UpstreamNode, type UpstreamTls } from '../../../dataplane/index.ts';
import { describeProblems, warningAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { readSecret } from '../core/secrets.ts';
import { readService } from '../core/services.ts';
import { defineQuery, type KindTranslator, type Scope } from '../engine/index.ts';
import type { Checked } from '../shape.ts';
import { upstreamConfigOf } from '../upstream-settings.ts';
import { acceptedStatus, claimUsed, invalidAt } from './ownership.ts';
import {
  checkUpstreamSpec,
  DEFAULT_WEIGHT,
  type ApisixUpstreamSpec,
  type ExternalNode,
  type Subset,
} from './upstream-spec.ts';

export interface ResolvedUpstream {
  /** Has `nodes` only when it was read without a port, and the resource lists external ones. */
  config: UpstreamConfig;
  subsets: Subset[];
}

/** The field of the resource that makes a field of the config model, where the two are spelled differently. */
const SOURCE_FIELDS: Record<string, string> = {
  nodes: 'externalNodes',
  pass_host: 'passHost',
  upstream_host: 'upstreamHost',
  type: 'loadbalancer',
  hash_on: 'loadbalancer',
  key: 'loadbalancer',
  checks: 'healthCheck',
  tls: 'tlsSecret',
  discovery_type: 'discovery',
  discovery_args: 'discovery',
  service_name: 'discovery',
};

/**
 * An ApisixUpstream as it applies to one port of its Service, or without a port as a backend of its own. A sentence
 * says why it cannot be used; undefined, that it does not exist.
 */
export const readApisixUpstream = defineQuery(
  (scope, namespace: string, name: string, port?: number): ResolvedUpstream | string | undefined => {
    const resource = scope.get('ApisixUpstream', namespace, name);
    if (resource === undefined) return undefined;
    const spec = checkUpstreamSpec(resource.spec ?? {}, 'spec');
    const { value, problems } = spec.problems ? spec : resolve(scope, namespace, spec.value, port);
    return problems ? `ApisixUpstream ${namespace}/${name} is invalid (${describeProblems(problems)})` : value;
  },
);

export const apisixUpstreamKind: KindTranslator = {
  kind: 'ApisixUpstream',
  translate(scope, resource, output) {
    if (!claimUsed(scope, resource, output)) return undefined;
    const { value, problems } = checkUpstreamSpec(resource.spec ?? {}, 'spec');
    output.report(...(problems ?? problemsOf(scope, resource.metadata.namespace!, value)));
    return acceptedStatus(resource, output.problems, 'The settings are valid');
  },
};

function problemsOf(scope: Scope, namespace: string, spec: ApisixUpstreamSpec): Problem[] {
  const problems = [...(resolve(scope, namespace, spec, undefined).problems ?? [])];
  const ports = (spec.portLevelSettings ?? []).map(({ port }) => port);
  for (const [index, port] of ports.entries()) {
    const field = `spec.portLevelSettings[${index}].port`;
    if (ports.indexOf(port) < index) problems.push(warningAt('Ignored', field, `an earlier entry sets port ${port}`));
    else problems.push(...(resolve(scope, namespace, spec, port).problems ?? []));
  }
  // Each port repeats the problems of what it inherits.
  return [...new Map(problems.map((problem) => [describeProblems([problem]), problem])).values()];
}

function resolve(scope: Scope, namespace: string, spec: ApisixUpstreamSpec, port?: number): Checked<ResolvedUpstream> {
  const index = spec.portLevelSettings?.findIndex((entry) => entry.port === port) ?? -1;
  const override = spec.portLevelSettings?.[index];
  const settings = { ...spec, ...override };
  const problems: Problem[] = [];
  const refuse = (field: string, message: string): void => {
    const level = override && field in override ? `spec.portLevelSettings[${index}]` : 'spec';
    problems.push(invalidAt(field === '' ? level : `${level}.${field}`, message));
  };

  const config = upstreamConfigOf(settings);
  const { tlsSecret, discovery, externalNodes, subsets = [] } = settings;
  if (tlsSecret !== undefined) {
    const tls = clientCertificateOf(scope, tlsSecret.namespace, tlsSecret.name);
    if (typeof tls === 'string') refuse('tlsSecret', tls);
    else config.tls = tls;
  }
  if (discovery !== undefined) {
    config.discovery_type = discovery.type;
    config.service_name = discovery.serviceName;
    if (discovery.args !== undefined) config.discovery_args = discovery.args;
  }
  if (port === undefined && externalNodes !== undefined) {
    if (discovery !== undefined) refuse('discovery', 'cannot be set together with externalNodes');
    config.nodes = externalNodes.flatMap((entry, position) => {
      const node = externalNodeOf(scope, namespace, entry, config.scheme);
      if (typeof node !== 'string') return [node];
      refuse(`externalNodes[${position}].name`, node);
      return [];
    });
  }
  if (problems.length > 0) return { problems };

  for (const error of validateObject('upstreams', { id: 'checked', ...(discovery ? {} : { nodes: [] }), ...config })) {
    const [head = ''] = error.field.split(/[.[]/);
    refuse(SOURCE_FIELDS[head] ?? head, error.field === head && head !== 'key' ? error.reason : error.message);
  }
  return problems.length > 0 ? { problems } : { value: { config, subsets } };
}

function clientCertificateOf(scope: Scope, namespace: string, name: string): UpstreamTls | string {
  const secret = readSecret(scope, namespace, name);
  if (typeof secret === 'string') return secret;
  if (secret.cert && secret.key) return { client_cert: secret.cert, client_key: secret.key };
  if (secret['tls.crt'] && secret['tls.key']) return { client_cert: secret['tls.crt'], client_key: secret['tls.key'] };
  return `Secret ${namespace}/${name} needs the keys cert and key, or tls.crt and tls.key`;
}

function externalNodeOf(
  scope: Scope,
  namespace: string,
  { name, type, port, weight = DEFAULT_WEIGHT }: ExternalNode,
  scheme: UpstreamConfig['scheme'],
): UpstreamNode | string {
  const node = { host: name, port: port ?? (scheme === 'https' || scheme === 'grpcs' ? 443 : 80), weight };
  if (type === 'Domain') return node;
  const label = `Service ${namespace}/${name}`;
  const service = readService(scope, namespace, name);
  if (service === undefined) return `${label} does not exist; for a host name, set type to Domain`;
  if (typeof service === 'string') return `${label} is malformed: ${service}`;
  if (service.type !== 'ExternalName') return `${label} is not of type ExternalName; name it in a rule's backends`;
  return { ...node, host: service.externalName!.replace(/\.$/, '') };
}
