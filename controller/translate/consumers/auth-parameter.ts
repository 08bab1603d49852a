/** The credential of an ApisixConsumer. */
import { field, type JsonObject } from '../../../dataplane/index.ts';
import { INVALID_SPEC, invalidAt } from '../apisix/ownership.ts';
import { AUTHENTICATION_PLUGINS } from '../apisix/rule-plugins.ts';
import { warningAt } from '../conditions.ts';
import type { Problem } from '../contract.ts';
import { readSecret } from '../core/secrets.ts';
import type { Output, Scope } from '../engine/index.ts';
import { type ResolvedPlugin, resolvePlugin } from '../plugins/plugin-entries.ts';
import { defineShape } from '../shape.ts';
import { ON_CONSUMER } from './serve.ts';

const FIELD = 'spec.authParameter';

/** In the order in which APISIX's controller looks for them. */
const METHODS = ['keyAuth', 'basicAuth', 'jwtAuth', 'wolfRBAC', 'hmacAuth', 'ldapAuth'] as const;

const ON_THE_ROUTE = "has no effect on a consumer; configure the route's hmac-auth plugin";

/** Fields of older versions of APISIX, and why each has no effect. */
const RETIRED: Record<string, Record<string, string>> = {
  jwtAuth: { private_key: 'has no effect, since the gateway signs no tokens' },
  hmacAuth: {
    algorithm: ON_THE_ROUTE,
    clock_skew: ON_THE_ROUTE,
    signed_headers: ON_THE_ROUTE,
    keep_headers: ON_THE_ROUTE,
    encode_uri_params: ON_THE_ROUTE,
    validate_request_body: ON_THE_ROUTE,
    max_req_body: ON_THE_ROUTE,
  },
};

const isMethod = field.closedObject({
  value: field.anyObject(),
  secretRef: field.closedObject({ name: field.string() }),
});

const checkParameter = defineShape(
  field.closedObject(Object.fromEntries(METHODS.map((method) => [method, isMethod]))),
  INVALID_SPEC,
);

export function resolveAuthParameter(
  scope: Scope,
  output: Output,
  namespace: string,
  parameter: unknown,
): ResolvedPlugin | undefined {
  const { value: methods, problems } = checkParameter(parameter ?? {}, FIELD);
  output.report(...(problems ?? []));
  const [method, ...others] = METHODS.filter((name) => methods?.[name] !== undefined);
  if (method === undefined) return undefined;
  for (const other of others) {
    output.report(warningAt('Ignored', `${FIELD}.${other}`, `only ${method} is used; list others under spec.plugins`));
  }

  const field = `${FIELD}.${method}`;
  const { value, secretRef } = methods![method]!;
  if (value === undefined && !secretRef?.name) {
    output.report(invalidAt(field, 'needs value or secretRef.name'));
    return undefined;
  }
  const at = `${field}.${value ? 'value' : 'secretRef'}`;
  const current = <Values extends JsonObject>(given: Values): Values => currentFields(output, method, given, at);
  const secret = value ? {} : readSecret(scope, namespace, secretRef!.name!);
  const source = {
    name: AUTHENTICATION_PLUGINS.get(method)!,
    field,
    config: current(value ?? {}),
    secret: typeof secret === 'string' ? secret : current(secret),
  };
  const resolved = resolvePlugin(scope, namespace, source, ON_CONSUMER);
  const relocate = (problem: Problem): Problem => ({ ...problem, path: problem.path.replace(`${field}.config`, at) });
  return { ...resolved, problems: resolved.problems.map(relocate), warnings: resolved.warnings.map(relocate) };
}

/** The fields as today's plugin takes them. */
function currentFields<Values extends JsonObject>(output: Output, method: string, given: Values, at: string): Values {
  const fields: JsonObject = { ...given };
  for (const [name, why] of Object.entries(RETIRED[method] ?? {})) {
    if (fields[name]) output.report(warningAt('Ignored', `${at}.${name}`, why));
    delete fields[name];
  }
  if (method === 'hmacAuth' && 'access_key' in fields) {
    fields.key_id ||= fields.access_key;
    delete fields.access_key;
  }
  // Charts render an unset field as empty, and a lifetime below 1 means the default.
  if (Number(fields.exp) < 1) delete fields.exp;
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== '')) as Values;
}
