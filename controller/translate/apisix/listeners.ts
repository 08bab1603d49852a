/** The listeners that APISIX's kinds need and do not name. */
import type { Listener } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { claim } from '../core/claims.ts';
import { hostnamesIntersect } from '../core/hostnames.ts';
import { defineQuery, defineShared, originOf, type Scope } from '../engine/index.ts';
import { admits } from '../gateway/allowed-namespaces.ts';
import { readGateway } from '../gateway/gateway-spec.ts';
import { openListeners } from '../gateway/listener-set-spec.ts';
import type { GatewayListener } from '../gateway/listeners.ts';
import { realIpFields } from '../gateway/real-ip.ts';
import { invalidAt } from './ownership.ts';
import type { StreamMatch } from './route-spec.ts';
import type { RuleContext } from './rule-context.ts';

const terminatesTls = defineQuery((scope, gateway: GatewayKey): boolean =>
  openListeners(scope, gateway).some(({ protocol, tls }) => protocol === 'HTTPS' || (protocol === 'TLS' && !tls)),
);

/** Warns of a certificate that no listener of the Gateway would show. */
export function checkTlsListener(scope: Scope, gateway: GatewayKey, field: string): Problem[] {
  if (terminatesTls(scope, gateway)) return [];
  const remedy = scope.options.standalone ? 'add one, or give --https-listen' : 'add one';
  return [warningAt('NoListener', field, `Gateway ${gateway} has no HTTPS listener; ${remedy}`)];
}

/** The listener of a port that stream rules use and the Gateway does not declare. Its Service port follows from it. */
const streamListener = defineShared(
  'listeners',
  'StreamPort',
  (scope, gateway: GatewayKey, protocol: Listener['protocol'], port: number) => {
    const [namespace, name] = gateway.split('/');
    return {
      origin: originOf(scope, 'Gateway', namespace, name),
      protocol,
      port,
      ...realIpFields(scope, gateway, { protocol, port }),
    };
  },
);

/** Only TLS carries a host name. */
const protocolOf = ({ protocol, match }: StreamMatch): Listener['protocol'] => (match.host ? 'TLS' : protocol);

/** The ids of a stream rule's listeners. `first` is the resource's first rule on that port, if this is not it. */
export function findStreamListeners(
  context: RuleContext,
  resource: Resource,
  rule: StreamMatch,
  first: (StreamMatch & { field: string }) | undefined,
): string[] | Problem {
  const { scope, output, gateway } = context;
  const { ingressPort: port, host } = rule.match;
  const field = `${context.field}.match.ingressPort`;
  const isUdp = rule.protocol === 'UDP';
  if (isUdp && host) return invalidAt(`${context.field}.match.host`, 'needs TLS, which UDP does not carry');
  if (!readGateway(scope, gateway)?.isServed) return errorAt('NoGateway', field, `Gateway ${gateway} is not accepted`);
  const declared = openListeners(scope, gateway).filter(
    (each) => each.port === port && (each.protocol === 'UDP') === isUdp,
  );
  if (declared.length > 0) return chooseDeclared(context, rule, declared, field);
  if (!isUdp && scope.options.reservedPorts?.includes(port)) {
    return errorAt('PortUnavailable', field, `${port} is the data plane's own control or status port`);
  }

  const own = protocolOf(first ?? rule);
  const [oldest] = claim(scope, output, resource, `${rule.protocol} port ${port} on ${gateway}`, own);
  const protocol = oldest?.terms ?? own;
  if (protocol !== protocolOf(rule)) {
    const holder = oldest ? `${oldest.holder} is older and` : first!.field;
    const remedy = `all rules on a port must set match.host, which needs TLS, or none`;
    return errorAt('Conflicted', field, `${holder} serves ${protocol} on port ${port}; ${remedy}`);
  }
  const listener = streamListener(gateway, protocol, port);
  output.demand(gateway, listener);
  return [listener.id];
}

function chooseDeclared(
  { scope, gateway, namespace }: RuleContext,
  rule: StreamMatch,
  declared: GatewayListener[],
  field: string,
): string[] | Problem {
  const { ingressPort: port, host } = rule.match;
  const fitting = declared
    .filter(({ protocol }) => protocol === protocolOf(rule) || protocol === 'TLS')
    .filter(({ hostname }) => !host || hostnamesIntersect(hostname, host.toLowerCase()));
  if (fitting.length === 0) {
    const wanted = `a ${protocolOf(rule)} listener${host ? ` for ${host}` : ''}`;
    const held = `Gateway ${gateway} has the listener ${declared[0]!.name} on port ${port}`;
    return errorAt('PortUnavailable', field, `${held}; choose another port, or declare ${wanted} there`);
  }
  const admitting = fitting.filter(({ routeNamespaces, owner }) =>
    admits(scope, routeNamespaces, owner.namespace, namespace),
  );
  if (admitting.length > 0) return admitting.map(({ id }) => id).sort();
  const message = `add the namespace ${namespace} to allowedRoutes of the listener ${fitting[0]!.name} of Gateway ${gateway}`;
  return errorAt('NotAllowedByListeners', field, message);
}
