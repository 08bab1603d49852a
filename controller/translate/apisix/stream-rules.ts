/** The TCP and UDP rules of an ApisixRoute. */
import type { StreamRoute } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { errorAt, faultOf } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { claim } from '../core/claims.ts';
import { configId, originOf, seniorityOf } from '../engine/index.ts';
import { resolveStreamPlugins, udpProblems } from '../plugins/stream-plugins.ts';
import { findStreamListeners } from './listeners.ts';
import { invalidAt } from './ownership.ts';
import { checkStreamMatch, checkStreamRule, type StreamMatch } from './route-spec.ts';
import { findService } from './rule-backends.ts';
import type { RuleContext } from './rule-context.ts';

type Placed = StreamMatch & { field: string };

export function translateStreamRules(base: Omit<RuleContext, 'field'>, resource: Resource, rules: unknown[]): void {
  const { scope, output, gateway, namespace } = base;
  const { name } = resource.metadata;
  const names = new Set<unknown>();
  const earlier: Placed[] = [];
  for (const [index, rule] of rules.entries()) {
    const context = { ...base, field: `spec.stream[${index}]` };
    const { value: match, problems } = checkStreamMatch(rule, context.field);
    if (problems) {
      output.report(...problems);
      continue;
    }
    const ruleName = (rule as { name?: unknown }).name;
    const isNamed = typeof ruleName === 'string' && !names.has(ruleName);
    const repeated = names.has(ruleName)
      ? [invalidAt(`${context.field}.name`, `an earlier rule is named ${String(ruleName)}`)]
      : [];
    if (isNamed) names.add(ruleName);

    const behaviour = behaviourOf(context, rule, repeated);
    const neighbours = earlier.filter((other) => portOf(other) === portOf(match));
    earlier.push({ ...match, field: context.field });
    const found = findStreamListeners(context, resource, match, neighbours[0]);
    const obstacle = Array.isArray(found) ? claimConnections(context, resource, match, neighbours) : found;
    if (obstacle !== undefined) output.report(obstacle);
    if (obstacle !== undefined || !Array.isArray(found)) continue;
    output.put(gateway, 'stream_routes', {
      id: configId('ApisixRoute', namespace, name, ...(isNamed ? [ruleName] : ['', index])),
      name: `${namespace}_${name}_${isNamed ? ruleName : index}_${match.protocol}`,
      origin: originOf(scope, 'ApisixRoute', namespace, name, context.field),
      listeners: found,
      ...(hostOf(match) !== '' && { sni: hostOf(match) }),
      rank: seniorityOf(resource),
      ...behaviour,
    });
  }
}

const portOf = ({ protocol, match }: StreamMatch): string => `${protocol} port ${match.ingressPort}`;
const hostOf = ({ match }: StreamMatch): string => match.host?.toLowerCase() ?? '';

/** Only one rule can have the connections to a port and host. */
function claimConnections(
  { scope, output, gateway, field }: RuleContext,
  resource: Resource,
  match: StreamMatch,
  neighbours: Placed[],
): Problem | undefined {
  const wanted = hostOf(match) === '' ? portOf(match) : `${hostOf(match)} on ${portOf(match)}`;
  const [rival] = claim(scope, output, resource, `connections to ${wanted} on ${gateway}`);
  const holder = rival
    ? `${rival.holder} is older and`
    : neighbours.find((each) => hostOf(each) === hostOf(match))?.field;
  return holder === undefined ? undefined : errorAt('Conflicted', `${field}.match`, `${holder} keeps ${wanted}`);
}

/** Where a rule sends its connections. With any problem, it turns them away. */
function behaviourOf(context: RuleContext, unchecked: unknown, known: Problem[]): Partial<StreamRoute> {
  const { scope, output, gateway, namespace, field } = context;
  const failClosed = (problems: Problem[]): Partial<StreamRoute> => {
    output.report(...problems);
    return { fault: faultOf(problems) };
  };
  const { value: rule, problems: malformed } = checkStreamRule(unchecked, field);
  if (malformed) return failClosed([...known, ...malformed]);

  const resolved = resolveStreamPlugins(scope, namespace, rule.plugins ?? [], `${field}.plugins`);
  const { plugins, warnings = [] } = resolved;
  output.report(...warnings);
  const problems = [...known, ...resolved.problems];
  if (rule.protocol === 'UDP') problems.push(...udpProblems(plugins, `${field}.plugins`));
  const target = findService(context, rule.backend, `${field}.backend`, rule.protocol);
  if ('problem' in target) return failClosed([...problems, target.problem]);
  if (problems.length > 0) return failClosed(problems);
  output.demand(gateway, target.upstream);
  return { upstream_id: target.upstream.id, ...(Object.keys(plugins).length > 0 && { plugins }) };
}
