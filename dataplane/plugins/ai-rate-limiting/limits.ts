import { compileEach, fingerprint } from '../../plugin-kit/handlers/index.ts';
import { compileAmount, compileKeyTemplate } from '../../plugin-kit/limits/index.ts';
import { type Compiler, ConfigError, type Exchange, withinField } from '../../sdk/index.ts';
import type { TokenLimitConfig } from './schema.ts';

/** A limit as it applies to one request. An amount is undefined when the request's variables do not make one. */
export interface AppliedLimit {
  table: string;
  key: string;
  limit: number | undefined;
  windowSeconds: number | undefined;
  header(kind: 'Limit' | 'Remaining' | 'Reset'): string;
}

/** The limits of an instance; without one, the rules that apply. */
export type LimitFinder = (exchange: Exchange, instance: string | undefined) => AppliedLimit[];

type Amounts = (exchange: Exchange) => Pick<AppliedLimit, 'limit' | 'windowSeconds'>;

export function compileLimits(config: TokenLimitConfig, compiler: Compiler, scope: string): LimitFinder {
  const owner = `${scope}#${fingerprint(config)}`;
  const amountsOf = (field: string, limit: number | string, window: number | string): Amounts => {
    const readLimit = withinField(field, () => compileAmount(limit, compiler));
    const readWindow = withinField('time_window', () => compileAmount(window, compiler));
    return (exchange) => ({ limit: readLimit(exchange), windowSeconds: readWindow(exchange) });
  };

  const rules = compileEach('rules', config.rules ?? [], (rule, index) => {
    const keyOf = withinField('key', () => compileKeyTemplate(rule.key, compiler));
    const amounts = amountsOf('count', rule.count, rule.time_window);
    const header = (kind: string): string => `X-AI-${rule.header_prefix ?? index + 1}-RateLimit-${kind}`;
    return (exchange: Exchange): AppliedLimit[] => {
      const key = keyOf(exchange);
      return key === undefined ? [] : [{ table: `${owner}#${index}`, key, ...amounts(exchange), header }];
    };
  });

  const named = new Map<string, Amounts>();
  compileEach('instances', config.instances ?? [], ({ name, limit, time_window: window }) => {
    if (named.has(name)) throw new ConfigError('is that of an earlier entry', 'name');
    named.set(name, amountsOf('limit', limit, window));
  });
  const others = config.limit === undefined ? undefined : amountsOf('limit', config.limit, config.time_window!);

  return (exchange, instance) => {
    if (instance === undefined) return rules.flatMap((rule) => rule(exchange));
    const amounts = named.get(instance) ?? others;
    if (amounts === undefined) return [];
    const header = (kind: string): string => `X-AI-RateLimit-${kind}-${instance.replace(/[^\w.-]/g, '-')}`;
    return [{ table: `${owner}#${instance}`, key: 'instance', ...amounts(exchange), header }];
  };
}
