/** Slips in a file whose meaning is plain, so that refusing the object would make nothing safer. */
import {
  ConfigError,
  isJsonObject,
  joinField,
  type Json,
  type JsonObject,
  UNKNOWN_FIELD,
} from '../../../../dataplane/index.ts';
import { errorsOfObject } from '../../../admin/objects/check.ts';
import type { ApisixObject } from '../../../admin/objects/object.ts';

const LITERAL = /^(?:true|false|-?(?:0|[1-9]\d{0,14})(?:\.\d+)?)$/;
/** A plugin reports one error at a time, so each round mends at least one field. */
const MAX_ROUNDS = 50;

interface Mended {
  value: JsonObject;
  warnings: ConfigError[];
}

/** The object without its harmless slips. Undefined unless that makes it valid. */
export function withoutSlips(object: ApisixObject, errors: ConfigError[]): Mended | undefined {
  const warnings: ConfigError[] = [];
  let { value } = object;
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const blamed = new Map(errors.map((error) => [error.field, error]));
    let hasChanged = false;
    const visit = (item: Json | undefined, field: string): Json | undefined => {
      const error = blamed.get(field);
      const remedy = error && remedyFor(item, error);
      if (remedy !== undefined) {
        hasChanged = true;
        if (remedy.warning) warnings.push(remedy.warning);
        return remedy.value;
      }
      if (Array.isArray(item)) return item.map((each, index) => visit(each, joinField(field, index)) ?? null);
      if (!isJsonObject(item)) return item;
      const entries = Object.entries(item).map(([key, each]) => [key, visit(each, joinField(field, key))] as const);
      return Object.fromEntries(entries.filter(([, each]) => each !== undefined));
    };
    value = visit(value, object.kind === 'plugin_metadata' ? 'config' : '') as JsonObject;
    if (!hasChanged) return undefined;
    errors = errorsOfObject({ ...object, value });
    if (errors.length === 0) return { value, warnings };
  }
  return undefined;
}

/** A remedy without a value removes the field. */
function remedyFor(
  item: Json | undefined,
  { field, problem }: ConfigError,
): { value?: Json; warning?: ConfigError } | undefined {
  if (problem.code === UNKNOWN_FIELD) {
    // A misspelt field, or a block at the wrong depth, may be a guard or a condition.
    const isNote = problem.meant === undefined && typeof item !== 'object' && !field.startsWith('plugins.');
    if (!isNote && !/(?:^|\.)x-[^.]*$/.test(field)) return undefined;
    return { warning: new ConfigError('unknown field, which is ignored', field, { code: UNKNOWN_FIELD }) };
  }
  if (item === null && (field === 'desc' || field === 'name')) return {};
  // Lua reads an empty value as an empty table.
  if (item === null) return { value: {} };
  if (typeof item !== 'string' || !LITERAL.test(item)) return undefined;
  const value = JSON.parse(item) as Json;
  return {
    value,
    warning: new ConfigError(`is text, and is read as a ${typeof value}`, field, { code: 'QuotedValue' }),
  };
}
