import { anyOf, compileCondition, compileEach, type Condition, firstMatch } from '../../plugin-kit/handlers/index.ts';
import {
  type Compiler,
  definePlugin,
  field,
  type Infer,
  jsonReply,
  type Reference,
  type UpstreamConfig,
  upstreamSchema,
  WeightedRoundRobin,
  withinField,
} from '../../sdk/index.ts';

interface Upstreams<Handle> {
  upstream(config: UpstreamConfig): Handle;
  upstreamById(id: Reference): Handle;
}

const MISSING_UPSTREAM = jsonReply(500, { error_msg: 'the upstream that traffic-split chose is missing or invalid' });

const share = field.object("One share of the traffic. With only a weight, it stays with the route's own upstream.", {
  upstream: upstreamSchema,
  upstream_id: field.reference('The upstream to send it to. It wins over `upstream`.'),
  weight: field.integer('The size of the share.', { minimum: 0, default: 1 }),
});

type Share = Infer<typeof share>;

const rule = field.object('Which requests are split, and how.', {
  match: field.list(
    'Alternatives, of which one must hold. Every request matches when there are none.',
    field.object('One alternative.', { vars: field.expression('Conditions that must all hold.') }),
  ),
  weighted_upstreams: field.list('The shares.', share, { minItems: 1, default: [{ weight: 1 }] }),
});

type Rule = Infer<typeof rule>;

export const trafficSplit = definePlugin({
  name: 'traffic-split',
  priority: 966,
  description: 'Shares requests among upstreams, by condition and weight.',
  schema: field.object('The rules.', { rules: field.list('The first rule that matches applies.', rule) }),
  check: ({ rules = [] }, context) => void compileRules(rules, context),
  create({ rules = [] }, context) {
    const compiled = compileRules(rules, context);
    return {
      access(exchange) {
        const upstream = firstMatch(compiled, exchange)?.shares.next();
        if (upstream === undefined) return undefined;
        if (upstream.config === undefined) return MISSING_UPSTREAM;
        exchange.upstream = upstream;
        return undefined;
      },
    };
  },
});

function compileRules<Handle>(
  rules: Rule[],
  context: Compiler & Upstreams<Handle>,
): { matches: Condition; shares: WeightedRoundRobin<Handle | undefined> }[] {
  return compileEach('rules', rules, ({ match = [], weighted_upstreams: shares }) => ({
    matches: anyOf(compileEach('match', match, ({ vars }) => compileCondition('vars', vars, context))),
    shares: new WeightedRoundRobin(
      compileEach('weighted_upstreams', shares, (entry) => ({
        value: upstreamOf(entry, context),
        weight: entry.weight,
      })),
    ),
  }));
}

function upstreamOf<Handle>({ upstream, upstream_id: id }: Share, context: Upstreams<Handle>): Handle | undefined {
  if (id !== undefined) return context.upstreamById(id);
  return upstream && withinField('upstream', () => context.upstream(withoutPortInHost(upstream)));
}

/** In a share's own upstream, APISIX's `pass_host: node` sends the node's host without its port. */
function withoutPortInHost(upstream: UpstreamConfig): UpstreamConfig {
  const { nodes = [], pass_host: mode } = upstream;
  const hosts = Array.isArray(nodes)
    ? nodes.map(({ host }) => host)
    : Object.keys(nodes).map((node) => node.replace(/:\d+$/, ''));
  const [host] = hosts;
  if (mode !== 'node' || host === undefined || host.includes(':') || hosts.some((other) => other !== host))
    return upstream;
  return { ...upstream, pass_host: 'rewrite', upstream_host: host };
}
