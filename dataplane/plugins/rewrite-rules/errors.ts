import { compileEach } from '../../plugin-kit/handlers/index.ts';
import { type Compiler, type Exchange, interceptResponse } from '../../sdk/index.ts';
import { compileRules, HAS_OWN_BODY } from './rules.ts';
import type { Config } from './schema.ts';

/** Gives what makes `error_rules` watch one request's response. Undefined if there are none. */
export function compileErrorRules(config: Config, compiler: Compiler): ((exchange: Exchange) => void) | undefined {
  const entries = compileEach('error_rules', config.error_rules, (entry) => ({
    ...entry,
    run: compileRules('rules', entry.rules, config.absolute_redirects, compiler),
  }));
  if (entries.length === 0) return undefined;
  return (exchange) =>
    interceptResponse(exchange, (_exchange, { status, source }) => {
      const entry = entries.find(({ statuses }) => statuses.includes(status));
      if (entry === undefined || exchange.get(HAS_OWN_BODY) || (source === 'upstream' && !entry.from_upstream))
        return undefined;
      try {
        const outcome = entry.run(exchange);
        return typeof outcome === 'object' ? Promise.resolve(outcome) : undefined;
      } catch (error) {
        return Promise.reject(error as Error);
      }
    });
}
