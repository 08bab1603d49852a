import {
  parseKubernetesService,
  type UpstreamConfig,
  type UpstreamNode,
  validateObject,
} from '../../../dataplane/index.ts';
import { APISIX_GROUP } from '../../kinds.ts';
import { describeProblems, errorsIn, warningAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { whyNotPermitted } from '../core/cross-namespace.ts';
import { labelsOf } from '../core/labels.ts';
import { readService } from '../core/services.ts';
import { defineQuery, readSpec, type KindTranslator, type Scope } from '../engine/index.ts';
import { idleSettings, settingFieldOf, upstreamConfigOf } from '../policies/upstream-settings.ts';
import { readKeyPair } from '../tls/key-pairs.ts';
import { acceptedStatus, badReferenceAt, claimUsed, invalidAt } from './ownership.ts';
import {
  type ApisixUpstreamSpec,
  checkUpstreamSpec,
  DEFAULT_WEIGHT,
  type ExternalNode,
  type PortSettings,
  type Subset,
} from './upstream-spec.ts';

export interface ResolvedUpstream {
  /** Has `nodes` only when it was read without a port, and the resource lists external ones. */
  config: UpstreamConfig;
  subsets: Subset[];
}

/**
 * An ApisixUpstream as it applies to one port of its Service, or without a port as a backend of its own. A sentence
 * says why it cannot be used; undefined, that it does not exist.
 */
export const readApisixUpstream = defineQuery(
  (scope, namespace: string, name: string, port?: number): ResolvedUpstream | string | undefined => {
    const resource = scope.get('ApisixUpstream', namespace, name);
    if (resource === undefined) return undefined;
    const invalid = (errors: Problem[]): string =>
      `ApisixUpstream ${namespace}/${name} is invalid (${describeProblems(errors)})`;
    const { value: spec, problems: malformed } = readSpec(scope, resource, checkUpstreamSpec, {});
    if (malformed) return invalid(malformed);
    const { problems, ...resolved } =
      port === undefined ? resolve(scope, namespace, spec) : resolvePort(scope, namespace, spec, port);
    const errors = errorsIn(problems);
    return errors.length > 0 ? invalid(errors) : { ...resolved, config: { ...labelsOf(resource), ...resolved.config } };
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
  const problems = resolve(scope, namespace, spec).problems;
  const ports = (spec.portLevelSettings ?? []).map(({ port }) => port);
  for (const [index, port] of ports.entries()) {
    const field = `spec.portLevelSettings[${index}].port`;
    if (ports.indexOf(port) < index) problems.push(warningAt('Ignored', field, `an earlier entry sets port ${port}`));
    else problems.push(...resolvePort(scope, namespace, spec, port).problems);
  }
  // Each port repeats the problems of what it inherits.
  return [...new Map(problems.map((problem) => [describeProblems([problem]), problem])).values()];
}

type Resolution = ResolvedUpstream & { problems: Problem[] };

/** The port's entry over the top level. A problem is placed in the entry unless its field was inherited. */
function resolvePort(scope: Scope, namespace: string, spec: ApisixUpstreamSpec, port: number): Resolution {
  const index = spec.portLevelSettings?.findIndex((entry) => entry.port === port) ?? -1;
  const entry: PortSettings | undefined = spec.portLevelSettings?.[index];
  const resolution = resolve(scope, namespace, { ...spec, ...entry, externalNodes: undefined });
  if (entry === undefined) return resolution;
  const problems = resolution.problems.map((problem) => {
    const [, setting = ''] = problem.path.split(/[.[]/);
    if (setting in spec && !(setting in entry)) return problem;
    return { ...problem, path: problem.path.replace('spec', `spec.portLevelSettings[${index}]`) };
  });
  return { ...resolution, problems };
}

function resolve(scope: Scope, namespace: string, spec: ApisixUpstreamSpec): Resolution {
  const { tlsSecret, discovery, externalNodes, subsets = [] } = spec;
  const config = upstreamConfigOf(spec);
  const problems = idleSettings(spec);
  if (discovery !== undefined) {
    Object.assign(config, { discovery_type: discovery.type, service_name: discovery.serviceName });
    if (discovery.args !== undefined) config.discovery_args = discovery.args;
    if (externalNodes !== undefined) problems.push(invalidAt('spec.discovery', 'cannot be set with externalNodes'));
  }
  if (tlsSecret !== undefined) {
    const pair =
      refusalOf(scope, namespace, { kind: 'Secret', ...tlsSecret }) ??
      readKeyPair(scope, tlsSecret.namespace, tlsSecret.name);
    if (typeof pair === 'string') problems.push(badReferenceAt('spec.tlsSecret', pair));
    else config.tls = { ...config.tls, client_cert: pair.cert, client_key: pair.key };
  }
  if (externalNodes !== undefined) {
    const found = externalNodes.map((entry) => externalNodeOf(scope, namespace, entry, config.scheme));
    for (const [index, node] of found.entries()) {
      if (typeof node === 'string') problems.push(badReferenceAt(`spec.externalNodes[${index}].name`, node));
    }
    if (found.every((node) => typeof node !== 'string')) config.nodes = found;
  }
  const nodes = discovery === undefined ? (config.nodes ?? []) : undefined;
  for (const { field, reason } of validateObject('upstreams', { id: 'checked', ...config, nodes })) {
    const setting = field
      .replace(/^nodes(\[\d+\])\.host/, 'externalNodes$1.name')
      .replace(/^tls\.client.*/, 'tlsSecret');
    problems.push(invalidAt(settingFieldOf('spec', setting), reason));
  }
  if (errorsIn(problems).length === 0 && discovery?.type === 'kubernetes') {
    const refusal = refusalOf(scope, namespace, { kind: 'Service', ...parseKubernetesService(discovery.serviceName) });
    if (refusal !== undefined) problems.push(badReferenceAt('spec.discovery.serviceName', refusal));
  }
  return { config, subsets, problems };
}

function refusalOf(scope: Scope, namespace: string, to: Parameters<typeof whyNotPermitted>[2]): string | undefined {
  return whyNotPermitted(scope, { group: APISIX_GROUP, kind: 'ApisixUpstream', namespace }, to);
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
