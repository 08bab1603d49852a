/** Puts a Secret's values into a plugin's config. A Secret holds only text, so each takes the type of its field. */
import { isJsonObject, type Json, type JsonObject, parseJson } from '../../../dataplane/index.ts';

type Schema = JsonObject;

const META_SCHEMA: Schema = {
  properties: { disable: { type: 'boolean' }, priority: { type: 'integer' }, filter: { type: 'array' } },
};

/** Dots in a key descend into the config, and a number names an item of a list. */
export function withSecretValues(config: JsonObject, values: Record<string, string>, schema: Schema = {}): JsonObject {
  const schemas = [schema, { properties: { _meta: META_SCHEMA } }];
  return Object.keys(values)
    .sort()
    .reduce((merged, key) => replaced(merged, key.split('.'), values[key]!, schemas) as JsonObject, config);
}

/** Copies along the path. A computed key makes an own property even of `__proto__`. */
function replaced(current: Json | undefined, [step, ...rest]: string[], text: string, schemas: Schema[]): Json {
  if (step === undefined) return typed(text, schemas, current);
  const children = childSchemas(schemas, step);
  // An object in a list's place fails the plugin's schema, so a key that names no item is reported.
  if (Array.isArray(current) && current.some((_, index) => String(index) === step)) {
    return current.with(Number(step), replaced(current[Number(step)], rest, text, children));
  }
  const object = isJsonObject(current) ? current : {};
  return { ...object, [step]: replaced(Object.hasOwn(object, step) ? object[step] : undefined, rest, text, children) };
}

/** Text that does not read as the wanted type stays text, for the schema to refuse. */
function typed(text: string, schemas: Schema[], current?: Json): Json {
  const declared = schemas.flatMap(alternativesOf).flatMap(typesOf);
  // Where the schema is silent, as within a workflow's actions, the value that is replaced tells.
  const types = declared.length > 0 || current === undefined ? declared : [typeOf(current)];
  const parsed = parseJson(text);
  // Where a number may also be text, the text is usually meant to hold a variable.
  const isNumber = typeof parsed === 'number' && types.includes('number') && String(parsed) === text.trim();
  if (!isNumber && (types.length === 0 || types.includes('string'))) return text;
  if (parsed !== undefined && types.includes(typeOf(parsed))) return parsed;
  if (!types.includes('array') || text.trimStart().startsWith('[')) return text;
  return itemsOf(text).map((item, index) => typed(item, childSchemas(schemas, `${index}`)));
}

function itemsOf(text: string): string[] {
  return text.split(/[,\n]/).flatMap((item) => item.trim() || []);
}

/** All that a message must not quote: each value, and each item that may have been cut from one. */
export function secretPartsOf(values: Record<string, string>): string[] {
  return Object.values(values).flatMap((text) => {
    const parsed = parseJson(text);
    return [text, ...(Array.isArray(parsed) ? parsed.filter((item) => typeof item === 'string') : itemsOf(text))];
  });
}

function childSchemas(schemas: Schema[], step: string): Schema[] {
  return schemas
    .flatMap(alternativesOf)
    .map(({ properties, items, additionalProperties }) => {
      if (isJsonObject(properties) && Object.hasOwn(properties, step)) return properties[step];
      return Array.isArray(items) ? items[Number(step)] : (items ?? additionalProperties);
    })
    .filter(isJsonObject);
}

function alternativesOf(schema: Schema): Schema[] {
  const parts = [schema.allOf, schema.anyOf, schema.oneOf, schema.then, schema.else].flat().filter(isJsonObject);
  return [schema, ...parts.flatMap(alternativesOf)];
}

function typesOf({ type, enum: choices }: Schema): string[] {
  if (type === undefined) return Array.isArray(choices) ? choices.map(typeOf) : [];
  return ([type].flat() as string[]).map((name) => (name === 'integer' ? 'number' : name));
}

function typeOf(value: Json): string {
  if (value === null) return 'string';
  return Array.isArray(value) ? 'array' : typeof value;
}
