import { VOUCHED_HEADERS } from '../../sdk/caller.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileHeaderRemover, removeConsumerHeaders } from '../../sdk/identity.ts';
import type { AnyPlugin } from '../../sdk/plugin.ts';

/**
 * What runs in place of a guard that `_meta.filter` skips. The backend cannot tell that it was skipped, so the headers
 * that it would have set must still not come from the client. Those that another guard has set stay.
 */
export function compileSkippedGuard(plugin: AnyPlugin, config: unknown): ((exchange: Exchange) => void) | undefined {
  const names = plugin.identityHeaders?.(config) ?? [];
  const namesConsumers = plugin.credential !== undefined || plugin.name === 'multi-auth';
  if (!namesConsumers && names.length === 0) return undefined;
  const removers = names.map((name) => ({ key: name.toLowerCase(), remove: compileHeaderRemover([name]) }));
  return (exchange) => {
    const vouched = exchange.get(VOUCHED_HEADERS) ?? [];
    if (namesConsumers && exchange.identity === undefined) removeConsumerHeaders(exchange.headers);
    for (const { key, remove } of removers) {
      if (!vouched.some((name) => name.toLowerCase() === key)) remove(exchange.headers);
    }
  };
}
