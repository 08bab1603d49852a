import { addQuotaCheck, type QuotaCheck, type TokenSpend, tokenSpendOf } from '../../plugin-kit/ai/index.ts';
import { throttledWarning } from '../../plugin-kit/handlers/index.ts';
import {
  type Claim,
  compileFailure,
  counterStoreFor,
  POLICY_SECRETS,
  redisOptionsOf,
} from '../../plugin-kit/limits/index.ts';
import { definePlugin, jsonReply, messageOf, type Reply, Slot, withinField } from '../../sdk/index.ts';
import { compileCostExpression } from './cost-expression.ts';
import { compileLimits } from './limits.ts';
import { schema, type TokenLimitConfig } from './schema.ts';

const COUNTED = { total_tokens: 'total', prompt_tokens: 'prompt', completion_tokens: 'completion' } as const;

export const aiRateLimiting = definePlugin({
  name: 'ai-rate-limiting',
  priority: 1030,
  description: 'Limits the tokens that ai-proxy or ai-proxy-multi may spend in a window of time.',
  schema,
  secretFields: POLICY_SECRETS,
  check(config, context) {
    redisOptionsOf(config);
    compileLimits(config, context, '');
    compileCost(config);
  },
  create(config, context) {
    const store = counterStoreFor(config, context);
    const limitsFor = compileLimits(config, context, context.scope);
    const costOf = compileCost(config);
    const fail = compileFailure('ai-rate-limiting', config, context);
    const warn = throttledWarning(context, 'ai-rate-limiting could not charge a call');
    // Kept from the check, since the headers that a key was read from may be gone by the end.
    const admitted = new Slot<{ instance: string | undefined; claim: Claim }[]>();

    const quota: QuotaCheck = async (exchange, instance) => {
      const limits = limitsFor(exchange, instance);
      if (instance === undefined && config.rules && limits.length === 0)
        return fail('the request has the key of no rule');
      for (const { table, key, limit, windowSeconds, header } of limits) {
        try {
          if (limit === undefined || windowSeconds === undefined) {
            throw new Error("the request's limit or time_window is not a whole number above zero");
          }
          const claim = { table, key, limit, windowSeconds, sliding: false };
          const { allowed, remaining, reset } = await store({ ...claim, mode: 'peek' });
          if (config.show_limit_quota_header) {
            exchange.setResponseHeader(header('Limit'), String(limit));
            exchange.setResponseHeader(header('Remaining'), String(remaining));
            exchange.setResponseHeader(header('Reset'), String(reset));
          }
          if (!allowed) return rejectionOf(config, reset);
          exchange.get(admitted)!.push({ instance, claim });
        } catch (error) {
          const failure = fail(messageOf(error));
          if (failure !== undefined) return failure;
        }
      }
      return undefined;
    };

    async function charge(claim: Claim, spend: TokenSpend): Promise<void> {
      let cost = Math.round(costOf(spend));
      if (!Number.isSafeInteger(cost)) {
        warn(`cost_expr came to ${cost}, so its total tokens are charged`);
        cost = spend.tokens.total;
      }
      if (cost > 0) await store({ ...claim, cost, mode: 'charge' });
    }

    return {
      access(exchange) {
        exchange.set(admitted, []);
        addQuotaCheck(exchange, quota);
      },
      log(exchange) {
        for (const call of tokenSpendOf(exchange)) {
          for (const { instance = call.instance, claim } of exchange.get(admitted) ?? []) {
            if (instance === call.instance) charge(claim, call).catch((error: unknown) => warn(messageOf(error)));
          }
        }
      },
    };
  },
});

function rejectionOf({ rejected_code: status, rejected_msg: message }: TokenLimitConfig, reset: number): Reply {
  const seconds = String(Math.max(Math.ceil(reset), 1));
  const text = message ?? `the token quota is spent; it is renewed in ${seconds} s`;
  return jsonReply(status, { error_msg: text }, { 'Retry-After': seconds });
}

function compileCost({ limit_strategy: strategy, cost_expr: source }: TokenLimitConfig): (spend: TokenSpend) => number {
  if (strategy !== 'expression') return ({ tokens }) => tokens[COUNTED[strategy]];
  const evaluate = withinField('cost_expr', () => compileCostExpression(source!));
  return ({ usage }) => evaluate(usage);
}
