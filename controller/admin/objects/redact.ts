import { randomUUID } from 'node:crypto';
import { findPlugin, isJsonObject, type Json, type JsonObject, placeholderFor } from '../../../dataplane/index.ts';
import type { ApisixObject } from './object.ts';
import { HIDDEN, hideLikelySecrets } from './redact-text.ts';

export { HIDDEN };

/** An ssl without its private keys, which no key of the API may read back. */
export function withoutPrivateKeys({ kind, value }: ApisixObject): JsonObject {
  if (kind !== 'ssls') return value;
  const { key: _key, keys: _keys, ...rest } = value;
  return rest;
}

/**
 * A copy with every secret hidden. With `allPluginText`, any text in a plugin's config counts as one. With
 * `onlyMarked`, what merely may be one, such as a header's value, stays.
 */
export function withoutSecrets(object: ApisixObject, { allPluginText = false, onlyMarked = false } = {}): JsonObject {
  const value = structuredClone(withoutPrivateKeys(object));
  if (object.kind === 'secrets') hideAt(value, ['token']);
  if (object.kind === 'plugin_metadata') {
    hidePluginSecrets(object.id, value);
    if (allPluginText) return { ...(hideText(value) as JsonObject), id: object.id };
  }
  hideWithin(value, allPluginText);
  return onlyMarked ? value : (hideLikelySecrets(value) as JsonObject);
}

/** Whether an object was copied from what hides its secrets. Stored, it would make the mask a working key. */
export function holdsHiddenSecret(object: ApisixObject): boolean {
  const text = JSON.stringify(withoutPrivateKeys(object));
  if (!text.includes(HIDDEN)) return false;
  // A mask in any other place is just text, and is what survives the hiding.
  const marker = `hidden-0-${randomUUID()}`;
  const marked = text.replaceAll(HIDDEN, marker);
  const hidden = JSON.stringify(withoutSecrets({ ...object, value: JSON.parse(marked) as JsonObject }));
  return hidden.split(marker).length < marked.split(marker).length;
}

/** Upstreams and plugins also stand within plugins: as `name: config`, or as a workflow's `[name, config]`. */
function hideWithin(value: Json | undefined, allPluginText: boolean): void {
  if (Array.isArray(value)) {
    if (typeof value[0] === 'string') hidePluginSecrets(value[0], value[1]);
    for (const item of value) hideWithin(item, allPluginText);
  } else if (isJsonObject(value)) {
    hideAt(value, ['tls', 'client_key']);
    hideAt(value, ['checks', 'active', 'req_headers']);
    for (const [name, item] of Object.entries(value)) {
      if (allPluginText && name === 'plugins') value[name] = hideText(item);
      hidePluginSecrets(name, value[name]);
      hideWithin(value[name], allPluginText);
    }
  }
}

function hidePluginSecrets(name: string, config: Json | undefined): void {
  const plugin = findPlugin(name) ?? placeholderFor(name);
  for (const path of [...(plugin?.secretFields ?? []), ...(plugin?.credential?.secretFields ?? [])]) {
    hideAt(config, path.split('.'));
  }
}

function hideAt(value: Json | undefined, [step, ...rest]: string[]): void {
  if (typeof value !== 'object' || value === null) return;
  const fields = value as JsonObject;
  for (const name of Object.keys(fields).filter((each) => step === '*' || each === step)) {
    if (rest.length === 0) fields[name] = HIDDEN;
    else hideAt(fields[name], rest);
  }
}

function hideText(value: Json | undefined): Json | undefined {
  if (Array.isArray(value)) return value.map((item) => hideText(item) ?? null);
  if (!isJsonObject(value)) return typeof value === 'string' ? HIDDEN : value;
  return Object.fromEntries(Object.entries(value).map(([name, item]) => [name, hideText(item)]));
}
