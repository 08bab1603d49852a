import { compileEach, fingerprint } from '../../plugin-kit/handlers/index.ts';
import {
  compileAmount,
  compileKey,
  compileKeyTemplate,
  type LimitCountConfig,
  type QuotaHeaders,
} from '../../plugin-kit/limits/index.ts';
import { type Compiler, ConfigError, type Exchange, withinField } from '../../sdk/index.ts';

export interface Limit {
  table: string;
  /** Undefined when the limit does not apply to the request. */
  key(exchange: Exchange): string | undefined;
  count(exchange: Exchange): number | undefined;
  windowSeconds(exchange: Exchange): number | undefined;
  headers(names: QuotaHeaders): QuotaHeaders;
}

export function compileLimits(
  config: LimitCountConfig,
  compiler: Compiler,
  scope: string,
  namespace?: string,
): Limit[] {
  // Each namespace has its own groups, or one could spend another's quota.
  const groups = namespace === undefined ? 'group' : `group:${namespace}`;
  // Outside a group, a changed config counts afresh.
  const owner = config.group === undefined ? `${scope}#${fingerprint(config)}` : `${groups}#${config.group}`;
  const quotaOf = (
    { count, time_window: window }: Pick<LimitCountConfig, 'count' | 'time_window'>,
    ruleKey: string,
  ): Omit<Limit, 'key' | 'headers'> => ({
    table: JSON.stringify([owner, config.window_type, String(window), ruleKey]),
    count: withinField('count', () => compileAmount(count!, compiler)),
    windowSeconds: withinField('time_window', () => compileAmount(window!, compiler)),
  });

  const { rules } = config;
  if (rules === undefined) {
    const key = withinField('key', () => compileKey(config.key_type, config.key || 'remote_addr', compiler));
    return [{ ...quotaOf(config, ''), key, headers: (names) => names }];
  }
  return compileEach('rules', rules, (rule, index) => {
    const first = rules.findIndex((other) => other.key === rule.key);
    if (first < index) throw new ConfigError(`is the same as that of rules[${first}]`, 'key');
    return {
      ...quotaOf(rule, rule.key),
      key: withinField('key', () => compileKeyTemplate(rule.key, compiler)),
      headers: prefixing(rule.header_prefix ?? String(index + 1)),
    };
  });
}

/** X-RateLimit-Limit becomes X-Prefix-RateLimit-Limit. The names are made again only when the metadata changes. */
function prefixing(prefix: string): Limit['headers'] {
  const rename = (name: string): string => name.replace(/(?=RateLimit-)|^(?!.*RateLimit-)/i, () => `${prefix}-`);
  let source: QuotaHeaders | undefined;
  let renamed: QuotaHeaders;
  return (names) => {
    if (names !== source) {
      source = names;
      renamed = {
        limit_header: rename(names.limit_header),
        remaining_header: rename(names.remaining_header),
        reset_header: rename(names.reset_header),
      };
    }
    return renamed;
  };
}
