import type { Route } from '../../../dataplane/index.ts';
import type { Resource } from '../../resource.ts';
import { faultOf, warningAt } from '../conditions.ts';
import type { GatewayKey, Problem } from '../contract.ts';
import { labelsOf } from '../core/labels.ts';
import { configId, type KindTranslator, originOf, type Output, type Scope, seniorityOf } from '../engine/index.ts';
import { timeoutsOf } from '../policies/upstream-settings.ts';
import { acceptedStatus, bindToGateway, invalidAt } from './ownership.ts';
import { checkHttpRule, checkRouteSpec } from './route-spec.ts';
import { destinationOfRule } from './rule-backends.ts';
import type { RuleContext } from './rule-context.ts';
import { translateMatch } from './rule-match.ts';
import { pluginsOfRule } from './rule-plugins.ts';
import { translateStreamRules } from './stream-rules.ts';

export const apisixRouteKind: KindTranslator = {
  kind: 'ApisixRoute',
  translate(scope, resource, output) {
    const binding = bindToGateway(scope, resource, output);
    if (binding === undefined) return undefined;
    output.report(...(checkRouteSpec(resource.spec ?? {}, 'spec').problems ?? []));

    const { http, stream } = (resource.spec ?? {}) as { http?: unknown; stream?: unknown };
    const { gateway } = binding;
    if (gateway !== undefined) {
      const { namespace = '' } = resource.metadata;
      output.feeds(gateway);
      if (Array.isArray(http)) translateRules(scope, resource, output, gateway, http);
      if (Array.isArray(stream)) translateStreamRules({ scope, output, gateway, namespace }, resource, stream);
    }
    return acceptedStatus(resource, output.problems, 'Every rule is served');
  },
};

function translateRules(scope: Scope, resource: Resource, output: Output, gateway: GatewayKey, rules: unknown[]): void {
  const { namespace = '', name } = resource.metadata;
  const names = new Set<unknown>();
  for (const [index, rule] of rules.entries()) {
    const field = `spec.http[${index}]`;
    const { name: ruleName, match, priority } = (rule ?? {}) as Record<string, unknown>;
    const { conditions, problems } = translateMatch(match, `${field}.match`);
    const isNamed = typeof ruleName === 'string' && !names.has(ruleName);
    if (names.has(ruleName)) problems.push(invalidAt(`${field}.name`, `an earlier rule is named ${String(ruleName)}`));
    if (isNamed) names.add(ruleName);

    const behaviour = behaviourOf({ scope, output, gateway, namespace, field }, rule, problems);
    if (conditions === undefined) continue;
    output.put(gateway, 'routes', {
      // By name, so that a rule keeps its counters when the rules are reordered.
      id: configId('ApisixRoute', namespace, name, ...(isNamed ? [ruleName] : ['', index])),
      name: `${namespace}_${name}_${isNamed ? ruleName : index}`,
      origin: originOf(scope, 'ApisixRoute', namespace, name, field),
      ...labelsOf(resource),
      ...conditions,
      ...(Number.isInteger(priority) && { priority: priority as number }),
      rank: `${seniorityOf(resource)} ${String(index).padStart(5, '0')}`,
      ...behaviour,
    });
  }
}

/** What a rule does with the requests that it takes. With a problem outside its backends, that is only a fault. */
function behaviourOf(context: RuleContext, unchecked: unknown, known: Problem[]): Partial<Route> {
  const { output, field } = context;
  const failClosed = (problems: Problem[]): Partial<Route> => {
    output.report(...problems);
    return { fault: faultOf(problems) };
  };
  const { value: rule, problems: malformed } = checkHttpRule(unchecked, field);
  if (malformed) return failClosed([...known, ...malformed]);

  const { plugins, problems } = pluginsOfRule(context, rule);
  // Even for a rule that fails, so that its status lists all there is to mend and its connections stay warm.
  const destination = destinationOfRule(context, rule);
  if (known.length + problems.length > 0) return failClosed([...known, ...problems]);

  const hasPlugins = Object.keys(plugins).length > 0;
  if (!hasPlugins && !rule.backends?.length && !rule.upstreams?.length) {
    output.report(warningAt('NoBackend', field, 'has no backends, upstreams or plugins to answer its requests'));
  }
  return { ...(hasPlugins && { plugins }), ...destination, ...(rule.timeout && { timeout: timeoutsOf(rule.timeout) }) };
}
