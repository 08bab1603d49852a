/**
 * Reads a plugin's config that may hold references. What depends on their values is judged by the data plane, which
 * reads the config again once it has resolved them.
 */
import { ConfigError, withinField } from './error.ts';
import { isJsonObject } from './json.ts';
import type { Json, JsonObject } from './model.ts';
import type { Schema } from './schema.ts';
import { applySchema } from './schema-reader.ts';
import { findReferences, type FoundReference, parseReference, REFERENCE_PATTERN } from './secret-references.ts';

const TEXT_RULES = ['pattern', 'minLength', 'maxLength', 'enum', 'format'];
const SUBSCHEMAS = ['items', 'additionalProperties', 'allOf', 'anyOf', 'oneOf', 'then', 'else'];
const SUBSCHEMA_MAPS = ['properties', 'patternProperties', 'definitions'];

const lenientSchemas = new WeakMap<Schema, Schema>();

/** A copy of `input` with the defaults filled in, once it has passed `schema` and `check`. Throws a ConfigError. */
export function readUnresolved(schema: Schema, input: unknown, check: (config: JsonObject) => void): JsonObject {
  const strict = applySchema<JsonObject>(schema, input);
  // A config that is too deep to copy is too deep to search.
  const references = strict.value === input ? [] : findReferences(strict.value);
  for (const { field, text } of references) withinField(field, () => parseReference(text));
  const [first] = strict.errors;
  const fault = first !== undefined && concernsAny(first, references) ? lenientFault(schema, input) : first;
  if (fault !== undefined) throw fault;
  try {
    check(strict.value);
  } catch (error) {
    if (references.length === 0 || (error instanceof ConfigError && !concernsAny(error, references))) throw error;
  }
  return strict.value;
}

function concernsAny({ field }: ConfigError, references: FoundReference[]): boolean {
  return references.some((reference) => reference.field.startsWith(field) || field.startsWith(`${reference.field}.`));
}

function lenientFault(schema: Schema, input: unknown): ConfigError | undefined {
  if (!lenientSchemas.has(schema)) lenientSchemas.set(schema, lenient(schema) as Schema);
  return applySchema(lenientSchemas.get(schema)!, input).errors[0];
}

/** The schema, but a reference passes wherever some text would. */
function lenient(schema: Json | undefined): Json | undefined {
  if (Array.isArray(schema)) return schema.map(lenient) as Json[];
  if (!isJsonObject(schema)) return schema;
  const copy: JsonObject = {};
  const textRules: JsonObject = {};
  for (const [keyword, rule] of Object.entries(schema)) {
    const allowsNoText = keyword === 'enum' && !(rule as Json[]).some((item) => typeof item === 'string');
    if (TEXT_RULES.includes(keyword) && !allowsNoText) textRules[keyword] = rule;
    else if (SUBSCHEMAS.includes(keyword)) copy[keyword] = lenient(rule);
    else if (!SUBSCHEMA_MAPS.includes(keyword)) copy[keyword] = rule;
    else copy[keyword] = Object.fromEntries(Object.entries(rule ?? {}).map(([name, each]) => [name, lenient(each)]));
  }
  if (Object.keys(textRules).length === 0) return copy;
  const unlessReference = { if: { type: 'string', pattern: REFERENCE_PATTERN }, else: textRules };
  return { ...copy, allOf: [...((copy.allOf as Json[] | undefined) ?? []), unlessReference] };
}
