import { BodyRefusedError, type MemoryAccount } from '../../wire/memory/budget.ts';
import { addField, type Fields, parseUrlEncoded } from '../query.ts';
import { MAX_STRUCTURE_BYTES, textBytesOf, tooManyValues } from './cost.ts';

/** A field's entry, its list and its strings, and a copy of them as an object. */
const FIELD_BYTES = 512;
/** For each byte of a part's head, which is cut into many small strings. */
const HEAD_BYTES = 4;
/** RFC 2046 allows 70. Searching for a far longer one can take time in proportion to its length. */
const MAX_BOUNDARY_LENGTH = 200;
const AMPERSAND = 38;
const PARAMETERS = /;\s*([\w*-]+)=(?:"((?:[^"\\]|\\.){0,1024})"|([^;\s]*))/g;
const DISPOSITION = /\ncontent-disposition:(.*)/i;

/** Parses a URL-encoded form, after reserving in `memory` what it will take. Throws a BodyRefusedError if it is too large. */
export function parseFormWithin(memory: MemoryAccount, body: Buffer): Fields {
  let structure = FIELD_BYTES;
  for (let at = body.indexOf(AMPERSAND); at !== -1; at = body.indexOf(AMPERSAND, at + 1)) {
    if ((structure += FIELD_BYTES) > MAX_STRUCTURE_BYTES) throw tooManyValues();
  }
  // Values without escapes are slices of the text. The others are decoded beside it.
  const decodedBytes = body.includes('%') || body.includes('+') ? 2 * body.length : 0;
  memory.reserve(structure + textBytesOf(body) + decodedBytes);
  return parseUrlEncoded(body.toString());
}

/** The same for a multipart form. Undefined without a boundary. */
export function parseMultipartWithin(memory: MemoryAccount, body: Buffer, contentType: string): Fields | undefined {
  const boundary = parameterOf(contentType, 'boundary');
  if (!boundary) return undefined;
  if (boundary.length > MAX_BOUNDARY_LENGTH) {
    throw new BodyRefusedError(400, `the form's boundary is longer than ${MAX_BOUNDARY_LENGTH} characters`);
  }
  // Forms that are written by hand end their lines with a bare LF, which APISIX takes too.
  const eol = startsWith(body, `--${boundary}\n`) ? '\n' : '\r\n';
  const fields = new Map<string, string[]>();
  let structure = 0;
  for (const part of partsOf(body, boundary, eol)) {
    const headEnd = part.indexOf(eol + eol);
    const cost = FIELD_BYTES + Math.max(headEnd, 0) * HEAD_BYTES;
    if ((structure += cost) > MAX_STRUCTURE_BYTES) throw tooManyValues();
    if (headEnd === -1) continue;
    const content = part.subarray(headEnd + 2 * eol.length);
    memory.reserve(cost + textBytesOf(content));
    const name = parameterOf(DISPOSITION.exec(part.toString('utf8', 0, headEnd))?.[1] ?? '', 'name');
    if (name !== undefined) addField(fields, name, content.toString());
  }
  return fields;
}

/** What lies between two delimiters. That leaves out the preamble, the epilogue, and a last part that was cut short. */
function* partsOf(body: Buffer, boundary: string, eol: string): Generator<Buffer> {
  const delimiter = Buffer.from(`${eol}--${boundary}`);
  const opensAtOnce = startsWith(body, `--${boundary}`);
  const first = opensAtOnce ? -eol.length : body.indexOf(delimiter);
  if (!opensAtOnce && first === -1) return;
  for (let start = first + delimiter.length, end; (end = body.indexOf(delimiter, start)) !== -1;) {
    const part = body.subarray(start, end);
    if (startsWith(part, '--')) return;
    yield part;
    start = end + delimiter.length;
  }
}

function startsWith(bytes: Buffer, text: string): boolean {
  return bytes.toString('utf8', 0, Buffer.byteLength(text)) === text;
}

function parameterOf(header: string, wanted: string): string | undefined {
  for (const [, name, quoted, bare] of header.matchAll(PARAMETERS)) {
    if (name!.toLowerCase() === wanted) return quoted?.replace(/\\(.)/g, '$1') ?? bare;
  }
  return undefined;
}
