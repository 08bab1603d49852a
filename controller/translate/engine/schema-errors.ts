/**
 * Resources that an API server would refuse. They fail closed instead of being dropped, since the requests of a dropped
 * route would fall through to another, and a dropped policy would guard nothing.
 */
import { meantPathOf, unknownFieldError, type Change, type ConfigKind, type Fault } from '../../../dataplane/index.ts';
import { METADATA_FIELDS, type Resource } from '../../resource.ts';
import { condition, describeProblems, errorsIn, faultOf } from '../conditions.ts';
import type { Condition, Problem, Status } from '../contract.ts';
import type { Output } from './output.ts';
import type { Scope } from './scope.ts';

/** The config objects that answer requests. Not `ssls`, which serve other resources' routes too. */
const FAULTED_KINDS = new Set<ConfigKind>(['routes', 'stream_routes', 'global_rules', 'consumers']);

/** The condition types that say whether a resource is valid. A Consumer's is `Available`. */
const VERDICT_TYPES = new Set(['Accepted', 'Available']);

export function schemaErrorsOf({ options }: Scope, resource: Resource): Problem[] {
  return options.checkSchema?.(resource) ?? misspeltMetadata(resource);
}

/** A newer API server may know more fields than Sluice does, so only a near miss counts. */
function misspeltMetadata({ metadata }: Resource): Problem[] {
  return Object.keys(metadata ?? {})
    .filter((key) => !METADATA_FIELDS.includes(key))
    .map((key) => unknownFieldError(`metadata.${key}`, key, METADATA_FIELDS).problem)
    .filter(({ meant }) => meant !== undefined);
}

/** Reads the spec of a resource that others depend on. A schema error anywhere in it makes the spec unusable. */
export function readSpec<Result extends { problems?: Problem[] }>(
  scope: Scope,
  resource: Resource | undefined,
  check: (spec: unknown, field: string) => Result,
  fallback?: object,
): Result | { value?: undefined; problems: Problem[] } {
  const result = check(resource?.spec ?? fallback, 'spec');
  const problems = result.problems || resource === undefined ? [] : schemaErrorsOf(scope, resource);
  return problems.length > 0 ? { problems } : result;
}

/** Adds `errors` to what a translator made of a resource, fails its config closed, and returns its status. */
export function applySchemaErrors(
  resource: Resource,
  errors: Problem[],
  output: Output,
  status: Status | undefined,
): Status | undefined {
  // A translator that found an error within a rule has failed that rule, and the other rules are still served.
  const found = new Set(errorsIn(output.problems).map(({ path }) => path));
  const unhandled = errors.filter(({ path }) => !(path.includes('[') && found.has(path)));

  // The schema's error suggests the nearest name, so it replaces the translator's on the same field.
  const paths = new Set(errors.flatMap((error) => [error.path, meantPathOf(error)]));
  const others = output.problems.splice(0).filter(({ path }) => !paths.has(path));
  output.report(...errors, ...others);
  if (unhandled.length === 0) return status;

  const fault = faultOf(unhandled);
  for (const object of output.objects) {
    const { kind, id, value } = object.change;
    if (!FAULTED_KINDS.has(kind) || (value as { fault?: Fault }).fault !== undefined) continue;
    object.change = { kind, id, value: { ...value, fault } } as Change;
  }
  return status && refusedStatus(resource, status, 'Invalid', describeProblems(unhandled));
}

/** `status` with every condition that says the resource is valid turned to False. */
export function refusedStatus(resource: Resource, status: Status, reason: string, message: string): Status {
  const refuse = <Holder extends { conditions: Condition[] }>(holder: Holder): Holder => ({
    ...holder,
    conditions: holder.conditions.map((each) =>
      VERDICT_TYPES.has(each.type) && each.status === 'True'
        ? condition(resource, each.type, false, reason, message)
        : each,
    ),
  });
  const { conditions, parents, ancestors } = status;
  return {
    ...status,
    ...(conditions && refuse({ conditions })),
    ...(parents && { parents: parents.map(refuse) }),
    ...(ancestors && { ancestors: ancestors.map(refuse) }),
  };
}
