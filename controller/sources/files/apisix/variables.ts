import { isJsonObject, type Json, type JsonObject } from '../../../../dataplane/index.ts';
import { ContentError } from '../diagnostic.ts';
import type { Document } from '../documents.ts';
import { lineOf } from '../lines.ts';

/** Gets a variable's value, or throws when it has neither one nor a fallback. */
export type Lookup = (name: string, fallback?: string) => string;

/** A copy of a document's value, with `expand` applied to every key and text. */
export function expandVariables(document: Document, expand: (text: string, lookup: Lookup) => Json): JsonObject {
  function expandAt(text: string, path: string): Json {
    return expand(text, (name, fallback) => {
      const isOwn = name.startsWith('SLUICE_');
      const value = isOwn ? undefined : (process.env[name] ?? fallback);
      if (value !== undefined) return value;
      const cause = isOwn ? "is one of Sluice's own, which config cannot read" : 'is not set';
      throw new ContentError(`the environment variable ${name} ${cause}`, lineOf(document, path));
    });
  }

  function visit(value: Json | undefined, path: string): Json | undefined {
    if (typeof value === 'string') return expandAt(value, path);
    if (Array.isArray(value)) return value.map((item, index) => visit(item, `${path}[${index}]`) ?? null);
    if (!isJsonObject(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, item]) => [expandAt(key, `${path}.${key}`), visit(item, `${path}.${key}`)]),
    );
  }
  return visit(document.value as JsonObject, '') as JsonObject;
}
