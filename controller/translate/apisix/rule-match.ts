import { field, type Infer, type Json, type Route, validateObject } from '../../../dataplane/index.ts';
import type { Problem } from '../contract.ts';
import { defineShape } from '../shape.ts';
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

/** The lists of which a request must meet one entry, and their names in the config model. */
const ALTERNATIVES = [
  ['paths', 'uris'],
  ['hosts', 'hosts'],
  ['methods', 'methods'],
  ['remoteAddrs', 'remote_addrs'],
] as const;

const texts = field.list(field.string());
const subject = field.closedObject(
  { scope: field.choice(Object.keys(VARIABLES) as (keyof typeof VARIABLES)[]), name: field.string() },
  { required: ['scope'] },
);
const matchSpec = field.closedObject(
  {
    paths: field.list(field.string(), { minItems: 1 }),
    hosts: texts,
    methods: texts,
    remoteAddrs: texts,
    exprs: field.list(
      field.closedObject(
        {
          subject,
          op: field.choice(Object.keys(OPERATORS) as (keyof typeof OPERATORS)[]),
          value: field.string(),
          set: texts,
        },
        { required: ['subject', 'op'] },
      ),
    ),
    filter_func: field.string(),
  },
  { required: ['paths'] },
);

type Expr = NonNullable<Infer<typeof matchSpec>['exprs']>[number];

const checkMatch = defineShape(matchSpec, INVALID_SPEC);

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
