import { validateObject, type Json, type Route } from '../../../dataplane/index.ts';
import type { Problem } from '../contract.ts';
import { defineShape, is } from '../shape.ts';
import { INVALID_SPEC, invalidAt } from './ownership.ts';

const VARIABLES = {
  Header: (name: string) => `http_${name.toLowerCase().replaceAll('-', '_')}`,
  Query: (name: string) => `arg_${name}`,
  Cookie: (name: string) => `cookie_${name}`,
  Path: () => 'uri',
  Variable: (name: string) => name,
  Body: (name: string) => `post_arg.${name}`,
};

const OPERATORS = {
  Equal: ['=='],
  NotEqual: ['~='],
  GreaterThan: ['>'],
  GreaterThanEqual: ['>='],
  LessThan: ['<'],
  LessThanEqual: ['<='],
  RegexMatch: ['~~'],
  RegexNotMatch: ['!', '~~'],
  RegexMatchCaseInsensitive: ['~*'],
  RegexNotMatchCaseInsensitive: ['!', '~*'],
  In: ['in'],
  NotIn: ['!', 'in'],
};

interface Expr {
  subject: { scope: keyof typeof VARIABLES; name?: string };
  op: keyof typeof OPERATORS;
  value?: string;
  set?: string[];
}

interface Match {
  paths: string[];
  hosts?: string[];
  methods?: string[];
  remoteAddrs?: string[];
  exprs?: Expr[];
  filter_func?: string;
}

/** The lists of which a request must meet one entry, and their names in the config model. */
const ALTERNATIVES = [
  ['paths', 'uris'],
  ['hosts', 'hosts'],
  ['methods', 'methods'],
  ['remoteAddrs', 'remote_addrs'],
] as const;

const texts = is.list(is.text);
const subject = is.object({ scope: is.oneOf(...Object.keys(VARIABLES)), name: is.text }, 'scope');
const checkMatch = defineShape<Match>(
  is.object(
    {
      paths: is.list(is.text, 1),
      hosts: texts,
      methods: texts,
      remoteAddrs: texts,
      exprs: is.list(
        is.object({ subject, op: is.oneOf(...Object.keys(OPERATORS)), value: is.text, set: texts }, 'subject', 'op'),
      ),
      filter_func: is.text,
    },
    'paths',
  ),
  INVALID_SPEC,
);

type Conditions = Pick<Route, 'uris' | 'hosts' | 'methods' | 'remote_addrs' | 'vars' | 'filter_func'>;

/**
 * A condition that cannot be read is met by no request, since leaving it out would take requests from other rules.
 * So `conditions` keeps the valid alternatives of each list, and is absent when nothing could match.
 */
export function translateMatch(value: unknown, field: string): { conditions?: Conditions; problems: Problem[] } {
  if (value === undefined) return { problems: [invalidAt(field, 'is required')] };
  const { value: match, problems: malformed } = checkMatch(value, field);
  if (malformed) return { problems: malformed };

  const conditions: Conditions = {};
  const problems: Problem[] = [];
  let canMatch = true;
  const isValid = (part: Conditions, at: string): boolean => {
    const errors = validateObject('routes', { id: 'checked', uris: ['/'], upstream_id: 'checked', ...part });
    problems.push(...errors.map(({ reason }) => invalidAt(`${field}.${at}`, reason)));
    return errors.length === 0;
  };

  for (const [source, target] of ALTERNATIVES) {
    const entries = (match[source] ?? []).map((entry) => (source === 'hosts' ? entry.toLowerCase() : entry));
    const valid = entries.filter((entry, index) => isValid({ [target]: [entry] }, `${source}[${index}]`));
    if (valid.length > 0) conditions[target] = [...new Set(valid)];
    else if (entries.length > 0) canMatch = false;
  }
  for (const [index, expr] of (match.exprs ?? []).entries()) {
    const comparison = comparisonOf(expr, `${field}.exprs[${index}]`);
    if (!Array.isArray(comparison)) problems.push(comparison);
    if (Array.isArray(comparison) && isValid({ vars: [comparison] }, `exprs[${index}]`)) {
      (conditions.vars ??= []).push(comparison);
    } else canMatch = false;
  }
  if (match.filter_func) {
    conditions.filter_func = match.filter_func;
    if (!isValid({ filter_func: match.filter_func }, 'filter_func')) canMatch = false;
  }
  return canMatch ? { conditions, problems } : { problems };
}

function comparisonOf(expr: Expr, field: string): Json[] | Problem {
  const { scope, name = '' } = expr.subject;
  if (name === '' && scope !== 'Path') return invalidAt(`${field}.subject.name`, `is required for scope ${scope}`);
  const operandField = expr.op === 'In' || expr.op === 'NotIn' ? 'set' : 'value';
  const operand = expr[operandField];
  if (operand === undefined) return invalidAt(`${field}.${operandField}`, `is required for op ${expr.op}`);
  return [VARIABLES[scope](name), ...OPERATORS[expr.op], operand];
}
