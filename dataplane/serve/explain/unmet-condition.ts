import type { Json, Route } from '../../model/model.ts';
import type { Exchange } from '../../sdk/exchange.ts';
import { compileVariable } from '../../sdk/expr/variables.ts';

const LOGICAL_OPERATOR = /^!?(?:and|or)$/i;
/** Variables that may hold a credential, in the request or in the condition that compares them. */
const SENSITIVE = /auth|cookie|credential|jwt|key|passw|secret|session|signature|token/i;
const HIDDEN = '***';
const MAX_VALUE_LENGTH = 120;

/** What the condition at `field` of a route asks for, and what the request has. */
export function describeUnmet(route: Route, field: string, exchange: Exchange): string {
  if (field === 'methods') return `it takes ${route.methods!.join(', ')}, and the method is ${exchange.method}`;
  if (field === 'remote_addr' || field === 'remote_addrs') {
    return `it takes clients from ${[route[field]].flat().join(', ')}, and this one is ${exchange.clientAddress}`;
  }
  if (!field.startsWith('vars')) return `its ${field} turns the request down`;

  const index = /\d+/.exec(field)?.[0];
  const clause = (index === undefined ? route.vars : route.vars![Number(index)]) as Json[];
  const variables = new Set<string>();
  const wanted = spell(clause, variables);
  return `it needs ${wanted}, and ${[...variables].map((name) => `${name} is ${valueOf(name, exchange)}`).join(', ')}`;
}

/** Writes a condition out, and gathers the variables that it reads. */
function spell(node: Json[], variables: Set<string>): string {
  const [first, ...rest] = node;
  const join = (parts: Json[], word: string): string =>
    `(${parts.map((part) => spell(part as Json[], variables)).join(` ${word} `)})`;
  if (typeof first !== 'string') return join(node, 'and');
  if (LOGICAL_OPERATOR.test(first)) {
    return (first.startsWith('!') ? 'not ' : '') + join(rest, first.replace('!', '').toLowerCase());
  }
  variables.add(first);
  const operator = rest.length === 1 ? '==' : rest.slice(0, -1).join(' ');
  return `${first} ${operator} ${show(first, rest.at(-1))}`;
}

function valueOf(name: string, exchange: Exchange): string {
  const value = compileVariable(name).read(exchange);
  return value === undefined ? 'not set' : show(name, value);
}

function show(name: string, value: unknown): string {
  if (SENSITIVE.test(name)) return HIDDEN;
  const text = JSON.stringify(value);
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}...` : text;
}
