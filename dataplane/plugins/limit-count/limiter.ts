import {
  type CounterStore,
  DEFAULT_HEADERS,
  type LimitCountConfig,
  type Outcome,
  type QuotaHeaders,
  RuleLimiter,
  type Verdict,
} from '../../plugin-kit/limits/index.ts';
import type { Exchange, PluginContext, Reply } from '../../sdk/index.ts';
import { compileLimits, type Limit } from './limits.ts';

/** Counts each request against a config's limits. */
export class Limiter extends RuleLimiter<Limit> {
  readonly #config: LimitCountConfig;
  readonly #context: PluginContext<QuotaHeaders>;
  readonly #store: CounterStore;

  constructor(config: LimitCountConfig, context: PluginContext<QuotaHeaders>, store: CounterStore) {
    super('limit-count', compileLimits(config, context, context.scope, context.origin?.namespace), config, context);
    this.#config = config;
    this.#context = context;
    this.#store = store;
  }

  protected apply(limit: Limit, key: string, exchange: Exchange): Outcome {
    const count = limit.count(exchange);
    const windowSeconds = limit.windowSeconds(exchange);
    if (count === undefined || windowSeconds === undefined) {
      const name = count === undefined ? 'count' : 'time_window';
      return this.fail(`the request's ${name} is not a whole number above zero`);
    }
    const sliding = this.#config.window_type === 'sliding';
    const verdict = this.#store({ table: limit.table, key, limit: count, windowSeconds, sliding });
    return verdict instanceof Promise
      ? verdict.then((known) => this.#answer(exchange, limit, count, known))
      : this.#answer(exchange, limit, count, verdict);
  }

  #answer(exchange: Exchange, limit: Limit, count: number, { allowed, remaining, reset }: Verdict): Reply | undefined {
    if (this.#config.show_limit_quota_header) {
      const names = limit.headers(this.#context.metadata() ?? DEFAULT_HEADERS);
      exchange.setResponseHeader(names.limit_header, String(count));
      exchange.setResponseHeader(names.remaining_header, String(remaining));
      exchange.setResponseHeader(names.reset_header, String(reset));
    }
    return allowed ? undefined : this.rejection;
  }
}
