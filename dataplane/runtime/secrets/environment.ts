import { ConfigError } from '../../model/error.ts';
import { isJsonObject, parseJson } from '../../model/json.ts';

/** A variable of the process, or with `key` one field of the JSON object in it. Throws a ConfigError. */
export function readVariable(variable: string, key: string | undefined): string {
  const value = Object.hasOwn(process.env, variable) ? process.env[variable] : undefined;
  if (!value) throw new ConfigError(`the environment variable ${variable} is not set, or is empty`);
  return key === undefined ? value : fieldOf(parseJson(value), key, `the environment variable ${variable}`);
}

/** An empty secret is refused, since it could match a request that gives none. */
export function fieldOf(document: unknown, key: string, place: string): string {
  const value = isJsonObject(document) && Object.hasOwn(document, key) ? document[key] : undefined;
  if (value === undefined || value === null || value === '') throw new ConfigError(`${place} has no value for ${key}`);
  return typeof value === 'string' ? value : JSON.stringify(value);
}
