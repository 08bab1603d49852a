import { type Exchange, messageOf, type PluginContext, type Reply } from '../../sdk/index.ts';
import { compileFailure, type RefusalConfig, rejectionOf } from './refusals.ts';

export type Outcome = Reply | undefined | Promise<Reply | undefined>;

/** Holds a request to each rule whose key it has, until one refuses it. It makes no promise unless a rule does. */
export abstract class RuleLimiter<Rule extends { key(exchange: Exchange): string | undefined }> {
  protected readonly rejection: Reply;
  /** Gives no reply when a request that cannot be counted may pass. */
  protected readonly fail: (reason: string) => Reply | undefined;
  readonly #rules: Rule[];

  constructor(plugin: string, rules: Rule[], config: RefusalConfig, context: Pick<PluginContext, 'log'>) {
    this.#rules = rules;
    this.rejection = rejectionOf(config);
    this.fail = compileFailure(plugin, config, context);
  }

  admit(exchange: Exchange): Outcome {
    return this.#applyFrom(0, exchange);
  }

  /** Rejects when the store cannot be asked; the later rules are then not tried, as each would wait for it again. */
  protected abstract apply(rule: Rule, key: string, exchange: Exchange): Outcome;

  /** Runs once every rule has let the request pass. */
  protected passed(_exchange: Exchange): Outcome {
    return undefined;
  }

  #applyFrom(start: number, exchange: Exchange): Outcome {
    let anyApplied = start > 0;
    for (let index = start; index < this.#rules.length; index++) {
      const rule = this.#rules[index]!;
      const key = rule.key(exchange);
      if (key === undefined) continue;
      anyApplied = true;
      const outcome = this.apply(rule, key, exchange);
      if (outcome instanceof Promise) return this.#resume(outcome, index + 1, exchange);
      if (outcome !== undefined) return outcome;
    }
    return anyApplied ? this.passed(exchange) : this.fail('the request has the key of no rule');
  }

  #resume(pending: Promise<Reply | undefined>, next: number, exchange: Exchange): Outcome {
    return pending.then(
      (reply) => reply ?? this.#applyFrom(next, exchange),
      (error: unknown) => this.fail(messageOf(error)),
    );
  }
}
