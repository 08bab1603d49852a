import { createHash } from 'node:crypto';
import { isJsonObject, type JsonObject, type Problem, typoOf, warningAt } from '../../../../dataplane/index.ts';
import { type Declarations, readDeclarations } from '../../../admin/objects/declarations.ts';
import { isObjectKind } from '../../../admin/objects/object.ts';
import { ContentError } from '../diagnostic.ts';
import type { Document } from '../documents.ts';
import type { DocumentFormat, Reading } from '../format.ts';
import { lineOf } from '../lines.ts';
import { addDeclared } from './declared.ts';
import { expandDeferred, expandVariables } from './variables.ts';

/** Were one of these lost to a slip, requests would be served without its plugins. Losing any other fails closed. */
const GUARDING_SECTIONS = ['routes', 'global_rules'];

/** APISIX's apisix.yaml. */
export const standaloneFormat: DocumentFormat = {
  description: "APISIX's apisix.yaml",
  recognises(value) {
    if (!isJsonObject(value)) return false;
    const sections = Object.entries(value);
    const isList = ([name, items]: [string, unknown]): boolean => isObjectKind(name) && Array.isArray(items);
    const isBlank = ([name, items]: [string, unknown]): boolean => isObjectKind(name) && isEmpty(items);
    return sections.some(isList) || (sections.length > 0 && sections.every(isBlank));
  },
  read(document, file) {
    const config = expandVariables(document, expandDeferred);
    const { objects, errors } = readDeclarations(config, anonymousSuffix(file));
    const skipped = errors.flatMap((error) => skip(error, config, document));
    const reading: Reading = { resources: [], problems: [...skipped, ...ignoredParts(config, document)] };
    for (const object of objects) addDeclared(reading, { ...object, path: `${object.section}[${object.index}]` }, file);
    return reading;
  },
};

/** APISIX passes over what it cannot use and serves the rest. So does Sluice, unless that could drop a guard. */
function skip({ section, index, error }: Declarations['errors'][0], config: JsonObject, document: Document): Problem[] {
  if (index !== undefined) {
    const place = `${section}[${index}]`;
    return [warningAt('Ignored', place, `${place}: ${error.message}; it is left out`)];
  }
  const content = config[section];
  // By convention, such a key only holds anchors.
  if (/^(?:x-|[._])/.test(section) || isEmpty(content)) return [];
  const guarding = typoOf(section, GUARDING_SECTIONS);
  if (guarding === section || (guarding !== undefined && Array.isArray(content))) {
    throw new ContentError(error.message, lineOf(document, section));
  }
  return [warningAt('Ignored', section, `${error.message} (it is left out)`)];
}

function isEmpty(section: unknown): boolean {
  return section === null || (isJsonObject(section) && Object.keys(section).length === 0);
}

/** Objects without an id are numbered, and each file counts from one. */
function anonymousSuffix(file: string): string {
  return `.${createHash('sha256').update(file).digest('hex').slice(0, 8)}`;
}

function ignoredParts({ plugins }: JsonObject, { line, repeatedKeyOffset }: Document): Problem[] {
  const problems: Problem[] = [];
  if (plugins !== undefined)
    problems.push(warningAt('Ignored', 'plugins', 'plugins has no effect: every plugin is available'));
  if (repeatedKeyOffset !== undefined) {
    const message = `line ${line + repeatedKeyOffset} repeats a key; as in APISIX, only the last value is used`;
    problems.push(warningAt('Duplicate', '', message));
  }
  return problems;
}
