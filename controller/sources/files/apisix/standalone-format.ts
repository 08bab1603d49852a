import { createHash } from 'node:crypto';
import { isJsonObject, warningAt, type Json, type JsonObject, type Problem } from '../../../../dataplane/index.ts';
import { readDeclarations } from '../../../admin/objects/declarations.ts';
import { isObjectKind } from '../../../admin/objects/object.ts';
import { ContentError } from '../diagnostic.ts';
import type { DocumentFormat, Reading } from '../format.ts';
import { lineOf } from '../lines.ts';
import { addDeclared } from './declared.ts';
import { type Lookup, expandVariables } from './variables.ts';

const VARIABLE = /\$\{\{\s*(\w+)\s*(?::=\s*(.*?)\s*)?\}\}/g;

/** APISIX's apisix.yaml. */
export const standaloneFormat: DocumentFormat = {
  description: "APISIX's apisix.yaml",
  recognises(value) {
    if (!isJsonObject(value)) return false;
    const sections = Object.entries(value);
    const isList = ([name, items]: [string, unknown]): boolean => isObjectKind(name) && Array.isArray(items);
    const isBlank = ([name, items]: [string, unknown]): boolean => isObjectKind(name) && items === null;
    return sections.some(isList) || (sections.length > 0 && sections.every(isBlank));
  },
  read(document, file) {
    const config = expandVariables(document, expand);
    const { objects, errors } = readDeclarations(config, anonymousSuffix(file));
    for (const { section, index, error } of errors) {
      const place = index === undefined ? section : `${section}[${index}]`;
      const message = index === undefined ? error.message : `${place}: ${error.message}`;
      throw new ContentError(message, lineOf(document, place));
    }
    const reading: Reading = { resources: [], problems: ignoredSections(config) };
    for (const object of objects) addDeclared(reading, { ...object, path: `${object.section}[${object.index}]` }, file);
    return reading;
  },
};

/** As in APISIX, text with a variable in it becomes a number or a boolean when it reads as one. */
function expand(text: string, lookup: Lookup): Json {
  const expanded = text.replace(VARIABLE, (_, name: string, fallback?: string) => lookup(name, fallback));
  const isLiteral = expanded !== text && /^(?:true|false|-?(?:0|[1-9]\d{0,14})(?:\.\d+)?)$/.test(expanded);
  return isLiteral ? (JSON.parse(expanded) as Json) : expanded;
}

/** Objects without an id are numbered, and each file counts from one. */
function anonymousSuffix(file: string): string {
  return `.${createHash('sha256').update(file).digest('hex').slice(0, 8)}`;
}

function ignoredSections({ plugins }: JsonObject): Problem[] {
  const message = 'plugins has no effect: every plugin is available';
  return plugins === undefined ? [] : [warningAt('Ignored', 'plugins', message)];
}
