import { isJsonObject } from './json.ts';
import type { ConfigKind } from './model.ts';
import { joinField } from './schema-walk.ts';
import { type FoundReference, replaceReferences } from './secret-references.ts';

const ROUTE_LIKE = [['plugins'], ['backends'], ['upstream', 'tls']];
const fields = (...names: string[]): string[][] => names.map((name) => [name]);

/** The parts of an object in which text can be a reference. Elsewhere, as in `vars`, it is only text. */
const SITES: Partial<Record<ConfigKind, string[][]>> = {
  upstreams: fields('tls'),
  plugin_metadata: fields('config'),
  ssls: fields('cert', 'key', 'certs', 'keys', 'client'),
  secrets: fields('uri', 'prefix', 'token', 'namespace'),
};

type Replace = (reference: FoundReference) => string;

/** The object with each reference replaced; the same object if nothing changes. */
export function replaceReferencesOf<Value>(kind: ConfigKind, value: Value, replace: Replace): Value {
  return (SITES[kind] ?? ROUTE_LIKE).reduce((result, path) => replaceAt(result, path, '', replace), value);
}

export function secretReferencesOf(kind: ConfigKind, value: unknown): FoundReference[] {
  const found: FoundReference[] = [];
  replaceReferencesOf(kind, value, (reference) => (found.push(reference), reference.text));
  return found;
}

function replaceAt<Value>(value: Value, [key, ...rest]: string[], field: string, replace: Replace): Value {
  if (key === undefined) return replaceReferences(value, field, replace);
  if (!isJsonObject(value) || value[key] === undefined) return value;
  const replaced = replaceAt(value[key], rest, joinField(field, key), replace);
  return replaced === value[key] ? value : { ...value, [key]: replaced };
}
