/** Puts a route's matches on headers, queries and clients into words. */
import type { Json, Route, StreamRoute } from '../../dataplane/index.ts';
import { HIDDEN, hideLikelySecrets } from '../admin/objects/redact-text.ts';

export type Role = 'admin' | 'viewer';
type Matching = Pick<Route, 'origin' | 'vars' | 'remote_addr' | 'remote_addrs' | 'filter_func'> &
  Pick<StreamRoute, 'server_addr'>;

const CREDENTIAL_NAME = /auth|credential|hmac|jwt|key|passw|secret|sess|sid$|sig|token|verif|^http_cookie$/i;
const TOKEN_VALUE = /(?=[\w+/=-]*\d)(?=[\w+/=-]*[a-z])[\w+/=-]{20,}/i;
const LOGICAL_OPERATOR = /^(!?)(and|or)$/i;
const MAX_VALUE_LENGTH = 80;
const SOURCES = new Map([
  ['http', 'header'],
  ['arg', 'query'],
  ['cookie', 'cookie'],
  ['post_arg', 'body field'],
]);
const OPERATORS = new Map([
  ['==', '='],
  ['~=', '≠'],
  ['!', 'not'],
  ['~~', 'matches'],
  ['~*', 'matches, in any case,'],
  ['ipmatch', 'in'],
]);

export function describeMatches(route: Matching, role: Role): string[] {
  const { origin, vars = [] } = route;
  // The Admin API hides these values from a viewer. A Kubernetes resource's spec is no place for a secret.
  const shown = role === 'viewer' && origin?.kind === undefined ? (hideLikelySecrets(vars) as Json[]) : vars;
  const clients = [route.remote_addr, route.remote_addrs].flatMap((each) => each ?? []);
  return [
    ...(typeof shown[0] === 'string' ? [shown] : shown).map(describeCondition),
    ...(clients.length > 0 ? [`client in ${abridge(clients.join(', '))}`] : []),
    ...(route.server_addr ? [`server address = ${route.server_addr}`] : []),
    ...(route.filter_func ? ['filter_func'] : []),
  ];
}

function describeCondition(condition: Json): string {
  if (!Array.isArray(condition)) return '?';
  const [first, ...rest] = condition;
  const join = (parts: Json[], word: string): string => `(${parts.map(describeCondition).join(` ${word} `)})`;
  if (typeof first !== 'string') return join(condition, 'and');
  const [, negation, word] = LOGICAL_OPERATOR.exec(first) ?? [];
  if (word !== undefined) return (negation ? 'not ' : '') + join(rest, word.toLowerCase());
  const operators = rest.slice(0, -1).map((operator) => OPERATORS.get(String(operator)) ?? String(operator));
  return `${describeVariable(first)} ${operators.join(' ') || '='} ${describeValue(first, rest.at(-1))}`;
}

function describeVariable(variable: string): string {
  const [, source, name] = /^(http|arg|cookie|post_arg)[_.](.+)$/.exec(variable) ?? [];
  if (source === undefined || name === undefined) return variable;
  return `${SOURCES.get(source)} ${source === 'http' ? name.replaceAll('_', '-') : name}`;
}

function describeValue(variable: string, value: Json | undefined): string {
  const text = typeof value === 'string' && value !== '' ? value : JSON.stringify(value ?? null);
  return CREDENTIAL_NAME.test(variable) || TOKEN_VALUE.test(abridge(text)) ? HIDDEN : abridge(text);
}

function abridge(text: string): string {
  return text.length > MAX_VALUE_LENGTH ? `${text.slice(0, MAX_VALUE_LENGTH)}…` : text;
}
