/** Turns ajv's errors into plain words. No message holds a value from the config, since any might be a secret. */
import type { ErrorObject } from 'ajv';
import { ConfigError } from './error.ts';
import { isJsonObject } from './json.ts';
import type { JsonObject } from './model.ts';
import { unknownFieldError } from './nearest-name.ts';
import { MISSING_FIELD } from './problem.ts';
import type { Schema } from './schema.ts';
import { fieldNames, joinField } from './schema-walk.ts';

const TYPE_WORDS: Record<string, string> = {
  string: 'a string',
  integer: 'a whole number',
  number: 'a number',
  boolean: 'true or false',
  array: 'a list',
  object: 'an object',
};
const COMPARISON_WORDS: Record<string, string> = {
  '>=': 'at least',
  '<=': 'at most',
  '>': 'greater than',
  '<': 'less than',
};
const WRAPPERS = new Set(['anyOf', 'oneOf', 'if', 'propertyNames']);

/** One error for each field at fault. `root` is the value that was validated. */
export function explainErrors(errors: ErrorObject[], root: unknown): ConfigError[] {
  const byField = new Map<string, ConfigError>();
  for (const error of explainAll(errors, root)) if (!byField.has(error.field)) byField.set(error.field, error);
  return [...byField.values()];
}

function explainAll(errors: ErrorObject[], root: unknown): ConfigError[] {
  // ajv lists the failures within a wrapping keyword right before the keyword's own.
  const groups: { error: ErrorObject; causes: ErrorObject[] }[] = [];
  for (let end = errors.length - 1; end >= 0;) {
    const error = errors[end]!;
    let start = end;
    while (start > 0 && isCause(errors[start - 1]!, error)) start--;
    groups.push({ error, causes: errors.slice(start, end) });
    end = start - 1;
  }
  const hasWrongType = new Set(
    groups.filter(({ error }) => error.keyword === 'type').map(({ error }) => error.instancePath),
  );
  return groups
    .reverse()
    .filter(({ error }) => error.keyword === 'type' || !hasWrongType.has(error.instancePath))
    .flatMap(({ error, causes }) => explain(error, causes, root));
}

function isCause(inner: ErrorObject, outer: ErrorObject): boolean {
  if (!WRAPPERS.has(outer.keyword) || !`${inner.instancePath}/`.startsWith(`${outer.instancePath}/`)) return false;
  const path = outer.keyword === 'if' ? outer.schemaPath.replace(/if$/, outer.params.failingKeyword) : outer.schemaPath;
  return inner.schemaPath.startsWith(`${path}/`);
}

function explain(error: ErrorObject, causes: ErrorObject[], root: unknown): ConfigError[] {
  const field = fieldAt(error.instancePath, root);
  const schema = error.parentSchema as Schema;
  const { params } = error;
  switch (error.keyword) {
    case 'required':
      return missingField('is required', joinField(field, params.missingProperty));
    case 'dependencies':
      return missingField(`is required with ${params.property}`, joinField(field, params.missingProperty));
    case 'additionalProperties':
      return [
        unknownFieldError(joinField(field, params.additionalProperty), params.additionalProperty, fieldNames(schema)),
      ];
    case 'propertyNames':
      return [new ConfigError(`the key ${reasonOf(causes[0] ?? error)}`, joinField(field, params.propertyName))];
    case 'if': {
      const condition = params.failingKeyword === 'then' ? conditionOf(error.schema as Schema) : '';
      return explainAll(causes, root).map(
        ({ problem }) => new ConfigError(problem.message + condition, problem.path, problem),
      );
    }
    case 'anyOf':
    case 'oneOf':
      return explainAlternatives(error, causes, root);
    default:
      return [new ConfigError(reasonOf(error), field)];
  }
}

function missingField(message: string, field: string): ConfigError[] {
  return [new ConfigError(message, field, { code: MISSING_FIELD })];
}

function explainAlternatives(error: ErrorObject, causes: ErrorObject[], root: unknown): ConfigError[] {
  const field = fieldAt(error.instancePath, root);
  const branches = error.schema as Schema[];
  const passing = error.params.passingSchemas as number[] | null | undefined;
  const groups = branches.map(onlyRequired);
  if (groups.every((names) => names !== undefined)) {
    const words = groups.map((names) => names.join(' with '));
    if (passing) return [new ConfigError(`takes only one of ${either(passing.map((index) => words[index]!))}`, field)];
    const isGiven = (name: string): boolean => (error.data as JsonObject)[name] !== undefined;
    const [begun, ...others] = groups.filter((names) => names.some(isGiven));
    if (begun === undefined || others.length > 0) return missingField(`needs ${either(words)}`, field);
    const missing = begun.find((name) => !isGiven(name))!;
    const reason = `is required with ${begun.find(isGiven)}`;
    return missingField(reason, joinField(field, missing));
  }
  if (passing) return [new ConfigError('fits more than one of its forms', field)];

  // The form that the user meant is taken to be one of the right type, with the fewest faults.
  const isWrongType = (cause: ErrorObject): boolean =>
    cause.keyword === 'type' && cause.instancePath === error.instancePath;
  const [closest] = branches
    .map((_, index) => causes.filter((cause) => cause.schemaPath.startsWith(`${error.schemaPath}/${index}/`)))
    .filter((faults) => faults.length > 0 && !faults.some(isWrongType))
    .sort((a, b) => a.length - b.length);
  if (closest !== undefined) return explainAll(closest, root);
  const types = causes.filter(isWrongType).flatMap((cause) => cause.params.type as string | string[]);
  return [new ConfigError(types.length > 0 ? mustBeType(types, error.data) : 'fits none of its forms', field)];
}

function reasonOf({ keyword, params, data, schema, parentSchema, message }: ErrorObject): string {
  switch (keyword) {
    case 'type':
      return mustBeType([params.type].flat(), data);
    case 'enum':
      return `must be ${either((params.allowedValues as unknown[]).map((value) => JSON.stringify(value)))}`;
    case 'const':
      return `must be ${JSON.stringify(params.allowedValue)}`;
    case 'minimum':
    case 'maximum':
    case 'exclusiveMinimum':
    case 'exclusiveMaximum':
      return `must be ${COMPARISON_WORDS[params.comparison]} ${params.limit}`;
    case 'minLength':
    case 'minItems':
    case 'minProperties':
      return params.limit === 1 ? 'must not be empty' : `must have at least ${amount(params.limit, data)}`;
    case 'maxLength':
    case 'maxItems':
    case 'maxProperties':
      return `must have at most ${amount(params.limit, data)}`;
    case 'uniqueItems':
      return `has the same entry at [${Math.min(params.i, params.j)}] and [${Math.max(params.i, params.j)}]`;
    case 'pattern':
      return parentSchema?.expected ? `must be ${parentSchema.expected}` : `must match ${params.pattern}`;
    case 'not': {
      const names = onlyRequired(schema as Schema);
      return names === undefined ? 'is not allowed' : `cannot have ${names.join(' together with ')}`;
    }
    default:
      return message ?? 'is not valid';
  }
}

function mustBeType(types: string[], data: unknown): string {
  const wanted = either([...new Set(types)].map((type) => TYPE_WORDS[type] ?? type));
  if (typeof data === 'number' && types.includes('integer')) return `must be ${wanted}`;
  let given = typeof data === 'boolean' ? 'a boolean' : (TYPE_WORDS[typeof data] ?? 'nothing');
  if (Array.isArray(data)) given = 'a list';
  return `must be ${wanted}, not ${data === null ? 'null' : given}`;
}

function amount(count: number, data: unknown): string {
  if (typeof data === 'string') return count === 1 ? '1 character' : `${count} characters`;
  return count === 1 ? '1 entry' : `${count} entries`;
}

function conditionOf(condition: Schema): string {
  const clauses = Object.entries(condition.properties ?? {}).flatMap(([name, rule]) =>
    isJsonObject(rule) && rule.const !== undefined ? [`${name} is ${JSON.stringify(rule.const)}`] : [],
  );
  return clauses.length === 0 ? '' : ` when ${clauses.join(' and ')}`;
}

function onlyRequired(schema: Schema): string[] | undefined {
  return Object.keys(schema).length === 1 ? (schema.required as string[] | undefined) : undefined;
}

function either(words: string[]): string {
  return words.length < 2 ? words.join('') : `${words.slice(0, -1).join(', ')} or ${words.at(-1)}`;
}

function fieldAt(pointer: string, root: unknown): string {
  let field = '';
  let value = root;
  for (const segment of pointer.split('/').slice(1)) {
    const key = segment.replaceAll('~1', '/').replaceAll('~0', '~');
    field = joinField(field, Array.isArray(value) ? Number(key) : key);
    value = (value as JsonObject)[key];
  }
  return field;
}
