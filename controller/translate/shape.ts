import { Ajv, type ErrorObject, type SchemaObject, type ValidateFunction } from 'ajv';
import { MISSING_FIELD, UNKNOWN_FIELD, type TypedSchema } from '../../dataplane/index.ts';
import { errorAt } from './conditions.ts';
import type { Problem } from './contract.ts';

/** A value of the expected type, or why it is not one. */
export type Checked<Value> = { value: Value; problems?: undefined } | { value?: undefined; problems: Problem[] };

const MAX_PROBLEMS = 10;
/** By ajv's keyword. Any other mistake has the shape's condition reason as its code. */
const CODES: Partial<Record<string, string>> = { required: MISSING_FIELD, additionalProperties: UNKNOWN_FIELD };
const ajv = new Ajv({ allErrors: true, strict: false, validateSchema: false, meta: false, verbose: true });

/**
 * A file has no API server to check it, so every value passes through one of these before it is trusted.
 * The type is inferred from the schema, which is built with `field`. The value is not copied, so give no defaults.
 */
export function defineShape<Value>(
  schema: TypedSchema<Value>,
  reason = 'Invalid',
): (value: unknown, field: string) => Checked<Value> {
  let validate: ValidateFunction | undefined;
  return (value, field) => {
    validate ??= ajv.compile(schema as SchemaObject);
    if (validate(value)) return { value: value as Value };
    const errors = validate.errors!.slice(0, MAX_PROBLEMS);
    validate.errors = null;
    return {
      problems: errors.map((error) =>
        errorAt(CODES[error.keyword] ?? reason, fieldOf(error, field), explain(error), { reason }),
      ),
    };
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
      return `must be ${String(parentSchema?.expected ?? params.pattern)}`;
    default:
      return message ?? 'is not valid';
  }
}
