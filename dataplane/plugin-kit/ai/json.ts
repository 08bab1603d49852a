/** Reads JSON of any shape: clients and providers leave fields out, or set them to null, as they please. */
import { isJsonObject, type Json, type JsonObject } from '../../sdk/index.ts';

type Maybe = Json | undefined;

export const objectOf = (value: Maybe): JsonObject => (isJsonObject(value) ? value : {});
export const listOf = (value: Maybe): Json[] => (Array.isArray(value) ? value : []);
export const objectsOf = (value: Maybe): JsonObject[] => listOf(value).filter(isJsonObject);
export const stringOf = (value: Maybe): string => (typeof value === 'string' ? value : '');
export const countOf = (value: Maybe): number =>
  typeof value === 'number' && Number.isFinite(value) && value > 0 ? Math.round(value) : 0;

/** Follows a path of own properties. */
export function valueAt(root: Maybe, path: readonly string[]): Maybe {
  return path.reduce<Maybe>(
    (value, key) => (Object.hasOwn(objectOf(value), key) ? objectOf(value)[key] : undefined),
    root,
  );
}

export function withoutAbsent(fields: Record<string, Maybe>): JsonObject {
  return Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined && value !== null));
}

export function without(object: JsonObject, ...names: string[]): JsonObject {
  return Object.fromEntries(Object.entries(object).filter(([name]) => !names.includes(name)));
}

/** Objects merge at every depth; in anything else, lists too, `winner` stands. Changes neither. */
export function merged(base: JsonObject, winner: JsonObject): JsonObject {
  const fields = Object.entries(winner).map(([key, value]): [string, Maybe] => {
    const other = valueAt(base, [key]);
    return [key, isJsonObject(other) && isJsonObject(value) ? merged(other, value) : value];
  });
  return { ...base, ...Object.fromEntries(fields) };
}
