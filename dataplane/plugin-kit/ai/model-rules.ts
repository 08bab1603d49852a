import { type Exchange, Slot } from '../../sdk/index.ts';
import { matchesAny } from './patterns.ts';

const RULES = new Slot<readonly (readonly string[])[]>();

/**
 * Limits a request to the models that match one of `patterns`: names, with a `*` for any rest. The proxy checks them,
 * since only it sees the request in its last form. Every limit that is added must hold.
 */
export function restrictModels(exchange: Exchange, patterns: readonly string[]): void {
  exchange.set(RULES, [...(exchange.get(RULES) ?? []), patterns]);
}

export function mayUseModel(exchange: Exchange, model: string): boolean {
  return (exchange.get(RULES) ?? []).every((patterns) => matchesAny(patterns, model));
}
