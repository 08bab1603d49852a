/** The syntax of `$env://` and `$secret://` references. */
import { ConfigError } from './error.ts';
import { isJsonObject } from './json.ts';
import { joinField } from './schema-walk.ts';

export type SecretReference =
  | { source: 'env'; variable: string; key: string | undefined }
  | { source: 'vault'; manager: string; path: string; key: string };

export interface FoundReference {
  field: string;
  text: string;
}

export const REFERENCE_PATTERN = '^\\$(?:[eE][nN][vV]|secret)://';
const REFERENCE = new RegExp(REFERENCE_PATTERN);
const ENVIRONMENT = /^\$env:\/\/([^/=\0]+)(?:\/(.+))?$/i;
const MANAGED = /^\$secret:\/\/([^/]+)\/([^/]+)\/(.+)\/([^/]+)$/;
/** The push token, the admin keys and the store's keys all live in such variables. */
const OWN_VARIABLE = /^SLUICE_/i;

/** Whether the value is a `$env://` or `$secret://` reference. */
export function isSecretReference(value: unknown): boolean {
  return typeof value === 'string' && REFERENCE.test(value);
}

/** Throws a ConfigError for a reference that can never be resolved. */
export function parseReference(text: string): SecretReference {
  if (!text.startsWith('$secret')) {
    const [, variable, key] = ENVIRONMENT.exec(text) ?? [];
    if (variable === undefined) throw new ConfigError('must be $env://NAME or $env://NAME/KEY');
    if (OWN_VARIABLE.test(variable)) {
      throw new ConfigError("variables that start with SLUICE_ are the gateway's own, and cannot be read");
    }
    return { source: 'env', variable, key };
  }
  const [, kind, id, path = '', key] = MANAGED.exec(text) ?? [];
  if (key === undefined || path.split('/').some((segment) => ['', '.', '..'].includes(segment))) {
    throw new ConfigError('must be $secret://vault/ID/PATH/KEY');
  }
  if (kind !== 'vault') throw new ConfigError(`the secret manager ${kind} is not supported; use vault or $env://`);
  return { source: 'vault', manager: `${kind}/${id}`, path, key };
}

/** Every reference within `value`, at any depth. */
export function findReferences(value: unknown, field = ''): FoundReference[] {
  const found: FoundReference[] = [];
  replaceReferences(value, field, (reference) => (found.push(reference), reference.text));
  return found;
}

/** `value` with each reference replaced. A part in which nothing changes is the same object. */
export function replaceReferences<Value>(
  value: Value,
  field: string,
  replace: (reference: FoundReference) => string,
): Value {
  if (typeof value === 'string') return REFERENCE.test(value) ? (replace({ field, text: value }) as Value) : value;
  if (!Array.isArray(value) && !isJsonObject(value)) return value;
  const isList = Array.isArray(value);
  const entries = Object.entries(value as object) as [string, unknown][];
  const items = entries.map(([key, item]) => replaceReferences(item, joinField(field, isList ? +key : key), replace));
  if (items.every((item, index) => item === entries[index]![1])) return value;
  return (isList ? items : Object.fromEntries(entries.map(([key], index) => [key, items[index]]))) as Value;
}

/** For what is about to be served. A reference that could not be resolved must never stand in for its value. */
export function refuseUnresolved(value: unknown, field = ''): void {
  const [unresolved] = findReferences(value, field);
  if (unresolved !== undefined) throw new ConfigError('holds a reference that is not resolved', unresolved.field);
}

/** A plugin may quote the value that it refuses, and more people can read a status or a log than a secret. */
export function withoutSecrets(message: string, secrets: readonly string[]): string {
  const spellings = secrets
    .filter((secret) => secret !== '')
    .flatMap((text) => [text, JSON.stringify(text).slice(1, -1)]);
  return spellings
    .sort((a, b) => b.length - a.length)
    .reduce((text, secret) => text.replaceAll(secret, '***'), message);
}
