/** The names, ids and arguments of tool calls, which providers limit in different ways. */
import { createHash } from 'node:crypto';
import { type Json, type JsonObject, parseBoundedJson } from '../../../sdk/index.ts';
import { parseExactJson } from '../exact-json.ts';
import { objectOf, objectsOf, stringOf } from '../json.ts';

/** The client's names for its tools, by the names that the provider was given. */
export type ToolNames = ReadonlyMap<string, string>;

/** Text of letters, digits, `_` and `-` that is short enough stays. Any other always gives the same stand-in. */
export function plainName(original: Json | undefined, maxLength = 64): string {
  const name = stringOf(original);
  if (name.length <= maxLength && /^[\w-]+$/.test(name)) return name;
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 8);
  return `${name.slice(0, maxLength - 9).replace(/[^\w-]/g, '_')}_${digest}`;
}

export function toolNamesOf({ tools }: JsonObject): ToolNames {
  return new Map(objectsOf(tools).map(({ name }) => [plainName(name), stringOf(name)]));
}

/** A tool of any other type is run or defined by Anthropic itself. */
export function customToolsOf({ tools }: JsonObject): JsonObject[] {
  return objectsOf(tools).filter(({ type }) => (type ?? 'custom') === 'custom');
}

export function parseArguments(text: Json | undefined): JsonObject {
  return objectOf(parseBoundedJson(stringOf(text), { parse: parseExactJson, copies: 4 }));
}
