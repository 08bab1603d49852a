/** Schemas that know only the names of fields. Values are for the translators to judge. */
import type { JsonObject } from '../../dataplane/index.ts';

/** An object with the fields in `names`, separated by spaces, and the `nested` ones. */
export function fields(names: string, nested: Record<string, JsonObject> = {}): JsonObject {
  const plain = Object.fromEntries(names.split(/\s+/).flatMap((name) => (name === '' ? [] : [[name, {}]])));
  return { type: 'object', properties: { ...plain, ...nested }, additionalProperties: false };
}

export function listOf(names: string, nested?: Record<string, JsonObject>): JsonObject {
  return { type: 'array', items: fields(names, nested) };
}

export const LABEL_SELECTOR = fields('matchLabels', { matchExpressions: listOf('key operator values') });
