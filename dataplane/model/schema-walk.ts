import { ConfigError } from './error.ts';
import { isJsonObject } from './json.ts';
import { unknownFieldError } from './nearest-name.ts';
import type { Schema } from './schema.ts';

const MAX_DEPTH = 100;

export function joinField(parent: string, key: string | number): string {
  if (typeof key === 'number') return `${parent}[${key}]`;
  return parent === '' ? key : `${parent}.${key}`;
}

/**
 * A deep copy in which an empty list or object is whichever of the two the schema wants. Lua has one empty table for
 * both, so config written for APISIX, or exported from it, mixes them.
 */
export function conformingCopy(schema: Schema | undefined, value: unknown, depth = 0): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (depth > MAX_DEPTH) throw new ConfigError(`is nested more than ${MAX_DEPTH} levels deep`);
  if (Array.isArray(value)) {
    if (value.length === 0 && wantsInstead(schema, 'object', 'array')) return {};
    return value.map((item, index) => conformingCopy(childSchema(schema, index), item, depth + 1));
  }
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  if (entries.length === 0 && wantsInstead(schema, 'array', 'object')) return [];
  return Object.fromEntries(
    entries.map(([key, item]) => [key, conformingCopy(childSchema(schema, key), item, depth + 1)]),
  );
}

/** The fields of `value` that the schema lets pass without knowing them. */
export function unknownFields(schema: Schema | undefined, value: unknown, field = ''): ConfigError[] {
  if (schema === undefined) return [];
  if (Array.isArray(value)) {
    return value.flatMap((item, index) => unknownFields(childSchema(schema, index), item, joinField(field, index)));
  }
  if (!isJsonObject(value)) return [];
  const listsItsFields =
    isJsonObject(schema.properties) &&
    schema.additionalProperties === undefined &&
    schema.patternProperties === undefined;
  const known = listsItsFields ? fieldNames(schema) : undefined;
  return Object.entries(value).flatMap(([key, item]) =>
    known === undefined || known.includes(key)
      ? unknownFields(childSchema(schema, key), item, joinField(field, key))
      : [unknownFieldError(joinField(field, key), key, known)],
  );
}

/** The fields that an object's schema names, those of its conditional parts included. */
export function fieldNames(schema: Schema): string[] {
  const parts = [schema.allOf, schema.anyOf, schema.oneOf, schema.then, schema.else].flat().filter(isJsonObject);
  return [...Object.keys(schema.properties ?? {}), ...parts.flatMap(fieldNames)];
}

function childSchema(schema: Schema | undefined, key: string | number): Schema | undefined {
  if (schema === undefined) return undefined;
  const { items, properties, additionalProperties } = schema;
  let child = additionalProperties;
  if (typeof key === 'number') child = Array.isArray(items) ? items[key] : items;
  else if (isJsonObject(properties) && Object.hasOwn(properties, key)) child = properties[key];
  return isJsonObject(child) ? child : undefined;
}

function wantsInstead(schema: Schema | undefined, wanted: string, given: string): boolean {
  const types = [schema?.type].flat();
  return types.includes(wanted) && !types.includes(given);
}
