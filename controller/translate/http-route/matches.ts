import { type Expression, field, type Infer, type Route, validateObject } from '../../../dataplane/index.ts';
import { wildcardUris } from '../core/wildcard-uris.ts';
import { errorAt } from '../conditions.ts';
import { defineShape, type Checked } from '../shape.ts';

export const isToken = field.matching(/^[\w!#$%&'*+.^`|~-]+$/, 'a name without spaces or separators');

export const isValueMatchList = field.list(
  field.closedObject(
    { type: field.choice(['Exact', 'RegularExpression']), name: isToken, value: field.string() },
    { required: ['name', 'value'] },
  ),
);

export type ValueMatch = Infer<typeof isValueMatchList>[number];

const matchSpec = field.closedObject({
  path: field.closedObject({ type: field.choice(['Exact', 'PathPrefix', 'RegularExpression']), value: field.text() }),
  headers: isValueMatchList,
  queryParams: isValueMatchList,
  method: field.choice(['GET', 'HEAD', 'POST', 'PUT', 'DELETE', 'CONNECT', 'OPTIONS', 'TRACE', 'PATCH']),
});

type MatchSpec = Infer<typeof matchSpec>;

const checkMatch = defineShape(matchSpec, 'UnsupportedValue');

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

  const headers = headerTests(match.headers);
  const queryParams = varsOf(match.queryParams, (name) => `arg_${name}`);
  const { conditions, prefix } = path;
  if (match.method !== undefined) conditions.methods = [match.method];
  if (headers.length + queryParams.length > 0) conditions.vars = [...headers, ...queryParams];

  return completeMatch(conditions, [match.method ? 1 : 0, headers.length, queryParams.length], field, prefix);
}

/** Checks the conditions. Of two matches on one path, the one with the higher `counts`, read in order, is preferred. */
export function completeMatch(
  conditions: Match['conditions'],
  counts: number[],
  field: string,
  prefix?: string,
): Checked<Match> {
  const errors = validateObject('routes', { id: 'match', ...conditions, fault: { status: 500, reason: 'unused' } });
  if (errors.length > 0) return { problems: errors.map(({ reason }) => errorAt('UnsupportedValue', field, reason)) };
  // A pattern competes with the prefix `/`, which would otherwise hide it.
  const specificity = [conditions.paths?.[0]?.type === 'regex' ? '0' : '1', ...counts.map(mostFirst)].join('.');
  return { value: { conditions, specificity, prefix } };
}

export function headerTests(matches: ValueMatch[] | undefined): Expression {
  return varsOf(matches, (name) => `http_${name.toLowerCase()}`);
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

  // Gateway API reads a star literally, but manifests written for APISIX rely on it as a wildcard.
  if (value.includes('/*/')) return { conditions: { uris: wildcardUris(path, type === 'Exact') } };
  if (type === 'Exact') return { conditions: { paths: [{ type: 'exact', value: path }] } };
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
  return String(Math.max(0, 999 - count)).padStart(3, '0');
}
