/** Values that YAML or a variable gave the wrong type, and whose meaning is plain. */
import { ConfigError, isJsonObject, joinField, type Json, type JsonObject } from '../../../../dataplane/index.ts';
import { errorsOfObject } from '../../../admin/objects/check.ts';
import type { ApisixObject } from '../../../admin/objects/object.ts';

const LITERAL = /^(?:true|false|-?(?:0|[1-9]\d{0,14})(?:\.\d+)?)$/;
/** A plugin reports one error at a time, so each round mends at least one field. */
const MAX_ROUNDS = 50;

/**
 * The object with `"80"` read as a number where one is needed, and with an empty value read as an empty object or list,
 * as Lua reads it. Undefined unless that makes it valid.
 */
export function withPlainTypes(
  object: ApisixObject,
  errors: ConfigError[],
): { value: JsonObject; warnings: ConfigError[] } | undefined {
  const warnings: ConfigError[] = [];
  let { value } = object;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const blamed = new Set(errors.map(({ field }) => field));
    let hasChanged = false;
    const visit = (item: Json | undefined, field: string): Json | undefined => {
      if (Array.isArray(item)) return item.map((each, index) => visit(each, joinField(field, index)) ?? null);
      if (isJsonObject(item)) {
        return Object.fromEntries(Object.entries(item).map(([key, each]) => [key, visit(each, joinField(field, key))]));
      }
      const isLiteral = typeof item === 'string' && LITERAL.test(item);
      if (!blamed.has(field) || (item !== null && !isLiteral)) return item;
      hasChanged = true;
      if (!isLiteral) return {};
      const literal = JSON.parse(item) as Json;
      warnings.push(new ConfigError(`is text, and is read as a ${typeof literal}`, field, { code: 'QuotedValue' }));
      return literal;
    };
    value = visit(value, object.kind === 'plugin_metadata' ? 'config' : '') as JsonObject;
    if (!hasChanged) return undefined;
    errors = errorsOfObject({ ...object, value });
    if (errors.length === 0) return { value, warnings };
  }
  return undefined;
}
