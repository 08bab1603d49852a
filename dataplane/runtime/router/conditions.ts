import { ConfigError, withinField } from '../../model/error.ts';
import type { Route } from '../../model/model.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileClauses } from '../../sdk/expr/expression.ts';
import { compileIpMatcher } from '../../sdk/ip.ts';
import { PATH_PARAMETERS } from '../../sdk/path-parameters.ts';
import type { Regex } from '../../sdk/regex.ts';
import { compileFilter } from '../lua/filter.ts';
import { compilePaths, hostsOf } from './patterns.ts';

/** Something other than host and path that a request must meet. */
export interface Condition {
  /** The part of the route that it comes from, such as `methods` or `vars[1]`. */
  readonly field: string;
  readonly needsBody: boolean;
  test(exchange: Exchange): boolean;
}

const NO_CONDITIONS: readonly Condition[] = [];

/** Throws the ConfigError that a router would throw for this route. */
export function checkMatch(route: Route): void {
  hostsOf(route, undefined);
  compilePaths(route);
  compileConditions(route);
}

/** Cheapest first. Those that read the body come last, so it is buffered only when nothing else rules the route out. */
export function compileConditions(route: Route): readonly Condition[] {
  const conditions: Condition[] = [];
  if (route.listeners !== undefined) conditions.push(new OneOf('listeners', route.listeners));
  if (route.methods?.length) conditions.push(new OneOf('methods', route.methods));
  const { remote_addr: address, remote_addrs: addresses, vars } = route;
  if (address !== undefined) conditions.push(fromAddresses('remote_addr', [address]));
  if (addresses?.length) conditions.push(fromAddresses('remote_addrs', addresses));
  for (const { field, needsBody, test } of withinField('vars', () => compileClauses(vars ?? []))) {
    conditions.push({ field: `vars${field}`, needsBody, test });
  }
  const { filter_func: filter } = route;
  if (filter !== undefined)
    conditions.push({ field: 'filter_func', ...withinField('filter_func', () => compileFilter(filter)) });
  if (conditions.length === 0) return NO_CONDITIONS;
  return conditions.toSorted((a, b) => Number(a.needsBody) - Number(b.needsBody));
}

/** Always holds. It goes before a route's other conditions, which may read the parameters that it records. */
export function captureParameters(written: string, regex: Regex, names: readonly string[]): Condition {
  return {
    field: 'uri',
    needsBody: false,
    test(exchange) {
      const groups = regex.exec(exchange.path) ?? [];
      const values = new Map(names.map((name, index) => [name, groups[index + 1] ?? '']));
      exchange.set(PATH_PARAMETERS, { written, values });
      return true;
    },
  };
}

/** The first condition that the request fails, or that cannot be judged until its body is buffered. */
export function firstUnmet(conditions: readonly Condition[], exchange: Exchange): Condition | undefined {
  for (const condition of conditions) {
    if (awaitsBody(condition, exchange) || !condition.test(exchange)) return condition;
  }
  return undefined;
}

export function awaitsBody(condition: Condition, exchange: Exchange): boolean {
  return condition.needsBody && exchange.bodyLength !== 0 && exchange.body === undefined;
}

/** A class, because most routes have one and a closure would take three times the memory. */
class OneOf implements Condition {
  readonly field: 'listeners' | 'methods';
  readonly needsBody = false;
  readonly #allowed: readonly string[];

  constructor(field: 'listeners' | 'methods', allowed: readonly string[]) {
    this.field = field;
    this.#allowed = allowed;
  }

  test(exchange: Exchange): boolean {
    return this.#allowed.includes(this.field === 'methods' ? exchange.method : exchange.listenerId);
  }
}

function fromAddresses(field: 'remote_addr' | 'remote_addrs', addresses: string[]): Condition {
  try {
    const matches = compileIpMatcher(addresses);
    return { field, needsBody: false, test: (exchange) => matches(exchange.clientAddress) };
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    throw new ConfigError(error.reason, field === 'remote_addr' ? field : field + error.field);
  }
}
