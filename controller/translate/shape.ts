import { Ajv, type ErrorObject, type SchemaObject, type ValidateFunction } from 'ajv';
import { errorAt } from './conditions.ts';
import type { Problem } from './contract.ts';

/** A value of the expected type, or why it is not one. */
export type Checked<Value> = { value: Value; problems?: undefined } | { value?: undefined; problems: Problem[] };

const MAX_PROBLEMS = 10;
const ajv = new Ajv({ allErrors: true, strict: false, validateSchema: false, meta: false, verbose: true });

/** Builders of JSON Schemas. `object` refuses fields that it does not list; `open` lets them be. */
export const is = {
  anything: {},
  text: { type: 'string' },
  name: { type: 'string', minLength: 1 },
  boolean: { type: 'boolean' },
  port: { type: 'integer', minimum: 1, maximum: 65535 },
  integer: (minimum: number, maximum = 2 ** 31 - 1): SchemaObject => ({ type: 'integer', minimum, maximum }),
  oneOf: (...values: (string | number)[]): SchemaObject => ({ enum: values }),
  matching: (pattern: RegExp, description: string): SchemaObject => ({
    type: 'string',
    pattern: pattern.source,
    description,
  }),
  list: (items: SchemaObject, minItems = 0): SchemaObject => ({ type: 'array', items, minItems }),
  map: (values: SchemaObject): SchemaObject => ({ type: 'object', additionalProperties: values }),
  open: (properties: Record<string, SchemaObject>, ...required: string[]): SchemaObject => ({
    type: 'object',
    properties,
    required,
  }),
  object: (properties: Record<string, SchemaObject>, ...required: string[]): SchemaObject => ({
    type: 'object',
    properties,
    required,
    additionalProperties: false,
  }),
};

/** A file has no API server to check it, so every value passes through one of these before it is trusted. */
export function defineShape<Value>(
  schema: SchemaObject,
  reason = 'Invalid',
): (value: unknown, field: string) => Checked<Value> {
  let validate: ValidateFunction | undefined;
  return (value, field) => {
    validate ??= ajv.compile(schema);
    if (validate(value)) return { value: value as Value };
    const errors = validate.errors!.slice(0, MAX_PROBLEMS);
    validate.errors = null;
    return { problems: errors.map((error) => errorAt(reason, fieldOf(error, field), explain(error))) };
  };
}

function fieldOf({ instancePath, params }: ErrorObject, base: string): string {
  const child = (params.missingProperty ?? params.additionalProperty) as string | undefined;
  const steps = instancePath.split('/').slice(1);
  if (child !== undefined) steps.push(child);
  const path = base + steps.map((step) => (/^\d+$/.test(step) ? `[${step}]` : `.${step}`)).join('');
  return path.replace(/^\./, '');
}

function explain({ keyword, params, message, parentSchema }: ErrorObject): string {
  switch (keyword) {
    case 'required':
      return 'is required';
    case 'additionalProperties':
      return 'is not a field that Sluice supports';
    case 'enum':
      return `must be one of ${(params.allowedValues as unknown[]).map((value) => JSON.stringify(value)).join(', ')}`;
    case 'minItems':
    case 'minLength':
      return params.limit === 1 ? 'must not be empty' : message!;
    case 'pattern':
      return `must be ${String(parentSchema?.description ?? params.pattern)}`;
    default:
      return message ?? 'is not valid';
  }
}
