/** Parses APISIX's own files as APISIX does: variables are expanded in the raw text, and its YAML differs from kubectl's. */
import { NOUNS } from '../../../admin/objects/object.ts';
import { ContentError } from '../diagnostic.ts';
import { type Parsed, parseDocument, schemaWithBooleans } from '../documents.ts';
import { adcFormat, hasAdcShape } from './adc-format.ts';
import { CONFIG_SECTIONS, configFormat } from './config-format.ts';
import { standaloneFormat } from './standalone-format.ts';
import { deferVariables, expandRawText, hasVariables } from './variables.ts';

/** Unlike in a manifest, `y` and `n` are text. */
const SCHEMA = schemaWithBooleans(
  /^(?:yes|Yes|YES|on|On|ON|true|True|TRUE)$/,
  /^(?:no|No|NO|off|Off|OFF|false|False|FALSE)$/,
);
/** These two spare most other documents a second parse. */
const APISIX_KEY = new RegExp(`\\b(?:${[...Object.keys(NOUNS), ...CONFIG_SECTIONS].join('|')})["']?\\s*:`);
const KUBERNETES_OBJECT = /^(?:apiVersion:| {0,4}\{?\s*"apiVersion":)/m;
const JSON_TEXT = /^\s*\{/;

/** Parses a document of any format. */
export function parseInOwnSyntax(text: string, line: number, room: number): Parsed {
  const parsed = KUBERNETES_OBJECT.test(text) || !APISIX_KEY.test(text) ? undefined : parseAsApisix(text, line, room);
  if (parsed !== undefined && !(parsed instanceof ContentError) && isApisixFile(parsed.value, text)) {
    return { ...parsed, isApisix: true, plainText: deferVariables(text) };
  }
  // The ordinary parser would blame the variables, which are not the fault.
  if (parsed instanceof ContentError && hasVariables(text)) throw parsed;
  return parseDocument(text, line, room);
}

function isApisixFile(value: unknown, text: string): boolean {
  const isAdc = hasVariables(text) ? hasAdcShape(value) : adcFormat.recognises(value);
  return !isAdc && (standaloneFormat.recognises(value) || configFormat.recognises(value));
}

/** A value that would break the syntax, such as a password with a quote, is put in after parsing instead. */
function parseAsApisix(text: string, line: number, room: number): Parsed | ContentError {
  if (hasVariables(text) && !JSON_TEXT.test(text)) {
    const parsed = parseLeniently(expandRawText(text), line, room);
    if (!(parsed instanceof ContentError)) return parsed;
  }
  return parseLeniently(deferVariables(text), line, room);
}

function parseLeniently(text: string, line: number, room: number): Parsed | ContentError {
  const attempt = (allowsRepeatedKeys: boolean): Parsed | ContentError => {
    try {
      return parseDocument(text, line, room, { schema: SCHEMA, json: allowsRepeatedKeys });
    } catch (error) {
      if (error instanceof ContentError) return error;
      throw error;
    }
  };
  const strict = attempt(false);
  if (!(strict instanceof ContentError)) return strict;
  // The two attempts differ in nothing else, so a repeated key is what stopped the first.
  const lenient = attempt(true);
  return lenient instanceof ContentError ? lenient : { ...lenient, repeatedKeyOffset: (strict.line ?? line) - line };
}
