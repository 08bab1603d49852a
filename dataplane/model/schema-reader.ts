import { createRequire } from 'node:module';
import type { Ajv, ValidateFunction } from 'ajv';
import { ConfigError } from './error.ts';
import type { Schema } from './schema.ts';
import { explainErrors } from './schema-errors.ts';
import { conformingCopy } from './schema-walk.ts';

export interface Reading<Value> {
  /** A copy with the defaults filled in. It has its type only when there are no errors. */
  value: Value;
  errors: ConfigError[];
}

const validators = new WeakMap<Schema, ValidateFunction>();
let compiler: Ajv | undefined;

/** Checks `input` against a schema, and leaves it untouched. */
export function applySchema<Value>(schema: Schema, input: unknown): Reading<Value> {
  let value = input;
  const errors = errorsOf(() => (value = conformingCopy(schema, input)));
  if (errors.length > 0) return { value: value as Value, errors };
  const validate = validatorFor(schema);
  return { value: value as Value, errors: validate(value) ? [] : explainErrors(validate.errors!, value) };
}

/** A copy of `input` with the defaults filled in. Throws the first ConfigError. */
export function readWithSchema<Value>(schema: Schema, input: unknown): Value {
  const { value, errors } = applySchema<Value>(schema, input);
  if (errors.length > 0) throw errors[0];
  return value;
}

/** The ConfigError that `check` throws, if any, as a list. */
export function errorsOf(check: () => unknown): ConfigError[] {
  try {
    check();
    return [];
  } catch (error) {
    if (error instanceof ConfigError) return [error];
    throw error;
  }
}

/** ajv is loaded, and each schema compiled, on first use: most processes need few of them. */
function validatorFor(schema: Schema): ValidateFunction {
  let validate = validators.get(schema);
  if (validate === undefined) {
    compiler ??= new (createRequire(import.meta.url)('ajv') as typeof Ajv)({
      allErrors: true,
      verbose: true,
      useDefaults: true,
      strict: false,
      strictNumbers: true,
      meta: false,
      validateSchema: false,
      code: { optimize: false },
    });
    validate = compiler.compile(schema);
    validators.set(schema, validate);
  }
  return validate;
}
