import { compileRegex, ConfigError, withinField, type Json, type JsonObject } from '../../sdk/index.ts';

/** A keyword that is put into every part of a schema. Its value is what a visit to that part costs. */
export const STEP = 'x-sluice-step';

const MAX_PARTS = 5000;
const MAPS_OF_SCHEMAS = new Set(['properties', 'patternProperties', 'definitions', '$defs', 'dependencies']);
const DATA = new Set(['enum', 'const']);
/** Without effect here, or with one in ajv that they do not have in JSON Schema. */
const DROPPED = new Set(['$schema', '$async', 'id', 'default', 'examples']);
const LATER_DRAFTS =
  /^(?:prefixItems|dependent(?:Required|Schemas)|unevaluated(?:Items|Properties)|m(?:in|ax)Contains|\$(?:dynamic|recursive)Ref)$/;
const POINTS_INTO_DATA = /(?<!\/(?:properties|definitions|\$defs))\/(?:enum|const)(?:\/|$)/;
/** Lua's types, which APISIX accepts. */
const LUA_TYPES = new Map<Json, Json[]>([
  ['table', ['object', 'array']],
  ['function', []],
]);

/** A copy of a user's schema as ajv is to see it. With `lowerCase`, the names of properties match in any case. */
export function prepareSchema(schema: JsonObject, lowerCase: boolean): JsonObject {
  let parts = 0;
  const nameOf = (name: Json): Json => (lowerCase && typeof name === 'string' ? name.toLowerCase() : name);

  function prepare(part: Json): Json {
    if (Array.isArray(part)) return part.map((item, index) => withinField(`[${index}]`, () => prepare(item)));
    if (typeof part !== 'object' || part === null) return part;
    if (++parts > MAX_PARTS) throw new ConfigError(`makes the schema larger than ${MAX_PARTS} parts`);
    const kept = Object.entries(part).filter(([keyword]) => !DROPPED.has(keyword));
    const copy = Object.fromEntries(
      kept.map(([key, value]) => [key, withinField(key, () => valueOf(key, value as Json))]),
    );
    if (Array.isArray(copy.type) && copy.type.length === 0 && part.type === 'function') return { not: {} };
    const listed = JSON.stringify([copy.enum, copy.const, copy.required, Object.keys(copy.properties ?? {})]);
    return { ...copy, [STEP]: Math.ceil(listed.length / 64) };
  }

  function valueOf(keyword: string, value: Json): Json {
    if (LATER_DRAFTS.test(keyword)) throw new ConfigError('is not a keyword of JSON Schema draft 7');
    if (DATA.has(keyword)) return value;
    if (keyword === 'type') return LUA_TYPES.get(value) ?? prepare(value);
    if (keyword === 'required' && Array.isArray(value)) return [...new Set(value.map(nameOf))];
    if (keyword === 'pattern' && typeof value === 'string') compileRegex(value);
    if (keyword === '$ref' && typeof value === 'string' && POINTS_INTO_DATA.test(decodeURIComponent(value))) {
      throw new ConfigError('must point at a schema, not into a value');
    }
    if (!MAPS_OF_SCHEMAS.has(keyword) || typeof value !== 'object' || value === null) return prepare(value);
    const namesProperties = keyword === 'properties' || keyword === 'dependencies';
    const entries = Object.entries(value).map(([name, item]) => [
      namesProperties ? nameOf(name) : name,
      Array.isArray(item) ? item.map(nameOf) : withinField(name, () => prepare(item as Json)),
    ]);
    return Object.fromEntries(entries) as JsonObject;
  }

  return prepare(schema) as JsonObject;
}
