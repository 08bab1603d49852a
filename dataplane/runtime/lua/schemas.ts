import { isJsonObject } from '../../model/json.ts';
import type { Json } from '../../model/model.ts';

const LISTS = new Set(['required', 'enum', 'allOf', 'anyOf', 'oneOf', 'encrypt_fields']);
const SUBSCHEMAS = new Set('items additionalProperties allOf anyOf oneOf not if then else contains'.split(' '));
const SUBSCHEMA_MAPS = new Set(['properties', 'patternProperties', 'definitions', 'dependencies']);

const isEmpty = (value: Json | undefined): boolean =>
  typeof value === 'object' && value !== null && Object.keys(value).length === 0;

/** A JSON Schema from a Lua table, in which `{}` may have meant a list, and `table` is a type. It loses the keywords `without`. */
export function normaliseSchema(schema: Json, without: readonly string[] = []): Json {
  const inner = (part: Json): Json => normaliseSchema(part, without);
  if (Array.isArray(schema)) return schema.map(inner);
  if (!isJsonObject(schema)) return schema;
  const entries = Object.entries(schema).flatMap(([keyword, rule]): [string, Json][] => {
    if (without.includes(keyword) || (LISTS.has(keyword) && isEmpty(rule))) return [];
    if (keyword === 'type' && rule === 'table') return [[keyword, ['object', 'array']]];
    if (keyword === 'default' && schema.type === 'array' && isEmpty(rule)) return [[keyword, []]];
    if (SUBSCHEMAS.has(keyword)) return [[keyword, inner(rule!)]];
    if (!SUBSCHEMA_MAPS.has(keyword) || !isJsonObject(rule)) return [[keyword, rule!]];
    return [[keyword, Object.fromEntries(Object.entries(rule).map(([name, each]) => [name, inner(each!)]))]];
  });
  return Object.fromEntries(entries);
}
