import { messageOf, type Exchange, type PluginContext, type Reply } from '../../sdk/index.ts';
import { compileFailure, rejectionOf } from '../limiting/refusals.ts';
import type { CounterStore, Verdict } from './counter-store.ts';
import { compileLimits, type Limit } from './limits.ts';
import { DEFAULT_HEADERS, type LimitCountConfig, type QuotaHeaders } from './schema.ts';

type Outcome = Reply | undefined | Promise<Reply | undefined>;

/** Holds each request to a config's limits. It makes no promise unless the store does. */
export class Limiter {
  readonly #config: LimitCountConfig;
  readonly #context: PluginContext<QuotaHeaders>;
  readonly #store: CounterStore;
  readonly #limits: Limit[];
  readonly #rejection: Reply;
  readonly #fail: (reason: string) => Reply | undefined;

  constructor(config: LimitCountConfig, context: PluginContext<QuotaHeaders>, store: CounterStore) {
    this.#config = config;
    this.#context = context;
    this.#store = store;
    this.#limits = compileLimits(config, context, context.scope);
    this.#rejection = rejectionOf(config);
    this.#fail = compileFailure('limit-count', config, context);
  }

  admit(exchange: Exchange): Outcome {
    return this.#applyFrom(0, exchange);
  }

  #applyFrom(start: number, exchange: Exchange): Outcome {
    let anyApplied = start > 0;
    for (let index = start; index < this.#limits.length; index++) {
      const limit = this.#limits[index]!;
      const key = limit.key(exchange);
      if (key === undefined) continue;
      anyApplied = true;

      const count = limit.count(exchange);
      const windowSeconds = limit.windowSeconds(exchange);
      if (count === undefined || windowSeconds === undefined) {
        const name = count === undefined ? 'count' : 'time_window';
        const failure = this.#fail(`the request's ${name} is not a whole number above zero`);
        if (failure !== undefined) return failure;
        continue;
      }

      const sliding = this.#config.window_type === 'sliding';
      const verdict = this.#store({ table: limit.table, key, limit: count, windowSeconds, sliding });
      if (verdict instanceof Promise) return this.#resume(verdict, index, count, exchange);
      this.#showQuota(exchange, limit, count, verdict);
      if (!verdict.allowed) return this.#rejection;
    }
    return anyApplied ? undefined : this.#fail('the request has the key of no rule');
  }

  #resume(pending: Promise<Verdict>, index: number, count: number, exchange: Exchange): Outcome {
    return pending.then(
      (verdict) => {
        this.#showQuota(exchange, this.#limits[index]!, count, verdict);
        return verdict.allowed ? this.#applyFrom(index + 1, exchange) : this.#rejection;
      },
      (error: unknown) => this.#fail(messageOf(error)),
    );
  }

  #showQuota(exchange: Exchange, limit: Limit, count: number, { remaining, reset }: Verdict): void {
    if (!this.#config.show_limit_quota_header) return;
    const names = limit.headers(this.#context.metadata() ?? DEFAULT_HEADERS);
    exchange.setResponseHeader(names.limit_header, String(count));
    exchange.setResponseHeader(names.remaining_header, String(remaining));
    exchange.setResponseHeader(names.reset_header, String(reset));
  }
}
