import { validateObject, type Expression, type Route } from '../../../dataplane/index.ts';
import { errorAt } from '../conditions.ts';
import { defineShape, is, type Checked } from '../shape.ts';

interface ValueMatch {
  type?: 'Exact' | 'RegularExpression';
  name: string;
  value: string;
}

interface MatchSpec {
  path?: { type?: 'Exact' | 'PathPrefix' | 'RegularExpression'; value?: string };
  headers?: ValueMatch[];
  queryParams?: ValueMatch[];
  method?: string;
}

export const isToken = is.matching(/^[\w!#$%&'*+.^`|~-]+$/, 'a name without spaces or separators');

const valueMatches = is.list(
  is.object({ type: is.oneOf('Exact', 'RegularExpression'), name: isToken, value: is.text }, 'name', 'value'),
);
const checkMatch = defineShape<MatchSpec>(
  is.object({
    path: is.object({ type: is.oneOf('Exact', 'PathPrefix', 'RegularExpression'), value: is.name }),
    headers: valueMatches,
    queryParams: valueMatches,
    method: is.oneOf('GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'CONNECT', 'OPTIONS', 'TRACE', 'PATCH'),
  }),
  'UnsupportedValue',
);

export interface Match {
  conditions: Pick<Route, 'paths' | 'uris' | 'methods' | 'vars'>;
  /** Sorts first for the match that Gateway API prefers, among those of one path. */
  specificity: string;
  /** What a ReplacePrefixMatch replaces; absent unless the match is a PathPrefix. */
  prefix?: string;
}

export function translateMatch(spec: unknown, field: string): Checked<Match> {
  const { value: match, problems } = checkMatch(spec, field);
  if (problems) return { problems };
  const path = pathOf(match.path ?? {});
  if (typeof path === 'string') return { problems: [errorAt('UnsupportedValue', `${field}.path.value`, path)] };

  const headers = varsOf(match.headers, (name) => `http_${name.toLowerCase()}`);
  const queryParams = varsOf(match.queryParams, (name) => `arg_${name}`);
  const { conditions, prefix } = path;
  if (match.method !== undefined) conditions.methods = [match.method];
  if (headers.length + queryParams.length > 0) conditions.vars = [...headers, ...queryParams];

  const errors = validateObject('routes', { id: 'match', ...conditions, fault: { status: 500, reason: 'unused' } });
  if (errors.length > 0) return { problems: errors.map(({ reason }) => errorAt('UnsupportedValue', field, reason)) };
  // A pattern competes with the prefix `/`, which would otherwise hide it.
  const specificity = [
    match.path?.type === 'RegularExpression' ? '0' : '1',
    match.method ? '0' : '1',
    mostFirst(headers.length),
    mostFirst(queryParams.length),
  ].join('.');
  return { value: { conditions, specificity, prefix } };
}

function pathOf({
  type = 'PathPrefix',
  value = '/',
}: NonNullable<MatchSpec['path']>): Omit<Match, 'specificity'> | string {
  if (type === 'RegularExpression') return { conditions: { paths: [{ type: 'regex', value }] } };
  if (!value.startsWith('/')) return 'must start with /';
  // A request's path is decoded and normalised before it is matched.
  let path: string;
  try {
    path = decodeURIComponent(value);
  } catch {
    return 'has a % that does not encode UTF-8 text';
  }
  if (/\/\/|\/\.\.?(\/|$)/.test(path)) return 'can never match, as it has an empty, . or .. segment';
  if (type === 'Exact') return { conditions: { paths: [{ type: 'exact', value: path }] } };

  // Gateway API reads the star literally, but manifests written for APISIX rely on it as a wildcard.
  if (value.endsWith('/*')) return { conditions: { uris: [path] }, prefix: path.slice(0, -2) || '/' };
  const prefix = path.replace(/\/$/, '') || '/';
  return { conditions: { paths: [{ type: 'prefix', value: prefix }] }, prefix };
}

/** Of several matches on one name, only the first counts. */
function varsOf(matches: ValueMatch[] = [], variableOf: (name: string) => string): Expression {
  const tests = new Map<string, Expression>();
  for (const { type, name, value } of matches) {
    const variable = variableOf(name);
    if (!tests.has(variable)) tests.set(variable, [variable, type === 'RegularExpression' ? '~~' : '==', value]);
  }
  return [...tests.values()];
}

function mostFirst(count: number): string {
  return String(Math.max(0, 99 - count)).padStart(2, '0');
}
