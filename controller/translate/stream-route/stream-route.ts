import { field, type Infer, type StreamRoute } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, faultOf } from '../conditions.ts';
import { isHostname } from '../core/hostnames.ts';
import { configId, type KindTranslator, originOf, type Scope, seniorityOf } from '../engine/index.ts';
import type { GatewayListener } from '../gateway/listeners.ts';
import { applyL4Policy, l4PolicyProblems } from '../policies/l4-route-policy.ts';
import { BACKEND_REF, NO_BACKEND, resolveBackend, type ResolvedBackend, useBackend } from '../route/backends.ts';
import { findParents, PARENT_FIELDS, placementsOf } from '../route/parents.ts';
import { concludeRoute, distinct, type Findings } from '../route/route-status.ts';
import type { Traffic } from '../route/service-upstream.ts';
import { type Checked, defineShape } from '../shape.ts';

const SPEC = { ...PARENT_FIELDS, rules: field.list(field.anything(), { minItems: 1 }) };
const checkPlainSpec = defineShape(field.closedObject(SPEC, { required: ['rules'] }), 'UnsupportedValue');
const tlsSpec = field.closedObject({ ...SPEC, hostnames: field.list(isHostname) }, { required: ['rules'] });

type StreamSpec = Infer<typeof tlsSpec>;

const checkTlsSpec = defineShape(tlsSpec, 'UnsupportedValue');
const checkRule = defineShape(
  field.closedObject({
    name: field.text(),
    backendRefs: field.list(field.closedObject(BACKEND_REF, { required: ['name'] })),
  }),
  'UnsupportedValue',
);

/** Where a route sends connections, and what it refers to. */
interface Target extends Findings {
  config: Pick<StreamRoute, 'upstream_id' | 'backends' | 'fault'>;
  backends: ResolvedBackend[];
}

function targetOf(scope: Scope, route: Resource, rule: unknown, traffic: Traffic): Target {
  const field = 'spec.rules[0]';
  const { value, problems } = checkRule(rule, field);
  if (problems) return { config: { fault: faultOf(problems) }, backends: [], invalid: problems, unresolved: [] };

  const refs = value.backendRefs ?? [];
  const backends = refs.map((ref, index) =>
    resolveBackend(scope, route, ref, `${field}.backendRefs[${index}]`, traffic),
  );
  const shares = backends
    .map(({ upstreamId, problem }, index) => ({
      weight: refs[index]!.weight ?? 1,
      ...(problem ? { fault: faultOf([problem]) } : { upstream_id: upstreamId }),
    }))
    .filter(({ weight }) => weight > 0);
  const [first = NO_BACKEND] = shares;
  const { weight: _, ...only } = first;
  const unresolved = backends.flatMap(({ problem }) => problem ?? []);
  return { config: shares.length > 1 ? { backends: shares } : only, backends, invalid: [], unresolved };
}

function trafficOn({ protocol, tls }: GatewayListener): Traffic {
  if (protocol === 'UDP') return 'udp';
  return tls?.mode === 'passthrough' ? 'passthrough' : 'tcp';
}

/** `usual` is the traffic that a route's backends are judged by while no listener takes it. */
function streamRouteKind(
  kind: string,
  checkSpec: (spec: unknown, field: string) => Checked<StreamSpec>,
  usual: Traffic,
): KindTranslator {
  return {
    kind,
    translate(scope, route, output) {
      const { namespace, name } = route.metadata;
      const { value: spec, problems } = checkSpec(route.spec, 'spec');
      const hostnames = [...new Set(spec?.hostnames?.map((hostname) => hostname.toLowerCase()))];
      const parents = findParents(scope, route, hostnames, output);
      if (parents.length === 0) return undefined;
      if (problems)
        return concludeRoute(scope, route, parents, { invalid: problems, unresolved: [], hasValidRule: false }, output);

      // A TLSRoute on listeners of both modes reaches its backends in two ways.
      const sorts = new Set(parents.flatMap(({ listeners }) => listeners.map(trafficOn)));
      const targets = [...(sorts.size > 0 ? sorts : [usual])].map((traffic) => {
        const target = targetOf(scope, route, spec.rules[0], traffic);
        for (const placement of placementsOf(parents, hostnames, (listener) => trafficOn(listener) === traffic)) {
          const config: StreamRoute = {
            id: configId(kind, namespace, name, traffic),
            name: `${namespace}_${name}_0`,
            origin: originOf(scope, kind, namespace, name, 'spec.rules[0]'),
            listeners: placement.listenerIds,
            ...(placement.hostnames.length > 0 && { snis: placement.hostnames }),
            rank: seniorityOf(route),
            ...target.config,
          };
          output.put(
            placement.gateway,
            'stream_routes',
            applyL4Policy(scope, output, placement.gateway, route, config),
          );
          for (const backend of target.backends) useBackend(output, placement.gateway, backend);
        }
        return target;
      });

      const invalid = distinct(targets.flatMap((target) => target.invalid));
      const hasValidRule = invalid.length === 0;
      if (spec.rules.length > 1) {
        invalid.push(
          errorAt('UnsupportedValue', 'spec.rules[1]', 'is never reached: the first rule takes all traffic'),
        );
      }
      const unresolved = distinct([
        ...targets.flatMap((target) => target.unresolved),
        ...l4PolicyProblems(scope, route),
      ]);
      return concludeRoute(scope, route, parents, { invalid, unresolved, hasValidRule }, output);
    },
  };
}

export const tlsRouteKind = streamRouteKind('TLSRoute', checkTlsSpec, 'passthrough');
export const tcpRouteKind = streamRouteKind('TCPRoute', checkPlainSpec, 'tcp');
export const udpRouteKind = streamRouteKind('UDPRoute', checkPlainSpec, 'udp');
