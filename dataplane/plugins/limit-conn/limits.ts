import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { compileAmount, compileKey, compileKeyTemplate } from '../../plugin-kit/limits/index.ts';
import { type Compiler, type Exchange, withinField } from '../../sdk/index.ts';
import type { LimitConnConfig, RuleConfig } from './schema.ts';

export interface Limit {
  table: string;
  /** Undefined when the limit does not apply to the request. */
  key(exchange: Exchange): string | undefined;
  conn(exchange: Exchange): number | undefined;
  burst(exchange: Exchange): number | undefined;
}

/** A table is named without the amounts, so requests under way still count after the limit changes. */
export function compileLimits(config: LimitConnConfig, compiler: Compiler, scope: string): Limit[] {
  const limitOf = ({ conn, burst, key }: Partial<RuleConfig>, index: number): Omit<Limit, 'key'> => ({
    table: JSON.stringify([scope, index, key]),
    conn: withinField('conn', () => compileAmount(conn!, compiler)),
    burst: withinField('burst', () => compileAmount(burst!, compiler, 0)),
  });
  if (config.rules === undefined) {
    return [
      { ...limitOf(config, 0), key: withinField('key', () => compileKey(config.key_type, config.key!, compiler)) },
    ];
  }
  return compileEach('rules', config.rules, (rule, index) => ({
    ...limitOf(rule, index),
    key: withinField('key', () => compileKeyTemplate(rule.key, compiler)),
  }));
}
