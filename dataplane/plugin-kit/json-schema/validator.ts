import { createRequire } from 'node:module';
import { isIPv4, isIPv6 } from 'node:net';
import type { Ajv, ErrorObject, Options } from 'ajv';
import {
  compileRegex,
  ConfigError,
  isJsonObject,
  type JsonObject,
  messageOf,
  RegexLimitError,
} from '../../sdk/index.ts';
import { prepareSchema, STEP } from './prepare.ts';

/** Says what is wrong with a value that came in `bytes` bytes, if anything. */
export type Validator = (value: unknown, bytes: number) => string | undefined;

/** The work that one value may cause: ample for any honest schema, and linear in the value's size up to a ceiling. */
const BASE_STEPS = 50_000;
const STEPS_PER_BYTE = 32;
const MAX_STEPS = 8_000_000;

const FORMATS = {
  ipv4: isIPv4,
  ipv6: isIPv6,
  hostname: (text: string) => text.length <= 253 && /^[a-z\d-]{1,63}(?:\.[a-z\d-]{1,63})*\.?$/i.test(text),
  email: (text: string) => text.length <= 254 && /^[^\s@]+@[^\s@.]+(?:\.[^\s@.]+)+$/.test(text),
};

class OutOfSteps extends Error {}

/** Validation is synchronous, so one count serves every schema. */
let stepsLeft = 0;
let metaValidator: Ajv | undefined;

function spend(steps: number): true {
  stepsLeft -= steps;
  if (stepsLeft < 0) throw new OutOfSteps();
  return true;
}

function sizeOf(value: unknown): number {
  if (typeof value === 'string') return value.length >> 4;
  if (typeof value !== 'object' || value === null) return 0;
  return Array.isArray(value) ? value.length : Object.keys(value).length;
}

function boundedRegex(pattern: string): { test(text: string): boolean; toString(): string } {
  const regex = compileRegex(pattern);
  // ajv tells patterns apart by `toString`.
  return { test: (text) => spend(1 + text.length) && regex.test(text), toString: () => pattern };
}

/** ajv's own compares each pair of items. */
function hasUniqueItems(wanted: boolean, items: unknown[]): boolean {
  const sorted = (_key: string, value: unknown): unknown => {
    spend(4 + sizeOf(value));
    if (!isJsonObject(value)) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  };
  return !wanted || new Set(items.map((item) => JSON.stringify(item, sorted))).size === items.length;
}

function createAjv(options: Options): Ajv {
  return new (createRequire(import.meta.url)('ajv') as typeof Ajv)({ strict: false, logger: false, ...options });
}

function describe({ instancePath, message, params }: ErrorObject): string {
  const extra = params.additionalProperty === undefined ? '' : `: ${String(params.additionalProperty)}`;
  return `${instancePath} ${message}${extra}`.trim();
}

/** Each schema has an ajv of its own, so that none can refer to another's `$id` or keep its memory. */
function compile(schema: JsonObject): ReturnType<Ajv['compile']> {
  metaValidator ??= createAjv({});
  if (!metaValidator.validateSchema(schema)) throw new Error(describe(metaValidator.errors![0]!));
  return createAjv({
    meta: false,
    validateSchema: false,
    ownProperties: true,
    inlineRefs: false,
    formats: FORMATS,
    code: { optimize: false, regExp: Object.assign(boundedRegex, { code: 'boundedRegex' }) },
  })
    .removeKeyword('uniqueItems')
    .addKeyword({
      keyword: 'uniqueItems',
      type: 'array',
      errors: false,
      error: { message: 'must not have duplicate items' },
      validate: hasUniqueItems,
    })
    .addKeyword({
      keyword: STEP,
      before: '$ref',
      errors: false,
      validate: (cost: number, value: unknown) => spend(cost + sizeOf(value)),
    })
    .compile(schema);
}

export function compileValidator(schema: JsonObject, { lowerCase }: { lowerCase: boolean }): Validator {
  let validate: ReturnType<typeof compile>;
  try {
    validate = compile(prepareSchema(schema, lowerCase));
  } catch (error) {
    throw error instanceof ConfigError ? error : new ConfigError(`is not a valid JSON Schema: ${messageOf(error)}`);
  }
  return (value, bytes) => {
    stepsLeft = Math.min(BASE_STEPS + STEPS_PER_BYTE * bytes, MAX_STEPS);
    try {
      return validate(value) ? undefined : describe(validate.errors!.at(-1)!);
    } catch (error) {
      // A RangeError is a stack that a deeply nested value has filled.
      const isLimit = error instanceof OutOfSteps || error instanceof RegexLimitError || error instanceof RangeError;
      if (isLimit) return 'takes too much work to validate';
      throw error;
    }
  };
}
