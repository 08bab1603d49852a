import type { Backend, Route, UpstreamConfig } from '../../../dataplane/index.ts';
import { faultOf, warningAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { asksForWebSocket, findServicePort } from '../core/services.ts';
import type { SharedObject } from '../engine/index.ts';
import { externalUpstream, serviceUpstream, streamUpstream } from './backend-upstreams.ts';
import { badReferenceAt, invalidAt, noteUse } from './ownership.ts';
import type { HttpRule, ServiceBackend, StreamMatch } from './route-spec.ts';
import type { RuleContext } from './rule-context.ts';
import { DEFAULT_WEIGHT } from './upstream-spec.ts';
import { readApisixUpstream } from './upstream.ts';

type Target = { upstream: SharedObject; wantsWebSocket?: boolean } | { problem: Problem };
type Transport = StreamMatch['protocol'];
type Destination = Pick<Route, 'upstream_id' | 'backends' | 'fault' | 'enable_websocket'>;

/** Where a rule's requests go. A backend that cannot be used keeps its share of them, and answers it with a fault. */
export function destinationOfRule(context: RuleContext, rule: HttpRule): Destination {
  const { output, gateway, field } = context;
  const shares = [
    ...(rule.backends ?? []).map((backend, index) => ({
      weight: backend.weight ?? DEFAULT_WEIGHT,
      ...findService(context, backend, `${field}.backends[${index}]`),
    })),
    ...(rule.upstreams ?? []).map(({ name, weight = DEFAULT_WEIGHT }, index) => ({
      weight,
      ...findExternal(context, name, `${field}.upstreams[${index}].name`),
    })),
  ];
  const backends = shares.map((share): Backend => {
    if ('problem' in share) {
      output.report(share.problem);
      return { weight: share.weight, fault: faultOf([share.problem]) };
    }
    output.demand(gateway, share.upstream);
    return { weight: share.weight, upstream_id: share.upstream.id };
  });

  const destination = splitOver(context, backends);
  const allowsWebSocket = rule.websocket ?? shares.some((share) => 'upstream' in share && share.wantsWebSocket);
  return allowsWebSocket ? { ...destination, enable_websocket: true } : destination;
}

function splitOver({ output, field }: RuleContext, backends: Backend[]): Destination {
  const [first, second] = backends;
  if (first === undefined) return {};
  // As in APISIX, the weight of a lone backend plays no part.
  if (second === undefined) return first.fault ? { fault: first.fault } : { upstream_id: first.upstream_id };
  if (backends.some(({ weight }) => weight > 0)) return { backends };
  const problem = invalidAt(field, 'every backend has a weight of 0');
  output.report(problem);
  return { fault: faultOf([problem]) };
}

/** An ApisixUpstream's scheme may be one that the rule's traffic cannot travel by. */
function schemeProblem(name: string, scheme: UpstreamConfig['scheme'], transport?: Transport): string | undefined {
  if (scheme === undefined || scheme === 'http') return undefined;
  const wanted = scheme === 'udp' ? 'UDP' : scheme === 'tcp' || scheme === 'tls' ? 'TCP' : undefined;
  if (wanted === transport) return undefined;
  return `ApisixUpstream ${name} has the scheme ${scheme}, which ${transport ?? 'HTTP'} rules cannot use`;
}

/** `transport` is that of a stream rule. */
export function findService(
  context: RuleContext,
  backend: ServiceBackend,
  field: string,
  transport?: Transport,
): Target {
  const { scope, output, namespace } = context;
  const { serviceName: name, servicePort } = backend;
  noteUse(output, { kind: 'ApisixUpstream', namespace, name }, context.gateway);
  // The name of a port has a letter in it, so digits alone are a number that was quoted.
  const wanted = /^\d+$/.test(`${servicePort}`) ? +servicePort : servicePort;
  const port = findServicePort(scope, namespace, name, wanted, transport);
  if (typeof port === 'string') return { problem: badReferenceAt(field, port) };
  const settings = readApisixUpstream(scope, namespace, name, port.port);
  if (typeof settings === 'string') return { problem: badReferenceAt(field, settings) };
  const misfit = schemeProblem(`${namespace}/${name}`, settings?.config.scheme, transport);
  if (misfit !== undefined) return { problem: badReferenceAt(field, misfit) };

  const granularity = backend.resolveGranularity === 'service' ? 'service' : 'endpoint';
  const hasOneAddress = port.clusterIP !== undefined || port.externalName !== undefined || scope.options.standalone;
  if (granularity === 'service' && !hasOneAddress) {
    const message = `Service ${namespace}/${name} is headless, so it has no cluster IP to send to`;
    return { problem: badReferenceAt(`${field}.resolveGranularity`, message) };
  }

  let subset = backend.subset || undefined;
  const ignoreSubset = (cause: string): void => {
    output.report(warningAt('Ignored', `${field}.subset`, `${cause}, so every pod gets traffic`));
    subset = undefined;
  };
  if (subset !== undefined && granularity === 'service') ignoreSubset('resolveGranularity is service');
  if (subset !== undefined && !settings?.subsets.some((known) => known.name === subset)) {
    ignoreSubset(`no ApisixUpstream ${namespace}/${name} defines subset ${subset}`);
  }
  if (transport !== undefined) {
    return { upstream: streamUpstream(namespace, name, port.port, transport, granularity, subset) };
  }
  const upstream = serviceUpstream(namespace, name, port.port, granularity, subset);
  return { upstream, wantsWebSocket: asksForWebSocket(port) };
}

function findExternal({ scope, output, gateway, namespace }: RuleContext, name: string, field: string): Target {
  noteUse(output, { kind: 'ApisixUpstream', namespace, name }, gateway);
  const label = `ApisixUpstream ${namespace}/${name}`;
  const found = readApisixUpstream(scope, namespace, name) ?? `${label} does not exist`;
  if (typeof found === 'string') return { problem: badReferenceAt(field, found) };
  if ((found.config.nodes ?? found.config.discovery_type) === undefined)
    return { problem: badReferenceAt(field, `${label} has no externalNodes or discovery`) };
  const misfit = schemeProblem(`${namespace}/${name}`, found.config.scheme);
  return misfit ? { problem: badReferenceAt(field, misfit) } : { upstream: externalUpstream(namespace, name) };
}
