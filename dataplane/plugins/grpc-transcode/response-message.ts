/** Writes a decoded message as JSON, in the way that APISIX's `pb_option` describes. */
import type { Field, MapField, Type } from 'protobufjs';
import { loadProtobuf } from '../../plugin-kit/grpc/index.ts';
import { isMessageType } from './request-message.ts';

export const PB_OPTIONS = {
  enums: ['enum_as_name', 'enum_as_value'],
  int64: ['int64_as_number', 'int64_as_string', 'int64_as_hexstring'],
  defaults: ['auto_default_values', 'no_default_values', 'use_default_values', 'use_default_metatable'],
  hooks: ['disable_hooks', 'enable_hooks'],
} as const;

export type Style = { [Group in keyof typeof PB_OPTIONS]: (typeof PB_OPTIONS)[Group][number] };

/** Of each group the last that is listed, or else its first. */
export function styleOf(options: readonly string[]): Style {
  const chosen = Object.entries<readonly string[]>(PB_OPTIONS).map(([group, names]) => [
    group,
    options.findLast((option) => names.includes(option)) ?? names[0],
  ]);
  return Object.fromEntries(chosen) as Style;
}

/** Gives JSON text, since a 64-bit number would lose digits as a JavaScript value. */
export function messageJson(type: Type, message: object, style: Style): string {
  const members = type.fieldsArray.flatMap((field) => {
    const json = fieldJson(field, message, style);
    return json === undefined ? [] : `${JSON.stringify(field.name)}:${json}`;
  });
  return `{${members.join(',')}}`;
}

function fieldJson(field: Field, message: object, style: Style): string | undefined {
  const value: unknown = Reflect.get(message, field.name);
  const showsDefault =
    style.defaults === 'use_default_values' || (style.defaults === 'auto_default_values' && !field.hasPresence);
  if (field.repeated || field.map) {
    const items = Object.entries((value ?? {}) as object).map(
      ([key, item]) => (field.map ? `${keyJson(field, key)}:` : '') + valueJson(field, item, style),
    );
    if (items.length === 0 && !showsDefault) return undefined;
    return field.map ? `{${items.join(',')}}` : `[${items.join(',')}]`;
  }
  if (Object.hasOwn(message, field.name)) return valueJson(field, value, style);
  if (!showsDefault || field.partOf || isMessageType(field.resolvedType)) return undefined;
  return valueJson(field, field.typeDefault, style);
}

/** The decoder keeps a 64-bit key as its eight bytes. */
function keyJson(field: Field, key: string): string {
  const { keyType } = field as unknown as MapField;
  if (!keyType.endsWith('64')) return JSON.stringify(key);
  return `"${String(loadProtobuf().util.longFromHash(key, /^(?:uint|fixed)/.test(keyType)))}"`;
}

function valueJson({ resolvedType, type }: Field, value: unknown, style: Style): string {
  if (isMessageType(resolvedType)) return messageJson(resolvedType, (value ?? {}) as object, style);
  if (resolvedType !== null) {
    return JSON.stringify((style.enums === 'enum_as_name' && resolvedType.valuesById[value as number]) || value);
  }
  if (type === 'bytes') return JSON.stringify(Buffer.from(value as Uint8Array).toString());
  if (!type.endsWith('64')) return JSON.stringify(value);
  const whole = BigInt(String(value));
  if (style.int64 === 'int64_as_number' || (whole >= -(2n ** 31n) && whole < 2n ** 32n)) return String(whole);
  if (style.int64 === 'int64_as_string') return `"#${whole}"`;
  return `"#${whole < 0 ? '-' : ''}0x${(whole < 0 ? -whole : whole).toString(16).toUpperCase()}"`;
}
