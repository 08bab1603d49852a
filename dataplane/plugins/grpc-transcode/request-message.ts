/** Checks a client's values against a message type, and gives them the form that the encoder takes. */
import type { Enum, Field, MapField, Type } from 'protobufjs';
import { type Fields, isJsonObject, type Json, type JsonObject } from '../../sdk/index.ts';

const MAX_DEPTH = 64;
const WHOLE_NUMBER = /^#?(-?)(\d{1,20}|0x[0-9a-f]{1,16})$/i;
const BOOLEANS = new Map<Json, boolean>([
  [true, true],
  ['true', true],
  [false, false],
  ['false', false],
]);

/** The client's mistake. Its message names the field. */
export class BadValue extends Error {}

export function isMessageType(type: Field['resolvedType']): type is Type {
  return type !== null && 'fields' in type;
}

/** A query's or a form's arguments. `a.b` names a field of a nested message. */
export function argumentsAsObject(fields: Fields): JsonObject {
  const root = Object.create(null) as JsonObject;
  for (const [name, values] of fields) {
    const steps = name.split('.', MAX_DEPTH);
    const last = steps.pop()!;
    const holder = steps.reduce((parent, step) => {
      if (!isJsonObject(parent[step])) parent[step] = Object.create(null) as JsonObject;
      return parent[step] as JsonObject;
    }, root);
    holder[last] = values.length === 1 ? values[0]! : [...values];
  }
  return root;
}

/** Members that the type does not have are ignored. */
export function readMessage(type: Type, given: JsonObject, prefix = '', depth = 0): Record<string, unknown> {
  if (depth > MAX_DEPTH) throw new BadValue(`messages nest more than ${MAX_DEPTH} deep`);
  const message: Record<string, unknown> = {};
  for (const field of type.fieldsArray) {
    const path = prefix + field.name;
    const value = Object.hasOwn(given, field.name) ? given[field.name] : undefined;
    const read = (item: Json | undefined): unknown => readValue(field, item ?? null, path, depth);
    if (value === undefined || value === null) {
      if (field.required) throw new BadValue(`${path} is required`);
    } else if (field.map) {
      if (!isJsonObject(value)) throw new BadValue(`${path} must be an object`);
      const { keyType } = field as unknown as MapField;
      const keyOf = (key: string): string => String(readScalar(keyType, key, `a key of ${path}`));
      message[field.name] = Object.fromEntries(Object.entries(value).map(([key, item]) => [keyOf(key), read(item)]));
    } else {
      message[field.name] = field.repeated ? [value].flat().map(read) : read(value);
    }
  }
  return message;
}

function readValue({ resolvedType, type }: Field, value: Json, path: string, depth: number): unknown {
  if (resolvedType === null) return readScalar(type, value, path);
  if (!isMessageType(resolvedType)) return readEnum(resolvedType, value, path);
  if (!isJsonObject(value)) throw new BadValue(`${path} must be an object`);
  return readMessage(resolvedType, value, `${path}.`, depth + 1);
}

function readEnum({ values }: Enum, value: Json, path: string): unknown {
  if (typeof value === 'string' && Object.hasOwn(values, value)) return values[value];
  if (typeof value !== 'object' && /^-?\d+$/.test(String(value))) return readScalar('int32', value, path);
  throw new BadValue(`${path} must be one of ${Object.keys(values).join(', ')}`);
}

function readScalar(type: string, value: Json, path: string): unknown {
  const read = typeof value === 'object' ? undefined : scalarOf(type, value);
  if (read === undefined) throw new BadValue(`${path} is not a valid ${type}`);
  return read;
}

function scalarOf(type: string, value: string | number | boolean): unknown {
  const text = String(value);
  if (type === 'string') return text;
  if (type === 'bytes') return Buffer.from(text);
  if (type === 'bool') return BOOLEANS.get(value);
  if (type === 'double' || type === 'float') return text.trim() === '' || Number.isNaN(+text) ? undefined : +text;

  const [, sign, digits] = WHOLE_NUMBER.exec(text) ?? [];
  // Parsing the JSON has already rounded such a number.
  if (digits === undefined || (typeof value === 'number' && !Number.isSafeInteger(value))) return undefined;
  const whole = sign ? -BigInt(digits) : BigInt(digits);
  const bits = type.endsWith('64') ? 64 : 32;
  const fitted = /^(?:uint|fixed)/.test(type) ? BigInt.asUintN(bits, whole) : BigInt.asIntN(bits, whole);
  if (fitted !== whole) return undefined;
  return bits === 64 ? String(whole) : Number(whole);
}
