/** An unknown variable is legal, since a plugin may set it. But a rule on a misspelt one silently never holds. */
import { ConfigError } from '../../model/error.ts';
import type { Route } from '../../model/model.ts';
import { nearestName } from '../../model/nearest-name.ts';
import { errorsOf } from '../../model/schema-reader.ts';
import { typoOf } from '../../model/typo.ts';
import { compileExpression } from '../../sdk/expr/expression.ts';
import { NAMED_VARIABLES } from '../../sdk/expr/named-variables.ts';
import { customVariablesIn, VARIABLE_PREFIXES } from '../../sdk/expr/variables.ts';

/** What built-in plugins set. The AI plugins' names, which start with `llm_`, are far from any other. */
const SET_BY_PLUGINS = [
  ...['upstream_cache_status', 'jwt_auth_payload', 'apisix_upstream_response_time'],
  ...['zipkin_trace_id', 'zipkin_span_id', 'zipkin_context_traceparent'],
  ...['escaped_request_uri', 'resolved_uri', 'request_type', 'request_llm_model'],
];
/** Shorter names are near too many others for anything but a typo to count. */
const MIN_LOOSE_LENGTH = 10;

/** A warning at `path` for each variable that `compile` compiles, and whose name is near a known one. */
export function misspeltVariables(path: string, compile: () => unknown): ConfigError[] {
  return customVariablesIn(() => errorsOf(compile)).flatMap((name) => {
    const meant = variableMeantBy(name);
    if (meant === undefined) return [];
    const message = `the variable ${name} is unknown, so it is never set unless a plugin sets it`;
    return [new ConfigError(message, path, { code: 'UnknownVariable', meant, suggestion: `did you mean "${meant}"?` })];
  });
}

export function misspeltRouteVariables({ vars }: Pick<Route, 'vars'>): ConfigError[] {
  return vars === undefined ? [] : misspeltVariables('vars', () => compileExpression(vars));
}

function variableMeantBy(name: string): string | undefined {
  if (SET_BY_PLUGINS.includes(name) || name.startsWith('llm_')) return undefined;
  const known = [...NAMED_VARIABLES.keys(), 'request_body', ...SET_BY_PLUGINS];
  const near = name.length < MIN_LOOSE_LENGTH ? undefined : nearestName(name, known);
  return typoOf(name, known) ?? withMeantPrefix(name) ?? near;
}

/** For `htp_x_user`, `args_id` or `HTTP_HOST`. */
function withMeantPrefix(name: string): string | undefined {
  for (const { index } of name.matchAll(/[-_.](?=.)/g)) {
    const prefix = typoOf(name.slice(0, index), VARIABLE_PREFIXES);
    if (prefix !== undefined) return prefix + name.slice(index + 1);
  }
  return undefined;
}
