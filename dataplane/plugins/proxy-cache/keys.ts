import { compileEach, type Condition } from '../../plugin-kit/handlers/index.ts';
import { type Compiler, ConfigError, describeCaller, type Exchange, type UpstreamHandle } from '../../sdk/index.ts';
import type { CacheConfig } from './schema.ts';

export interface Keys {
  /** What a request asks for. */
  resource(exchange: Exchange): unknown[];
  /** Whose copy of it the request may be given. */
  caller(exchange: Exchange): unknown;
  bypasses: Condition;
  forbidsKeeping: Condition;
}

const upstreamNumbers = new WeakMap<UpstreamHandle, number>();
let upstreamCount = 0;

/** A route's backends may have guards of their own, so one's response is never given for another. */
export function backendOf({ upstream }: Exchange): number {
  if (upstream === undefined) return 0;
  if (!upstreamNumbers.has(upstream)) upstreamNumbers.set(upstream, ++upstreamCount);
  return upstreamNumbers.get(upstream)!;
}

export function compileKeys(config: CacheConfig, compiler: Compiler): Keys {
  const parts = compileEach('cache_key', config.cache_key, (text) => {
    if (/\$\{?request_method\b/.test(text))
      throw new ConfigError('cannot hold the method, which PURGE would not match');
    return compiler.template(text);
  });
  const sharesInGroup = config.cache_key.some((text) => /\$\{?consumer_group_id\b/.test(text));
  const anySet = (field: string, texts: string[] = []): Condition => {
    const values = compileEach(field, texts, (text) => compiler.template(text));
    return (exchange) => values.some((render) => !['', '0'].includes(render(exchange)));
  };
  return {
    // Two routes may serve one URL to different clients, so they never share responses.
    resource: (exchange) => [exchange.route?.config.id, exchange.scheme, ...parts.map((render) => render(exchange))],
    caller(exchange) {
      if (!config.consumer_isolation) return null;
      const { consumer, credential } = exchange.identity ?? {};
      const isShared = sharesInGroup && consumer?.group_id !== undefined;
      return [isShared ? null : [consumer?.id, consumer?.username, credential?.id], describeCaller(exchange)];
    },
    bypasses: anySet('cache_bypass', config.cache_bypass),
    forbidsKeeping: anySet('no_cache', config.no_cache),
  };
}
