import { parseJson } from '../model/json.ts';
import type { Json } from '../model/model.ts';
import { type Exchange, Slot } from './exchange.ts';
import { addField, type Fields, parseUrlEncoded } from './query.ts';

interface ParsedBody {
  source: Buffer;
  contentType: string;
  json?: Json;
  form?: Fields;
  multipart?: Fields;
}

const PARSED_BODY = new Slot<ParsedBody>();
const JSON_TYPE = /^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i;
const FORM_TYPE = /^application\/x-www-form-urlencoded\s*(?:;|$)/i;
const MULTIPART_TYPE = /^multipart\/form-data\s*;/i;
const PARAMETERS = /;\s*([\w*-]+)=(?:"((?:[^"\\]|\\.){0,1024})"|([^;\s]*))/g;
const DISPOSITION = /\ncontent-disposition:(.*)/i;

/** The buffered request body as JSON, if its Content-Type says so and it parses. Shared between readers: do not change it. */
export function jsonBody(exchange: Exchange): Json | undefined {
  return parsedBody(exchange)?.json;
}

/** The fields of the buffered request body, if it is a URL-encoded form. */
export function formFields(exchange: Exchange): Fields | undefined {
  return parsedBody(exchange)?.form;
}

/** The fields of the buffered request body, if it is a multipart form. A file's value is its content, as text. */
export function multipartFields(exchange: Exchange): Fields | undefined {
  return parsedBody(exchange)?.multipart;
}

function parsedBody(exchange: Exchange): ParsedBody | undefined {
  const source = exchange.body;
  const contentType = exchange.headers.get('content-type');
  if (source === undefined || contentType === undefined) return undefined;
  const earlier = exchange.get(PARSED_BODY);
  if (earlier?.source === source && earlier.contentType === contentType) return earlier;

  const parsed: ParsedBody = { source, contentType };
  // TextDecoder drops a byte order mark, as many backends do.
  if (JSON_TYPE.test(contentType)) parsed.json = parseJson(new TextDecoder().decode(source));
  else if (FORM_TYPE.test(contentType)) parsed.form = parseUrlEncoded(source.toString());
  else if (MULTIPART_TYPE.test(contentType)) parsed.multipart = parseMultipart(source, contentType);
  exchange.set(PARSED_BODY, parsed);
  return parsed;
}

function parseMultipart(body: Buffer, contentType: string): Fields | undefined {
  const boundary = parameterOf(contentType, 'boundary');
  if (!boundary) return undefined;
  const fields = new Map<string, string[]>();
  const text = body.toString();
  // Forms that are written by hand end their lines with a bare LF, which APISIX takes too.
  const eol = text.startsWith(`--${boundary}\n`) ? '\n' : '\r\n';
  // The first piece is the preamble, and the last is either the epilogue or cut short.
  for (const part of `${eol}${text}`.split(`${eol}--${boundary}`).slice(1, -1)) {
    if (part.startsWith('--')) break;
    const headEnd = part.indexOf(eol + eol);
    if (headEnd === -1) continue;
    const name = parameterOf(DISPOSITION.exec(part.slice(0, headEnd))?.[1] ?? '', 'name');
    if (name !== undefined) addField(fields, name, part.slice(headEnd + 2 * eol.length));
  }
  return fields;
}

function parameterOf(header: string, wanted: string): string | undefined {
  for (const [, name, quoted, bare] of header.matchAll(PARAMETERS)) {
    if (name!.toLowerCase() === wanted) return quoted?.replace(/\\(.)/g, '$1') ?? bare;
  }
  return undefined;
}
