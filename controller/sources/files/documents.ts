import { CORE_SCHEMA, load, type LoadOptions, type Schema, Type, YAMLException } from 'js-yaml';
import { ContentError } from './diagnostic.ts';

export interface Parsed {
  /** Plain JSON. Identical from one reading of a file to the next, for as long as the document's text is. */
  value: unknown;
  /** Roughly the bytes that `value` takes once its aliases are written out. */
  size: number;
  /** It is one of APISIX's own files, and was parsed as APISIX would parse it. */
  isApisix?: boolean;
  /** The text with a plain word for each variable, in which the lines of fields can be found. */
  plainText?: string;
  /** How many lines into the document a key is first repeated, where that is allowed. */
  repeatedKeyOffset?: number;
}

/** One YAML or JSON document of a file. */
export interface Document extends Parsed {
  text: string;
  /** The line of the file on which `text` starts. */
  line: number;
}

/** With merge keys, and with dates left as text. */
export function schemaWithBooleans(truths: RegExp, falsehoods: RegExp): Schema {
  return CORE_SCHEMA.extend({
    implicit: [
      new Type('tag:yaml.org,2002:bool', {
        kind: 'scalar',
        resolve: (text: string) => truths.test(text) || falsehoods.test(text),
        construct: (text: string) => truths.test(text),
      }),
      new Type('tag:yaml.org,2002:merge', { kind: 'scalar', resolve: (text: string) => text === '<<' }),
    ],
  });
}

/** As kubectl reads YAML, with the booleans of YAML 1.1. */
const SCHEMA = schemaWithBooleans(
  /^(?:y|Y|yes|Yes|YES|on|On|ON|true|True|TRUE)$/,
  /^(?:n|N|no|No|NO|off|Off|OFF|false|False|FALSE)$/,
);

/** Causes that the parser's own message hides, known by their sign on or just above the line that it blames. */
const HINTS: [RegExp, string][] = [
  [/^```/m, 'remove the Markdown fence'],
  [/^(?:<{7}|={7}|>{7})/m, 'a merge conflict is unresolved'],
  [/[\u00a0\u3000]/, 'a no-break or wide space stands where a plain one is needed'],
  [/\{\{/, 'a template must be rendered first'],
];

const MAX_DEPTH = 100;
const NODE_SIZE = 8;
const SIZE_ALLOWANCE = 8 * 1024 * 1024;
const MAX_GROWTH = 20;
const ALIAS_BOMB = 'its aliases expand to far more than the file holds';

/**
 * The documents of a file that are not empty. Those whose text is in `previous` are not parsed again, so one edit to
 * a large file costs little. js-yaml does the parsing because it takes a ninth of the time that `yaml` does.
 */
export function parseDocuments(text: string, previous: readonly Document[] = [], parse = parseDocument): Document[] {
  const known = new Map(previous.map((document) => [document.text, document]));
  const documents: Document[] = [];
  let room = SIZE_ALLOWANCE + MAX_GROWTH * text.length;
  let line = 1;
  // A marker in the first column ends a document whatever it is within, even a block scalar.
  for (const part of text.split(/(?<=\n)(?=---(?:\s|$))/)) {
    const parsed = known.get(part) ?? parse(part, line, room);
    room -= parsed.size;
    if (room < 0) throw new ContentError(ALIAS_BOMB, line);
    if (parsed.value !== undefined && parsed.value !== null) documents.push({ ...parsed, text: part, line });
    for (let at = part.indexOf('\n'); at >= 0; at = part.indexOf('\n', at + 1)) line++;
  }
  return documents;
}

/** `room` is the most that the value may grow to. */
export function parseDocument(text: string, line: number, room: number, syntax?: LoadOptions): Parsed {
  const options: LoadOptions & { maxTotalMergeKeys: number } = {
    schema: SCHEMA,
    maxTotalMergeKeys: room / NODE_SIZE,
    ...syntax,
  };
  let value: unknown;
  try {
    // The directive belongs to the next document, and changes nothing in how that is read.
    value = load(text.replace(/^%YAML .*/m, ''), options);
  } catch (error) {
    if (!(error instanceof YAMLException)) throw error;
    const lines = text.trimEnd().split('\n');
    const index = Math.min(error.mark?.line ?? 0, lines.length - 1);
    const suspect = lines.slice(Math.max(0, index - 1), index + 1).join('\n');
    const hint = HINTS.find(([sign]) => sign.test(suspect))?.[1];
    throw new ContentError(hint ? `${error.reason}; ${hint}` : error.reason, line + index);
  }
  return { value, size: measure(value, line, room) };
}

/** An alias is only a shared reference here, but whoever walks or serialises the value pays for each use. */
function measure(root: unknown, line: number, room: number): number {
  let size = 0;
  const visit = (value: unknown, depth: number): void => {
    size += NODE_SIZE + (typeof value === 'string' ? value.length : 0);
    if (size > room) throw new ContentError(ALIAS_BOMB, line);
    if (depth > MAX_DEPTH) throw new ContentError('it nests too deeply, or an alias refers to itself', line);
    if (typeof value === 'number' && !Number.isFinite(value)) {
      throw new ContentError('.inf and .nan have no place in a manifest; quote them if they are text', line);
    }
    if (typeof value !== 'object' || value === null) return;
    for (const [key, child] of Object.entries(value)) {
      size += key.length;
      visit(child, depth + 1);
    }
  };
  visit(root, 0);
  return size;
}
