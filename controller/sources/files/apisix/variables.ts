import { isJsonObject, type Json, type JsonObject } from '../../../../dataplane/index.ts';
import { ContentError } from '../diagnostic.ts';
import type { Document } from '../documents.ts';
import { lineOf } from '../lines.ts';

const VARIABLE = /\$\{\{[ \t]*(\w+)[ \t]*(?::=(.*?))?\}\}/g;
/** Stands for a variable while the text is parsed. It is a plain word, so it means the same within any quotes or none. */
const DEFERRED = /SluiceVariable([0-9a-f]+)End/g;

/** Gets a variable's value, or throws when it has neither one nor a fallback. */
export type Lookup = (name: string, fallback?: string) => string;

/** A copy of a document's value, with `expand` applied to every key and text. */
export function expandVariables(document: Document, expand: (text: string, lookup: Lookup) => Json): JsonObject {
  function expandAt(text: string, path: string): Json {
    return expand(text, (name, fallback) => {
      const value = valueOf(name, fallback);
      if (value !== undefined) return value;
      const cause = isOwn(name) ? "is one of Sluice's own, which config cannot read" : 'is not set';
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

export function hasVariables(text: string): boolean {
  return text.search(VARIABLE) >= 0;
}

/**
 * Expands `${{NAME}}` before parsing, so that the quotes around it decide its type. A value of several lines is deferred,
 * since YAML would fold it. So is an unset variable, which is no error in a comment.
 */
export function expandRawText(text: string): string {
  return text.replace(VARIABLE, (whole, name: string, fallback?: string) => {
    const value = valueOf(name, fallback?.trim());
    return value === undefined || /[\r\n]/.test(value) ? deferVariables(whole) : value;
  });
}

export function deferVariables(text: string): string {
  return text.replace(VARIABLE, (whole) => `SluiceVariable${Buffer.from(whole).toString('hex')}End`);
}

export function expandDeferred(text: string, lookup: Lookup): string {
  return text.replace(DEFERRED, (_, hex: string) =>
    Buffer.from(hex, 'hex')
      .toString()
      .replace(VARIABLE, (_whole, name: string, fallback?: string) => lookup(name, fallback?.trim())),
  );
}

function valueOf(name: string, fallback: string | undefined): string | undefined {
  return isOwn(name) ? undefined : (process.env[name] ?? fallback);
}

function isOwn(name: string): boolean {
  return name.startsWith('SLUICE_');
}
